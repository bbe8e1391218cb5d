"""Builds the integer graph of a trained model."""

import math
from collections.abc import Mapping
from typing import Any

import flax.linen as nn
import numpy as np
from flax.traverse_util import flatten_dict
from jaxtyping import Float

from jaxhar.data.sensors import describe
from jaxhar.data.spec import DataSpec
from jaxhar.integer import ops
from jaxhar.integer.calibrate import choose_scales, measure_ranges, scale_of
from jaxhar.integer.graph import COUNTS, Graph, Node, Sensor
from jaxhar.integer.ops.base import WIDE, Tensor
from jaxhar.integer.plan import NoIntegerForm, Step, plan
from jaxhar.integer.rules import RULES, Site, Weights
from jaxhar.layers.trace import INPUT, Call
from jaxhar_datasets.recording import STANDARD_GRAVITY

RANGES = "ranges"
"""The collection in which quantisation-aware training keeps each tensor's range."""
_SMALLEST_FULL_SCALE = {"acc": 2 * STANDARD_GRAVITY, "gyro": math.radians(250)}


def default_input_scale(spec: DataSpec) -> tuple[float, ...]:
    """Counts of a 16-bit IMU at the lowest usual range (2, 4, 8 g ...) that holds the data."""
    kinds = [describe(channel).kind for channel in spec.channels]
    scales = []
    for kind in kinds:
        peak = max(peak for other, peak in zip(kinds, spec.peak, strict=True) if other == kind)
        full_scale = _SMALLEST_FULL_SCALE.get(kind, 2.0**-10)
        while full_scale < peak:
            full_scale *= 2
        scales.append(full_scale / 2**15)
    return tuple(scales)


def _weights(variables: Any, call: Call) -> Weights:
    flat = flatten_dict(variables)
    of_layer = {path[-1]: value for path, value in flat.items() if path[1:-1] == call.path}
    return {name: np.asarray(value, np.float64) for name, value in of_layer.items()}


def _in_format(step: Step, index: int, source: Node, extent: float) -> Node:
    """`source`, or a node that converts it where the step needs other bits or another scale."""
    rule, tensor = RULES[type(step.call.layer)], source.output
    bits = rule.reads[index] if index < len(rule.reads) and not rule.lenient else None
    if bits in (None, tensor.bits) and rule.input_scale in (None, tensor.scale):
        return source
    assert bits
    wanted = Tensor(tensor.shape, bits, rule.input_scale or scale_of(extent, bits))
    convert = ops.Sum.from_float([1.0], [tensor], wanted)
    return Node(f"{step.call.name}/input{index}", convert, (source.name,), wanted)


def _lower(step: Step, variables: Any, sources: list[Node], scale: float) -> Node:
    call, inputs = step.call, tuple(source.output for source in sources)
    output = Tensor(call.shape, step.bits, scale)
    norm = _weights(variables, step.norm) if step.norm else None
    spikes = isinstance(sources[0].op, ops.LIF)
    site = Site(_weights(variables, call), inputs, output, norm, step.relu, spikes)
    try:
        op = RULES[type(call.layer)].lower(call.layer, site)
    except OverflowError as error:
        raise NoIntegerForm(call.name, str(error)) from error
    macs = call.layer.macs(inputs[0].shape, call.shape)
    return Node(call.name, op, tuple(source.name for source in sources), output, macs)


def quantise(
    module: nn.Module,
    variables: Mapping[str, Any],
    x: Float[np.ndarray, "window time channel"],
    spec: DataSpec,
) -> Graph:
    """The integer form of a model. Raises `NoIntegerForm`, which names the layer.

    Args:
        x: Training windows in SI units, to calibrate on. A thousand are plenty. They go unused
            if `variables` holds the ranges of quantisation-aware training.
    """
    window = (spec.window, len(spec.channels))
    steps = plan(module, window)
    if RANGES in variables:
        ranges = {name: float(extent) for name, extent in variables[RANGES].items()}
    else:
        ranges = measure_ranges(module, variables, steps, spec.normalise(x))
    scales = choose_scales(steps, ranges)
    sensor = Sensor(default_input_scale(spec), spec.mean, spec.std)
    normalised = Tensor(window, WIDE, scales[INPUT])
    nodes = [Node("normalise", sensor.normalise(normalised), (COUNTS,), normalised)]
    made = {INPUT: nodes[0]}
    for step in steps:
        sources = [_in_format(step, i, made[n], ranges[n]) for i, n in enumerate(step.inputs)]
        nodes += [source for source in dict.fromkeys(sources) if source not in nodes]
        made[step.tail] = _lower(step, variables, sources, scales[step.tail])
        nodes.append(made[step.tail])
    return Graph(tuple(nodes), sensor)
