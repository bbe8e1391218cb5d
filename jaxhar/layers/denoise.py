"""SNAP-HAR's denoising, as a layer so that it travels with the model."""

import flax.linen as nn
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer
from jaxhar.layers.sliding import taps


class Denoise(Layer):
    """A median of three samples, then a third-order Butterworth low-pass in both directions.

    Attributes:
        cutoff: As a share of half the sampling rate: 0.8 is 20 Hz at 50 Hz.
    """

    cutoff: float = 0.8

    @nn.nowrap
    def response(self, length: int) -> Float[np.ndarray, "time time"]:
        """The low-pass is linear, so its response to each impulse makes one matrix."""
        from scipy import signal  # a second to import, which other models need not pay

        sections = signal.butter(3, self.cutoff, output="sos")
        return signal.sosfiltfilt(sections, np.eye(length), axis=0, padlen=min(12, length - 1))

    def __call__(self, x: Float[Array, "batch time channel"]) -> Float[Array, "batch time channel"]:
        a, b, c = taps(jnp.concatenate([x[:, :1], x, x[:, -1:]], axis=1), 3, 1, 0)
        median = jnp.maximum(jnp.minimum(a, b), jnp.minimum(jnp.maximum(a, b), c))
        return jnp.einsum("st,btc->bsc", self.response(x.shape[1]).astype(np.float32), median)
