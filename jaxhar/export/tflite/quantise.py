"""Turns a float file into a fully integer one, with 8-bit weights.

The converter's own quantiser takes each tensor's least and greatest value as its range, masked
attention scores included, and cannot put an 8-bit input before 16-bit activations.
"""

import collections
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from jaxhar.export.tflite.calibrate import Extremes, Grid, choose_grids, grid_for
from jaxhar.export.tflite.flatbuffer import ABSENT, Flatbuffer
from jaxhar.export.tflite.operators import CHANNEL_AXIS
from jaxhar.export.tflite.options import Precision

_BIAS_TYPES = {8: "int32", 16: "int64"}
_LARGEST_BIAS = {8: 2**30, 16: 2**40}  # with room left for the sum of products
_SMALLEST_WEIGHT_SCALE = 1e-9


def _describe(
    model: Flatbuffer, index: int, scale: Any, zero_point: int = 0, axis: int = 0
) -> None:
    scales = np.ravel(scale).astype(np.float32)
    model.tensors[index].quantization = schema.QuantizationParametersT(
        scale=scales,
        zeroPoint=np.full(len(scales), zero_point, np.int64),
        quantizedDimension=axis,
    )


class _Constants:
    """Adds integer constants to a model, each distinct one once."""

    def __init__(self, model: Flatbuffer) -> None:
        self._model = model
        self._known: dict[tuple[Any, ...], int] = {}

    def add(self, index: int, dtype: str, scale: Any, zero_point: int = 0, axis: int = 0) -> int:
        key = index, dtype, np.asarray(scale).tobytes(), zero_point
        if key not in self._known:
            limits = np.iinfo(dtype)
            values = np.round(np.asarray(self._model.constant(index), np.float64) / scale)
            values = np.clip(values + zero_point, limits.min, limits.max).astype(dtype)
            self._known[key] = self._model.add_tensor(index, values)
            _describe(self._model, self._known[key], scale, zero_point, axis)
        return self._known[key]


def _quantise_weights(
    model: Flatbuffer,
    operator: Any,
    constants: _Constants,
    source: Grid,
    bits: int,
    per_channel: bool,
) -> None:
    axis, weights = (
        CHANNEL_AXIS[model.kind(operator)],
        np.asarray(model.constant(operator.inputs[1])),
    )
    others = tuple(other for other in range(weights.ndim) if other != axis)
    scale = np.abs(weights, dtype=np.float64).max(others, keepdims=True) / 127
    biased = len(operator.inputs) > 2 and operator.inputs[2] != ABSENT
    if biased:
        bias = np.abs(np.asarray(model.constant(operator.inputs[2]))).reshape(scale.shape)
        scale = np.maximum(scale, bias / source.scale / _LARGEST_BIAS[bits])
    scale = np.maximum(scale if per_channel else scale.max(), _SMALLEST_WEIGHT_SCALE)
    operator.inputs[1] = constants.add(operator.inputs[1], "int8", scale, axis=axis)
    if biased:
        product = np.ravel(scale) * source.scale
        operator.inputs[2] = constants.add(operator.inputs[2], _BIAS_TYPES[bits], product)


def _quantise_operands(
    model: Flatbuffer, operator: Any, constants: _Constants, grids: dict[int, Grid], bits: int
) -> None:
    for place, index in enumerate(operator.inputs):
        values = model.constant(index)
        if values is not None and model.dtype(index) == "float32":
            grid = grids.get(index) or grid_for(float(values.min()), float(values.max()), bits)
            operator.inputs[place] = constants.add(index, f"int{bits}", *grid)


def _widen_input(model: Flatbuffer) -> None:
    """An 8-bit input for 16-bit activations: the same counts in a wider type."""
    wide = model.graph.inputs[0]
    narrow = model.add_tensor(wide)
    model.set_dtype(narrow, "int8")
    model.prepend("CAST", narrow, wide)
    model.graph.inputs = [narrow]


def _flatten_per_tensor_dense(model: Flatbuffer) -> None:
    """Keeps 8-bit dense layers with one scale off a path of CMSIS-NN's that can abort.

    TFLite Micro runs one whose result has over two axes as a convolution, and there asserts that
    its scratch buffer is at least the model's fifth.
    """
    for operator in list(model.graph.operators):
        if model.kind(operator) == "FULLY_CONNECTED":
            weights, result = model.tensors[operator.inputs[1]], model.tensors[operator.outputs[0]]
            if len(weights.quantization.scale) == 1 and len(result.shape) > 2:
                model.flatten_result(operator)


def quantise(
    content: bytes,
    extremes: Extremes,
    input_step: float,
    precision: Precision,
    per_tensor_dense: bool,
) -> bytes:
    """The integer file. One count of its input stands for `input_step` of the float file's."""
    model, bits = Flatbuffer(content), precision.bits
    grids = choose_grids(model, extremes, bits, Grid(input_step, 0))
    constants = _Constants(model)
    uses = collections.Counter(index for op in model.graph.operators for index in op.inputs)
    for operator in model.graph.operators:
        kind = model.kind(operator)
        if kind in CHANNEL_AXIS:
            # Each use of per-channel weights keeps its own multipliers in the arena, which an
            # unrolled recurrent layer cannot afford. CMSIS-NN refuses them after a 16-bit input.
            per_channel = kind != "FULLY_CONNECTED" or not (
                per_tensor_dense or bits == 16 or uses[operator.inputs[1]] > 1
            )
            source = grids[operator.inputs[0]]
            _quantise_weights(model, operator, constants, source, bits, per_channel)
        else:
            _quantise_operands(model, operator, constants, grids, bits)
        if kind in ("ADD", "SUB"):
            operator.builtinOptions.potScaleInt16 = False
    for index, grid in grids.items():
        if model.constant(index) is None:
            model.set_dtype(index, f"int{bits}")
            _describe(model, index, *grid)
    if bits == 8:
        _flatten_per_tensor_dense(model)
    if precision.input_bits < bits:
        _widen_input(model)
    return model.pack()
