"""LayerNorm, with a table in place of the square root and the division."""

import dataclasses

import numpy as np
from jaxtyping import Float, Int16, Int32

from jaxhar.integer.ops.base import INT32_LIMIT, Ints, Tensor, bit_length, saturate

INVERSE_ROOT = np.round(2**18 / np.sqrt(np.arange(64, 256) + 0.5)).astype(np.int16)
"""`2**18 / sqrt(m)` for each mantissa `m` from 64 to 255."""

UNIT = 2**14
"""The length of a standardised row."""


def _dropped_bits(width: int) -> int:
    """The low bits to drop so that a row's sum of squares is at most 2**31."""
    return max(2, (width - 1).bit_length() // 2)


@dataclasses.dataclass(frozen=True, eq=False)
class LayerNorm:
    """Standardises the last axis of a 16-bit tensor, into 8 or 16 bits.

    A row's `spread` is under 2**32, so it needs an unsigned word; all else is signed.

    Attributes:
        epsilon: From 64 to 2**30, which keeps the mantissa's exponent from going negative.
        bias: Includes the half that turns the shift into rounding.
    """

    drop: int
    epsilon: int
    gain: Int16[np.ndarray, " feature"]
    bias: Int32[np.ndarray, " feature"]
    shift: int
    bits: int

    @classmethod
    def from_float(
        cls,
        gain: Float[np.ndarray, " feature"],
        bias: Float[np.ndarray, " feature"],
        epsilon: float,
        source: Tensor,
        result: Tensor,
    ) -> "LayerNorm":
        width = len(gain)
        drop = _dropped_bits(width)
        floor = int(np.clip(round(epsilon * width / (source.scale * 2**drop) ** 2), 64, 2**30))
        for shift in range(30, -1, -1):
            gains = np.round(gain.astype(float) * np.sqrt(width) / UNIT / result.scale * 2**shift)
            biases = np.round(bias.astype(float) / result.scale * 2**shift) + (1 << shift) // 2
            # The table's error lets a standardised value pass UNIT by under 1%.
            worst = np.abs(gains) * UNIT * 1.01 + np.abs(biases)
            if np.abs(gains).max() < 2**15 and worst.max() < INT32_LIMIT:
                integers = gains.astype(np.int16), biases.astype(np.int32)
                return cls(drop, floor, *integers, shift, result.bits)
        raise OverflowError("its gain is too large for 16 bits")

    def __call__(self, x: Ints) -> Ints:
        width = x.shape[-1]
        x = x >> self.drop
        x = x - (x.sum(-1, keepdims=True, dtype=np.int32) + width // 2) // width
        spread = (x * x).sum(-1, keepdims=True, dtype=np.int64) + self.epsilon
        exponent = (bit_length(spread) - 7) >> 1  # spread is about mantissa * 4**exponent
        inverse_root = INVERSE_ROOT[(spread >> (2 * exponent)) - 64]
        standardised = (x * inverse_root) >> (4 + exponent)
        return saturate((standardised * self.gain + self.bias) >> self.shift, self.bits)
