"""Layers that shorten or remove the time axis."""

import math

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar.layers.sliding import count_steps


class MaxPool(Layer):
    """The largest of each `size` steps. Steps left over at the end are dropped."""

    size: int

    def __call__(self, x: Float[Array, "batch time *rest"]) -> Float[Array, "batch step *rest"]:
        steps = count_steps(x.shape[1], self.size, self.size)
        return x[:, : steps * self.size].reshape(len(x), steps, self.size, *x.shape[2:]).max(2)


class MeanPool(Layer):
    """The mean over time."""

    def __call__(self, x: Float[Array, "batch time feature"]) -> Float[Array, "batch feature"]:
        return x.mean(1)


class StatisticsPool(Layer):
    """Over time: each feature's mean, its mean absolute deviation, and its mean absolute step."""

    def __call__(self, x: Float[Array, "batch time feature"]) -> Float[Array, "batch 3*feature"]:
        count_steps(x.shape[1], 2, 1)  # refuses a single step, which has no change
        mean = x.mean(1, keepdims=True)
        deviation, change = abs(x - mean).mean(1), abs(x[:, 1:] - x[:, :-1]).mean(1)
        return jnp.concatenate([mean[:, 0], deviation, change], axis=-1)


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
