"""The STFT, or any bank of complex filters, with a table in place of the square roots."""

import dataclasses

import numpy as np
from jaxtyping import Complex, Int16

from jaxhar.integer.ops.base import (
    WIDE,
    Ints,
    Tensor,
    bit_length,
    dot,
    round_shift,
    saturate,
)
from jaxhar.integer.ops.rearrange import Mean

RESPONSE_SHIFT = 14


def power_code(power: Ints) -> Ints:
    """A power from 0 to 2**31 as a small float, with four bits after the leading one: 0 to 448."""
    exponent = np.maximum(bit_length(power) - 5, 0)
    return (exponent << 4) + (power >> exponent)


def _typical_powers() -> np.ndarray:
    """The middle of the powers that share each code."""
    code = np.arange(449)
    exponent = np.maximum((code >> 4) - 1, 0)
    return (code - (exponent << 4) + 0.5) * 2.0**exponent - 0.5


@dataclasses.dataclass(frozen=True, eq=False)
class Spectrum:
    """From 16-bit `[time, channel]` to `[frame, channel, feature]` in 8 or 16 bits.

    The features are one magnitude per bin, then the frame's mean if `mean` is given.

    Attributes:
        filters: Real and imaginary parts. The magnitudes of one filter's taps sum to under 2**16.
        magnitudes: The output for each `power_code`.
    """

    filters: Int16[np.ndarray, "bin 2 size"]
    hop: int
    magnitudes: Int16[np.ndarray, " 449"]
    mean: Mean | None
    bits: int

    @classmethod
    def from_float(
        cls,
        bank: Complex[np.ndarray, "size bin"],
        hop: int,
        signed_mean: bool,
        compress: bool,
        source: Tensor,
        result: Tensor,
    ) -> "Spectrum":
        size = len(bank)
        parts = np.stack([bank.real.T, bank.imag.T], axis=1)
        # Rounding can add a half to each tap.
        gain = min((2**16 - 1 - size) / np.abs(parts).sum(-1).max(), 32767 / np.abs(parts).max())
        magnitudes = np.sqrt(_typical_powers()) * (source.scale * 2**RESPONSE_SHIFT / gain)
        magnitudes = np.round((np.sqrt(magnitudes) if compress else magnitudes) / result.scale)
        frame = dataclasses.replace(source, shape=(size, 1))
        return cls(
            np.round(parts * gain).astype(np.int16),
            hop,
            saturate(magnitudes, result.bits).astype(np.int16),
            Mean.from_float(frame, result) if signed_mean else None,
            result.bits,
        )

    def __call__(self, x: Ints) -> Ints:
        size = self.filters.shape[-1]
        frames = np.lib.stride_tricks.sliding_window_view(x, size, axis=1)[:, :: self.hop]
        rows = frames.reshape(-1, size)
        sums = dot(rows, self.filters.reshape(-1, size).T, 2**31)
        parts = saturate(round_shift(sums, RESPONSE_SHIFT), WIDE).astype(np.int64)
        power = parts[:, 0::2] ** 2 + parts[:, 1::2] ** 2
        features = self.magnitudes[power_code(power)].astype(np.int32)
        if self.mean:
            features = np.concatenate([features, self.mean(rows[..., None])], axis=-1)
        return features.reshape(*frames.shape[:3], -1)
