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


class BatchNorm(Layer):
    """Standardises each feature: by the batch in training, by running averages afterwards."""

    momentum: float = 0.9

    @nn.compact
    def __call__(
        self, x: Float[Array, "*rows feature"], *, train: bool
    ) -> Float[Array, "*rows feature"]:
        running_mean = self.variable("batch_stats", "mean", jnp.zeros, x.shape[-1:])
        running_variance = self.variable("batch_stats", "variance", jnp.ones, x.shape[-1:])
        mean, variance = running_mean.value, running_variance.value
        if train:
            rows = x.reshape(-1, x.shape[-1])
            mean, variance = rows.mean(0), rows.var(0)
            if not self.is_initializing():
                running_mean.value += (1 - self.momentum) * (mean - running_mean.value)
                running_variance.value += (1 - self.momentum) * (variance - running_variance.value)
        return _gain_and_bias(self, (x - mean) * jax.lax.rsqrt(variance + EPSILON))


class LayerNorm(Layer):
    """Standardises the last axis."""

    @nn.compact
    def __call__(self, x: Float[Array, "*rows feature"]) -> Float[Array, "*rows feature"]:
        return _gain_and_bias(self, standardise(x, EPSILON))
