"""Time-frequency front ends, each a fixed bank of complex filters run along every channel."""

import math

import flax.linen as nn
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar_datasets.errors import UserError


def frames(
    x: Float[Array, "batch time channel"], size: int, hop: int
) -> Float[Array, "batch frame channel size"]:
    """Each whole stretch of `size` samples that starts at a multiple of `hop`."""
    if not 2 <= size <= x.shape[1]:
        raise UserError(
            f"model.frame ({size}) must be from 2 to the window's {x.shape[1]} samples. "
            "Change it, or data.window."
        )
    starts = range(0, x.shape[1] - size + 1, hop)
    return jnp.stack([x[:, start : start + size] for start in starts], axis=1).swapaxes(2, 3)


def _hann(size: int) -> Float[np.ndarray, " size"]:
    return np.hanning(size + 1)[:-1]


def fourier_bank(size: int) -> Complex[np.ndarray, "size bin"]:
    """Hann-windowed Fourier filters, from 0 Hz to half the sampling rate."""
    turns = np.outer(np.arange(size), np.arange(size // 2 + 1)) / size
    return _hann(size)[:, None] * np.exp(-2j * np.pi * turns)


def morlet_bank(size: int) -> Complex[np.ndarray, "size bin"]:
    """Morlet wavelets of about three cycles, spaced evenly in log frequency."""
    frequency = np.geomspace(1 / size, 0.45, size // 2)
    turns = np.outer(np.arange(size) - size / 2, frequency)
    return _hann(size)[:, None] * np.exp(-(turns**2) / 2 - 2j * np.pi * turns)


BANKS = {"fourier": fourier_bank, "morlet": morlet_bank}


class Spectrum(Layer):
    """The magnitude of each filter's response to each frame. With "fourier", an STFT.

    Attributes:
        signed_mean: Take each frame's mean out before the transform, and append it as the last
            feature. Magnitudes lose the sign of gravity, which is what tells postures apart.
        compress: Take the square root of the magnitudes.
    """

    size: int
    hop: int
    bank: str = "fourier"
    signed_mean: bool = True
    compress: bool = True

    @nn.nowrap
    def filters(self) -> Complex[np.ndarray, "size bin"]:
        """The bank, scaled to unit energy. Filters that sum to 0 do not see the frame's mean."""
        bank = BANKS[self.bank](self.size)
        bank = bank / np.linalg.norm(bank, axis=0)
        return bank - bank.mean(0) if self.signed_mean else bank

    def __call__(
        self, x: Float[Array, "batch time channel"]
    ) -> Float[Array, "batch frame channel feature"]:
        pieces, bank = frames(x, self.size, self.hop), self.filters()
        real, imaginary = (pieces @ part.astype(np.float32) for part in (bank.real, bank.imag))
        features = jnp.sqrt(real * real + imaginary * imaginary)
        if self.compress:
            features = jnp.sqrt(features)
        if self.signed_mean:
            features = jnp.concatenate([features, pieces.mean(-1, keepdims=True)], axis=-1)
        return features

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(result[:-1]) * 2 * self.filters().size


class Cepstrum(Layer):
    """MFCCs of a magnitude spectrum: triangular bands, their log energy, a cosine transform.

    The mel scale is linear at the frequencies of human movement, so the bands are evenly spaced.
    """

    bands: int = 8

    def __call__(self, magnitude: Float[Array, "*rows bin"]) -> Float[Array, "*rows band"]:
        band = np.arange(self.bands)
        position = np.linspace(0, self.bands - 1, magnitude.shape[-1])
        triangles = np.maximum(0, 1 - np.abs(position[:, None] - band))
        cosines = np.cos(np.pi * np.outer(band + 0.5, band) / self.bands) / self.bands
        energy = (magnitude * magnitude) @ triangles.astype(np.float32)
        return jnp.log(energy + 1e-4) @ cosines.astype(np.float32)

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(result) * (source[-1] + self.bands)
