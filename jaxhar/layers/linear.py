"""Layers with a weight matrix: dense, and convolutions along time."""

import math
from collections.abc import Mapping

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar.data import draws
from jaxhar.layers.base import Layer, Shape
from jaxhar.layers.gradients import filter_features
from jaxhar.layers.norm import moments
from jaxhar.layers.sliding import taps

_MOMENTUM = 0.95
# A feature that hardly varies would get a huge weight, and leave the others too few of 8 bits.
_LEAST_VARIANCE = 0.02


def _affine(
    layer: "Dense | Conv | StandardisedDense", x: Float[Array, "*rows in"]
) -> Float[Array, "*rows out"]:
    kernel = layer.param("kernel", nn.initializers.lecun_normal(), (x.shape[-1], layer.features))
    y = x.reshape(-1, x.shape[-1]) @ kernel
    if layer.use_bias:
        y += layer.param("bias", nn.initializers.zeros, (layer.features,))
    return y.reshape(*x.shape[:-1], layer.features)


class Dense(Layer):
    """An affine map of the last axis."""

    features: int
    use_bias: bool = True

    @nn.compact
    def __call__(self, x: Float[Array, "*rows in"]) -> Float[Array, "*rows out"]:
        return _affine(self, x)

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(result) * source[-1]


class Conv(Layer):
    """A convolution along time. The kernel's rows run over taps, then input features.

    Attributes:
        padded: Whether `size // 2` steps of zeros are added at each end.
    """

    features: int
    size: int
    stride: int = 1
    padded: bool = True
    use_bias: bool = True

    @property
    def pad(self) -> int:
        return self.size // 2 if self.padded else 0

    @nn.compact
    def __call__(self, x: Float[Array, "batch time *rest"]) -> Float[Array, "batch step *out"]:
        return _affine(self, jnp.concatenate(taps(x, self.size, self.stride, self.pad), axis=-1))

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(result) * source[-1] * self.size


class Depthwise(Layer):
    """One short filter along time for each feature. `size` is odd, and the length is kept."""

    size: int

    @nn.compact
    def __call__(self, x: Float[Array, "batch time *rest"]) -> Float[Array, "batch time *rest"]:
        kernel = self.param("kernel", nn.initializers.lecun_normal(), (self.size, x.shape[-1]))
        return filter_features(x, kernel) + self.param("bias", nn.initializers.zeros, x.shape[-1:])

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(result) * self.size


class StandardisedDense(Layer):
    """`Dense`, of features that are first standardised as `BatchNorm` would, but with no gain.

    It is for features of unlike sizes, such as statistics. A device runs it as one dense layer.

    Attributes:
        noise: The deviation of what training adds to each standardised feature.
    """

    features: int
    noise: float = 0.0
    use_bias: bool = True

    @nn.compact
    def __call__(self, x: Float[Array, "*rows in"], *, train: bool) -> Float[Array, "*rows out"]:
        mean, variance = moments(self, x, _MOMENTUM, train=train)
        x = (x - mean) * jax.lax.rsqrt(variance + _LEAST_VARIANCE)
        if train and self.noise:
            x += self.noise * draws.normal(self.make_rng("dropout"), x.shape)
        return _affine(self, x)

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(result) * source[-1]


def folded(
    weights: Mapping[str, np.ndarray],
) -> tuple[Float[np.ndarray, "in out"], Float[np.ndarray, " out"]]:
    """The kernel and the bias of the `Dense` that equals a trained `StandardisedDense`."""
    kernel = weights["kernel"] / np.sqrt(weights["variance"] + _LEAST_VARIANCE)[:, None]
    return kernel, weights.get("bias", 0) - weights["mean"] @ kernel
