"""Runs a model over any number of windows, in batches of one size so that it compiles once."""

import functools
from collections.abc import Callable
from typing import Any

import flax.linen as nn
import jax
import numpy as np
from jaxtyping import Array, Float

from jaxhar.data.batching import full_batches
from jaxhar.data.spec import DataSpec
from jaxhar.training.stage import Variables

_BATCH = 32


@functools.lru_cache(maxsize=64)
def apply_of(module: nn.Module) -> Callable[..., Any]:
    """`module.apply`, the same object for equal modules, so that they share compiled code."""
    return module.apply


@functools.partial(jax.jit, static_argnums=0)
def _forward(apply: Callable[..., Any], variables: Variables, x: Array) -> tuple[Array, Any]:
    outputs, sown = apply(variables, x, train=False, mutable=["statistics"])
    return outputs, sown.get("statistics", {})


def infer(
    apply: Callable[..., Any],
    variables: Variables,
    x: Float[np.ndarray, "window time channel"],
    spec: DataSpec,
) -> tuple[Float[np.ndarray, "window class"], dict[str, float]]:
    """The logits for at least one window in SI units, and the mean of each sown statistic."""
    variables = jax.device_put(variables)
    results: list[Any] = []
    for index, batch in enumerate(full_batches(x, _BATCH)):
        results.append(_forward(apply, variables, spec.normalise(batch)))
        if index:  # fetching the batch before this one keeps the device busy and its queue short
            results[-2] = jax.device_get(results[-2])
    logits, sown = zip(*jax.device_get(results), strict=True)
    statistics = {name: float(np.mean([batch[name] for batch in sown])) for name in sown[0]}
    return np.concatenate(logits)[: len(x)], statistics
