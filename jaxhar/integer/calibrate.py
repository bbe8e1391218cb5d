"""Measures the range of each tensor on training windows, and turns ranges into scales."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import flax.linen as nn
import jax
import numpy as np
from jaxtyping import Array, Float, Int

from jaxhar.integer.ops.base import NARROW, WIDE
from jaxhar.integer.plan import Step
from jaxhar.integer.rules import RULES
from jaxhar.layers import Layer
from jaxhar.layers.trace import INPUT, name_of, watching

_BATCH = 64
_SMALLEST_RANGE = 1e-3
# A bfloat16's bits index a histogram whose bins are under 1% wide at any magnitude.
_BIN_VALUES = (np.arange(0x7F80, dtype=np.uint32) << 16).view(np.float32).astype(np.float64)


@functools.partial(jax.jit, static_argnums=(0, 1))
def _magnitudes(
    module: nn.Module, names: tuple[str, ...], variables: Any, x: Array
) -> dict[str, Int[Array, "..."]]:
    outputs = {INPUT: x}

    def visit(layer: Layer, inputs: tuple[Array, ...], result: Array) -> Array:
        outputs[name_of(layer.path)] = result
        return result

    with watching(visit):
        module.apply(variables, x, train=False)
    return {name: abs(outputs[name]).astype("bfloat16").view("uint16") for name in names}


def _best_range(histogram: Int[np.ndarray, " bin"], bits: int) -> float:
    """For 16 bits, the largest value. For 8, the clip that gives the least squared error."""
    values, counts = _BIN_VALUES[histogram > 0], histogram[histogram > 0]
    largest = max(values.max(initial=0), _SMALLEST_RANGE)
    if bits == WIDE:
        return float(largest)
    clips = largest * np.linspace(0.25, 1, 49)
    clipping = np.maximum(values - clips[:, None], 0) ** 2 @ counts
    rounding = (clips / 127) ** 2 / 12 * counts[values > 0].sum()
    return float(clips[np.argmin(clipping + rounding)])


def measure_ranges(
    module: nn.Module,
    variables: Any,
    steps: Sequence[Step],
    x: Float[np.ndarray, "window time channel"],
) -> dict[str, float]:
    """The range of the normalised input `x`, and of each step's output."""
    bits = {INPUT: WIDE} | {step.tail: step.bits for step in steps}
    histograms = {name: np.zeros(len(_BIN_VALUES), np.int64) for name in bits}
    for start in range(0, len(x), _BATCH):
        batch = x.take(range(start, start + _BATCH), axis=0, mode="wrap")
        for name, bins in _magnitudes(module, tuple(bits), variables, batch).items():
            counts = np.bincount(np.ravel(np.asarray(bins)), minlength=len(_BIN_VALUES))
            histograms[name] += counts[: len(_BIN_VALUES)]
    return {name: _best_range(histograms[name], bits[name]) for name in bits}


def scale_of(extent: Any, bits: int) -> Any:
    """The scale for a range. 16 bits can spare one, so they hold twice what calibration saw."""
    return extent / 127 if bits == NARROW else extent / 2**14


def choose_scales(steps: Sequence[Step], ranges: Mapping[str, Any]) -> dict[str, Any]:
    """The scale of the input and of each step's output. Ranges may be JAX values."""
    needed = {step.inputs[0]: RULES[type(step.call.layer)].input_scale for step in steps}
    scales = {INPUT: scale_of(ranges[INPUT], WIDE)}
    for step in steps:
        rule = RULES[type(step.call.layer)]
        if rule.moves:
            scales[step.tail] = scales[step.inputs[0]]
        elif rule.output_scales:
            scales[step.tail] = rule.output_scales[step.bits]
        elif step.bits == WIDE and needed.get(step.tail):
            scales[step.tail] = needed[step.tail]
        else:
            scales[step.tail] = scale_of(ranges[step.tail], step.bits)
    return scales
