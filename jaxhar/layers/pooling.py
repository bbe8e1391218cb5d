"""Layers that shorten or remove the time axis."""

import math

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar.layers.linear import taps


class MaxPool(Layer):
    """The largest of each `size` steps. Steps left over at the end are dropped."""

    size: int

    def __call__(self, x: Float[Array, "batch time *rest"]) -> Float[Array, "batch step *rest"]:
        largest, *others = taps(x, self.size, self.size, 0)
        for other in others:
            largest = jnp.maximum(largest, other)
        return largest


class MeanPool(Layer):
    """The mean over time."""

    def __call__(self, x: Float[Array, "batch time feature"]) -> Float[Array, "batch feature"]:
        return x.mean(1)


class LastStep(Layer):
    """The last step in time."""

    def __call__(self, x: Float[Array, "batch time feature"]) -> Float[Array, "batch feature"]:
        return x[:, -1]


class SoftmaxPool(Layer):
    """Attention pooling: the mean over time, weighted by the softmax of one score per step."""

    def __call__(
        self, x: Float[Array, "batch time feature"], scores: Float[Array, "batch time 1"]
    ) -> Float[Array, "batch feature"]:
        return (jax.nn.softmax(scores[..., 0])[:, None] @ x)[:, 0]

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(source)
