"""For each layer, the integer op that it becomes."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxhar import layers
from jaxhar.integer import ops
from jaxhar.integer.ops.base import NARROW, WIDE, Tensor
from jaxhar.integer.ops.recurrent import CURRENT_SCALE, DRIVE_SCALE, OUTPUT_SCALES
from jaxhar.integer.ops.window_statistics import OCTAVE
from jaxhar.layers.attention import position_code
from jaxhar.layers.elementwise import FUNCTIONS
from jaxhar.layers.gain import FLOOR, POWER
from jaxhar.layers.linear import folded
from jaxhar.layers.norm import EPSILON
from jaxhar.layers.window_statistics import at_filter_length

SAME = -1
_WORTH_PACKING, _SPARSE_SHARE = 2048, 0.4  # the weights of a dense layer, and the share that is 0
Weights = Mapping[str, np.ndarray]


@dataclasses.dataclass(frozen=True)
class Site:
    """All that a rule knows of one use of a layer.

    Attributes:
        weights: The layer's parameters and state, by name.
        norm: Those of a BatchNorm that follows it and is to be folded in.
        spikes: Whether the first input is all 0 or 1.
    """

    weights: Weights
    inputs: tuple[Tensor, ...]
    output: Tensor
    norm: Weights | None
    relu: bool
    spikes: bool


@dataclasses.dataclass(frozen=True)
class Rule:
    """How a layer becomes an op.

    Attributes:
        reads: The bits that it needs of each input; None for either.
        lenient: It is faster with the bits in `reads`, but takes either.
        input_scale: The scale that it needs of its input, if it does.
        writes: Its output's bits; None for either; SAME for those of its first input.
        output_scales: Its output's scale, by bits, where calibration has no say.
        moves: Its output keeps its input's scale.
        output_stage: Its op can absorb a BatchNorm, a sum and a ReLU that follow.
    """

    lower: Callable[[Any, Site], ops.Op]
    reads: tuple[int | None, ...] = (None,)
    lenient: bool = False
    input_scale: float | None = None
    writes: int | None = None
    output_scales: Mapping[int, float] | None = None
    moves: bool = False
    output_stage: bool = False


def _gain_and_bias(norm: Weights) -> tuple[np.ndarray, np.ndarray]:
    gain = norm["gain"] / np.sqrt(norm["variance"] + EPSILON)
    return gain, norm["bias"] - gain * norm["mean"]


def _output_stage(
    kernel: Float[np.ndarray, "tap out"], bias: Float[np.ndarray, " out"], site: Site
) -> tuple[Float[np.ndarray, "tap out"], tuple[Any, ...]]:
    """The kernel with any BatchNorm folded in, and the other arguments of `from_float`."""
    if site.norm:
        gain, offset = _gain_and_bias(site.norm)
        kernel, bias = kernel * gain, bias * gain + offset
    residual = site.inputs[1] if len(site.inputs) > 1 else None
    return kernel, (bias, site.inputs[0], site.output, residual, site.relu)


def _linear(layer: layers.Dense | layers.Conv, site: Site) -> ops.Op:
    bias = site.weights.get("bias", np.zeros(layer.features))
    kernel, rest = _output_stage(site.weights["kernel"], bias, site)
    op = ops.Linear.from_float(
        kernel.T.reshape(layer.features, -1, site.inputs[0].shape[-1]), *rest
    )
    if isinstance(layer, layers.Conv):
        return dataclasses.replace(op, stride=layer.stride, pad=layer.pad)
    is_pruned = kernel.size >= _WORTH_PACKING and np.mean(kernel == 0) >= _SPARSE_SHARE
    if is_pruned and not site.spikes and len(kernel) < 2**15:
        return ops.Sparse(op)
    return dataclasses.replace(op, spikes=site.spikes)


def _standardised_dense(layer: layers.StandardisedDense, site: Site) -> ops.Op:
    weights = dict(zip(("kernel", "bias"), folded(site.weights), strict=True))
    return _linear(layers.Dense(layer.features), dataclasses.replace(site, weights=weights))


def _depthwise(layer: layers.Depthwise, site: Site) -> ops.Op:
    kernel, rest = _output_stage(site.weights["kernel"], site.weights["bias"], site)
    return ops.Depthwise.from_float(kernel, *rest)


def _batch_norm(layer: layers.BatchNorm, site: Site) -> ops.Op:
    gain, bias = _gain_and_bias(site.weights)
    kernel, rest = _output_stage(gain[None], bias, site)
    return ops.Depthwise.from_float(kernel, *rest)


def _layer_norm(layer: layers.LayerNorm, site: Site) -> ops.Op:
    gain, bias = site.weights["gain"], site.weights["bias"]
    return ops.LayerNorm.from_float(gain, bias, EPSILON, site.inputs[0], site.output)


def _activation(layer: layers.Activation, site: Site) -> ops.Op:
    name = layer.function
    return ops.Table.from_float(name, FUNCTIONS[name], site.inputs[0], site.output)


def _add(layer: layers.Add, site: Site) -> ops.Op:
    return ops.Sum.from_float((1, float(site.weights.get("gain", 1))), site.inputs, site.output)


def _attend(layer: layers.Attend, site: Site) -> ops.Op:
    query, key, value = site.inputs
    return ops.Attend.from_float(layer.heads, layer.radius, query, key, value, site.output)


def _softmax_pool(layer: layers.SoftmaxPool, site: Site) -> ops.Op:
    return ops.SoftmaxPool.from_float(site.inputs[0], site.inputs[1], site.output)


def _mean_pool(layer: layers.MeanPool, site: Site) -> ops.Op:
    return ops.Mean.from_float(site.inputs[0], site.output)


def _spectrum(layer: layers.Spectrum, site: Site) -> ops.Op:
    return ops.Spectrum.from_float(
        layer.filters(), layer.hop, layer.signed_mean, layer.compress, site.inputs[0], site.output
    )


def _recurrence(layer: layers.Recurrence, site: Site) -> ops.Op:
    kernel = site.weights["recurrent_kernel"].T.reshape(layer.directions, -1, layer.hidden)
    return ops.Recurrence.from_float(layer.cell, kernel, site.output.bits)


def _lif(layer: layers.LIF, site: Site) -> ops.Op:
    return ops.LIF.from_float(1 / (1 + np.exp(-site.weights["beta_logit"])))


def _denoise(layer: layers.Denoise, site: Site) -> ops.Op:
    return ops.Denoise.from_float(layer.response(site.output.shape[0]))


def _gain_control(layer: layers.GainControl, site: Site) -> ops.Op:
    return ops.GainControl.from_float(FLOOR, POWER, site.inputs[0], site.output)


def _positions(layer: layers.Positions, site: Site) -> ops.Op:
    shape = site.output.shape
    code = np.broadcast_to(position_code(*shape[-2:]), shape)
    return ops.AddConstant.from_float(code, site.inputs[0], site.output)


def _statistics(layer: layers.StatisticsPool, site: Site) -> ops.Op:
    return ops.Statistics.from_float(site.inputs[0], site.output)


def _window_statistics(layer: layers.WindowStatistics, site: Site) -> ops.Op:
    if not layer.filters:
        return ops.WindowStatistics.from_float(site.inputs[0])
    filters = at_filter_length(site.weights["kernel"]).T.reshape(layer.filters, layer.size, -1)
    return ops.WindowStatistics.from_float(site.inputs[0], filters, layer.stride)


def _invariants(layer: layers.Invariants, site: Site) -> ops.Op:
    return ops.Invariants.from_float(site.inputs[0])


def _move(lower: Callable[[Any, Site], ops.Op]) -> Rule:
    return Rule(lower, writes=SAME, moves=True)


RULES: dict[type[layers.Layer], Rule] = {
    layers.Dense: Rule(_linear, (NARROW,), lenient=True, output_stage=True),
    layers.Conv: Rule(_linear, (NARROW,), lenient=True, output_stage=True),
    layers.StandardisedDense: Rule(_standardised_dense, (WIDE,), lenient=True, output_stage=True),
    layers.Depthwise: Rule(_depthwise, output_stage=True),
    layers.BatchNorm: Rule(_batch_norm, output_stage=True),
    layers.LayerNorm: Rule(_layer_norm, (WIDE,)),
    layers.Activation: Rule(_activation, writes=SAME),
    layers.Add: Rule(_add),
    layers.Attend: Rule(_attend, (NARROW, NARROW, NARROW), writes=NARROW),
    layers.SoftmaxPool: Rule(_softmax_pool, (NARROW, WIDE)),
    layers.MeanPool: Rule(_mean_pool),
    layers.StatisticsPool: Rule(_statistics, (WIDE,), writes=WIDE),
    layers.WindowStatistics: Rule(
        _window_statistics, (WIDE,), writes=WIDE, output_scales={WIDE: 1 / OCTAVE}
    ),
    layers.Invariants: Rule(_invariants, (WIDE,), writes=WIDE, moves=True),
    layers.Denoise: Rule(_denoise, (WIDE,), writes=WIDE, moves=True),
    layers.GainControl: Rule(_gain_control, (WIDE,), writes=WIDE),
    layers.Positions: Rule(_positions, (WIDE,), writes=WIDE),
    layers.Spectrum: Rule(_spectrum, (WIDE,)),
    layers.Recurrence: Rule(
        _recurrence, (WIDE,), input_scale=DRIVE_SCALE, output_scales=OUTPUT_SCALES
    ),
    layers.LIF: Rule(
        _lif, (WIDE,), input_scale=CURRENT_SCALE, writes=NARROW, output_scales={NARROW: 1.0}
    ),
    layers.MaxPool: _move(lambda layer, site: ops.MaxPool(layer.size)),
    layers.LastStep: _move(lambda layer, site: ops.LastStep()),
    layers.Reshape: _move(lambda layer, site: ops.Reshape(site.output.shape)),
    layers.SwapTimeAndChannel: _move(lambda layer, site: ops.Swap()),
}
