"""Normalisation over the batch, or over the features."""

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer
from jaxhar.layers.gradients import standardise

EPSILON = 1e-5


def _gain_and_bias(layer: Layer, x: Float[Array, "*rows feature"]) -> Float[Array, "*rows feature"]:
    gain = layer.param("gain", nn.initializers.ones, x.shape[-1:])
    return x * gain + layer.param("bias", nn.initializers.zeros, x.shape[-1:])


def moments(
    layer: Layer, x: Float[Array, "*rows feature"], momentum: float, *, train: bool
) -> tuple[Float[Array, " feature"], Float[Array, " feature"]]:
    """The mean and the variance: of the batch in training, and their running averages after it."""
    running_mean = layer.variable("batch_stats", "mean", jnp.zeros, x.shape[-1:])
    running_variance = layer.variable("batch_stats", "variance", jnp.ones, x.shape[-1:])
    if not train:
        return running_mean.value, running_variance.value
    rows = x.reshape(-1, x.shape[-1])
    mean, variance = rows.mean(0), rows.var(0)
    if not layer.is_initializing():
        running_mean.value += (1 - momentum) * (mean - running_mean.value)
        running_variance.value += (1 - momentum) * (variance - running_variance.value)
    return mean, variance


class BatchNorm(Layer):
    """Standardises each feature: by the batch in training, by running averages afterwards."""

    momentum: float = 0.9

    @nn.compact
    def __call__(
        self, x: Float[Array, "*rows feature"], *, train: bool
    ) -> Float[Array, "*rows feature"]:
        mean, variance = moments(self, x, self.momentum, train=train)
        return _gain_and_bias(self, (x - mean) * jax.lax.rsqrt(variance + EPSILON))


class LayerNorm(Layer):
    """Standardises the last axis."""

    @nn.compact
    def __call__(self, x: Float[Array, "*rows feature"]) -> Float[Array, "*rows feature"]:
        return _gain_and_bias(self, standardise(x, EPSILON))
