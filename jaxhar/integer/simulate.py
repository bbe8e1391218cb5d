"""The float model with the integer graph's rounding: to train through it, and to assign blame."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from flax.core.scope import in_filter
from flax.traverse_util import flatten_dict, unflatten_dict
from jaxtyping import Array, Float

from jaxhar.data.spec import DataSpec
from jaxhar.integer.calibrate import choose_scales, measure_ranges
from jaxhar.integer.graph import Graph
from jaxhar.integer.lower import RANGES
from jaxhar.integer.plan import Step, plan
from jaxhar.layers import Layer
from jaxhar.layers.trace import INPUT, name_of, watching

_MOMENTUM = 0.99
_BLAME_WINDOWS = 256


def _rounded(x: Array, scale: Any, bits: int) -> Array:
    """`x` on the integer grid. Gradients pass straight through, except where it saturates."""
    limit = 2 ** (bits - 1)
    x = jnp.clip(x, -limit * scale, (limit - 1) * scale)
    return x + jax.lax.stop_gradient(jnp.round(x / scale) * scale - x)


def _rounded_kernel(kernel: Float[Array, "in out"]) -> Float[Array, "in out"]:
    """A scale per output, so a BatchNorm folded in later changes nothing."""
    scale = jax.lax.stop_gradient(jnp.maximum(abs(kernel).max(0), 1e-12) / 127)
    return kernel + jax.lax.stop_gradient(jnp.round(kernel / scale) * scale - kernel)


def _simulate(
    module: nn.Module,
    steps: Sequence[Step],
    scales: Mapping[str, Any],
    variables: Mapping[str, Any],
    x: Array,
    only: Array | None = None,
    **options: Any,
) -> tuple[Any, dict[str, Array]]:
    """`module.apply` with rounding in every step, or `only` that one. Also each step's peak."""

    def where_on(index: int, rounded: Array, exact: Array) -> Array:
        return rounded if only is None else jnp.where(only == index, rounded, exact)

    params = flatten_dict(variables["params"])
    for index, step in enumerate(steps):
        for key in ((*step.call.path, name) for name in ("kernel", "recurrent_kernel")):
            if key in params:
                params[key] = where_on(index, _rounded_kernel(params[key]), params[key])

    indices = {step.tail: index for index, step in enumerate(steps)}
    peaks = {}

    def visit(layer: Layer, inputs: tuple[Array, ...], result: Array) -> Array:
        name = name_of(layer.path)
        if name not in indices:
            return result
        peaks[name] = jax.lax.stop_gradient(abs(result).max())
        rounded = _rounded(result, scales[name], steps[indices[name]].bits)
        return where_on(indices[name], rounded, result)

    with watching(visit):
        return module.apply({**variables, "params": unflatten_dict(params)}, x, **options), peaks


def fake_quantised(
    module: nn.Module,
    variables: Mapping[str, Any],
    x: Float[np.ndarray, "window time channel"],
    spec: DataSpec,
) -> tuple[Callable[..., Any], dict[str, Any]]:
    """A stand-in for `module.apply` for quantisation-aware training, and its starting variables.

    Weights and activations are rounded where the integer graph rounds them, to the same bits and
    scales. The variables gain a collection, "ranges": calibrated on `x` (SI units), then a moving
    average of each tensor's peak while it is mutable. `quantise` uses those ranges.
    """
    steps = plan(module, (spec.window, len(spec.channels)))

    def apply(variables: Mapping[str, Any], x: Array, **options: Any) -> Any:
        ranges = variables[RANGES]
        rest = {name: tree for name, tree in variables.items() if name != RANGES}
        result, peaks = _simulate(module, steps, choose_scales(steps, ranges), rest, x, **options)
        if not in_filter(options.get("mutable", False), RANGES):
            return result
        peaks[INPUT] = ranges[INPUT]
        moved = {name: _MOMENTUM * ranges[name] + (1 - _MOMENTUM) * peaks[name] for name in ranges}
        logits, state = result
        return logits, {**state, RANGES: {name: jnp.maximum(r, 1e-3) for name, r in moved.items()}}

    ranges = measure_ranges(module, variables, steps, spec.normalise(x))
    return apply, {**variables, RANGES: {name: np.float32(r) for name, r in ranges.items()}}


def blame(
    module: nn.Module,
    variables: Mapping[str, Any],
    graph: Graph,
    x: Float[np.ndarray, "window time channel"],
    spec: DataSpec,
) -> list[tuple[str, float]]:
    """Each layer with its share of the harm that rounding does on `x` (SI units), worst first.

    A layer's harm is how far the class probabilities move when it alone is rounded.
    """
    steps = plan(module, (spec.window, len(spec.channels)))
    scales = {step.tail: graph.tensors[step.call.name].scale for step in steps}
    batch = jnp.asarray(spec.normalise(x[:: max(1, len(x) // _BLAME_WINDOWS)]))

    @jax.jit
    def probabilities(only: Array, batch: Array) -> Array:
        logits, _ = _simulate(module, steps, scales, variables, batch, only, train=False)
        return jax.nn.softmax(logits)

    exact = probabilities(-1, batch)
    harm = np.array([abs(probabilities(i, batch) - exact).sum() for i in range(len(steps))])
    shares = harm / max(harm.sum(), 1e-12)
    return [(steps[i].call.name, float(shares[i])) for i in np.argsort(-shares)]
