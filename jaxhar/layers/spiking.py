"""Leaky integrate-and-fire neurons, trained through surrogate gradients."""

import functools
from collections.abc import Callable

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer

THRESHOLD = 1.0

SURROGATES: dict[str, Callable[[Array], Array]] = {
    # Zenke and Ganguli (2018), with a slope of 5.
    "fast_sigmoid": lambda excess: 1 / (1 + 5 * jnp.abs(excess)) ** 2,
    # Fang et al. (2021), with alpha = 2: the derivative of arctan(pi * x) / pi.
    "arctangent": lambda excess: 1 / (1 + (jnp.pi * excess) ** 2),
}


@functools.partial(jax.custom_vjp, nondiff_argnums=(1,))
def spike(excess: Float[Array, " *shape"], surrogate: str) -> Float[Array, " *shape"]:
    """1 where `excess` is positive. Its gradient is that of one of the `SURROGATES`."""
    return (excess > 0).astype(excess.dtype)


spike.defvjp(
    lambda excess, surrogate: (spike(excess, surrogate), excess),
    lambda surrogate, excess, cotangent: (cotangent * SURROGATES[surrogate](excess),),
)


def _spread_leaks(key: Array, shape: tuple[int, ...]) -> Array:
    """Logits of beta from 0.5 to 0.95, so that neurons start with a range of time constants."""
    return jax.random.uniform(key, shape, minval=0.0, maxval=3.0)


class LIF(Layer):
    """`v = beta * v + current`; a neuron spikes where `v` passes the threshold, and loses it.

    Each neuron learns its own `beta`, stored as a logit.
    """

    surrogate: str = "arctangent"

    @nn.compact
    def __call__(
        self, current: Float[Array, "batch time neuron"]
    ) -> Float[Array, "batch time neuron"]:
        beta = jax.nn.sigmoid(self.param("beta_logit", _spread_leaks, current.shape[-1:]))

        def step(voltage: Array, current: Array) -> tuple[Array, Array]:
            voltage = beta * voltage + current
            fired = spike(voltage - THRESHOLD, self.surrogate)
            return voltage - THRESHOLD * fired, fired

        _, spikes = jax.lax.scan(step, jnp.zeros_like(current[:, 0]), current.swapaxes(0, 1))
        return spikes.swapaxes(0, 1)
