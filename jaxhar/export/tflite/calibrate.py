"""Measures a float file's tensors on training windows, and gives each a scale and zero point."""

import collections
from typing import NamedTuple

import numpy as np
from ai_edge_litert.interpreter import Interpreter, OpResolverType
from jaxtyping import Float
from scipy.cluster.hierarchy import DisjointSet

from jaxhar.export.tflite.flatbuffer import ABSENT, Flatbuffer
from jaxhar.export.tflite.operators import FIXED_OUTPUT, FLAT_BEYOND, KEEP_SCALE

Extremes = dict[int, Float[np.ndarray, "window 2"]]
"""By tensor, the least and the greatest value that matters in each window."""

_HEADROOM = 1.5  # 16 bits can afford room for livelier people than calibration saw
_CLIPPED_WINDOWS = 0.01  # 8 bits cannot, and give up the extremes of this share of windows
_SMALLEST_RANGE = 1e-5


class Grid(NamedTuple):
    """An integer `q` stands for `scale * (q - zero_point)`."""

    scale: float
    zero_point: int


def grid_for(low: float, high: float, bits: int) -> Grid:
    """The finest that holds the range and 0. TFLite's 16-bit kernels want it symmetric."""
    low, high = min(low, 0.0), max(high, _SMALLEST_RANGE)
    if bits == 16:
        return Grid(max(-low, high) / 32767, 0)
    scale = (high - low) / 255
    return Grid(scale, round(-128 - low / scale))


def _readers(model: Flatbuffer) -> dict[int, set[str]]:
    kinds = collections.defaultdict(set)
    for operator in model.graph.operators:
        for index in operator.inputs:
            kinds[index].add(model.kind(operator))
    return kinds


def measure(content: bytes, x: Float[np.ndarray, "window time channel"]) -> Extremes:
    """Runs the file on each window, and watches every computed tensor."""
    model = Flatbuffer(content)
    interpreter = Interpreter(
        model_content=content,
        experimental_preserve_all_tensors=True,
        experimental_op_resolver_type=OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES,
    )
    interpreter.allocate_tensors()
    computed = [int(index) for operator in model.graph.operators for index in operator.outputs]
    readers = _readers(model)
    seen = collections.defaultdict(list)
    for window in x:
        interpreter.set_tensor(model.graph.inputs[0], window[None])
        interpreter.invoke()
        for index in computed:
            values = interpreter.get_tensor(index)
            if readers[index] == {"SOFTMAX"}:  # so that masked scores do not stretch the range
                values = values.max(-1)
            seen[index].append((values.min(), values.max()))
    return {index: np.array(pairs, np.float64) for index, pairs in seen.items()}


def _range(extremes: Float[np.ndarray, "window 2"], readers: set[str], bits: int) -> list[float]:
    share = 0 if bits == 16 else _CLIPPED_WINDOWS
    low, high = np.quantile(extremes[:, 0], share), np.quantile(extremes[:, 1], 1 - share)
    if bits == 16:
        low, high = _HEADROOM * low, _HEADROOM * high
    if readers == {"SOFTMAX"}:
        low -= FLAT_BEYOND["SOFTMAX"][bits]
    elif readers in ({"LOGISTIC"}, {"TANH"}):
        limit = FLAT_BEYOND[min(readers)][bits]
        low, high = max(low, -limit), min(high, limit)
    return [float(low), float(high)]


def _sharing_scales(model: Flatbuffer) -> list[set[int]]:
    groups = DisjointSet(int(index) for index in model.graph.inputs)
    for operator in model.graph.operators:
        result = int(operator.outputs[0])
        groups.add(result)
        if model.kind(operator) in KEEP_SCALE:
            for index in map(int, operator.inputs):
                if index != ABSENT and model.dtype(index) == "float32":
                    groups.add(index)
                    groups.merge(result, index)
    return groups.subsets()


def choose_grids(model: Flatbuffer, extremes: Extremes, bits: int, first: Grid) -> dict[int, Grid]:
    """A grid for the input, which is `first`, and for each tensor that is not free to choose."""
    fixed = {int(model.graph.inputs[0]): first}
    for operator in model.graph.operators:
        if model.kind(operator) in FIXED_OUTPUT:
            fixed[operator.outputs[0]] = Grid(*FIXED_OUTPUT[model.kind(operator)][bits])
    readers = _readers(model)
    grids: dict[int, Grid] = {}
    for group in _sharing_scales(model):
        grid = next((fixed[index] for index in group if index in fixed), None)
        if grid is None:
            values = np.concatenate(
                [
                    _range(extremes[index], readers[index], bits)
                    if index in extremes
                    else np.ravel(np.asarray(model.constant(index)))
                    for index in group
                ]
            )
            grid = grid_for(float(values.min()), float(values.max()), bits)
        grids |= dict.fromkeys(group, grid)
    return grids
