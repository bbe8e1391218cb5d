"""SNAP-HAR's steps before its first weights, on 16-bit `[time, channel]`."""

import dataclasses

import numpy as np
from jaxtyping import Float, Int16, UInt8

from jaxhar.integer.ops.base import (
    INT32_LIMIT,
    WIDE,
    Ints,
    Tensor,
    bit_length,
    fixed_point,
    round_shift,
    saturate,
)

FILTER_SHIFT = 14
_REACH = 20  # steps each way, past which the low-pass has decayed to a few parts in 10,000
GAIN_STEPS = 5  # the bits of a size's mantissa that choose its gain
_GAIN_BITS = 12


@dataclasses.dataclass(frozen=True, eq=False)
class Denoise:
    """A median of three steps, then a low-pass filter. The output has the input's scale.

    Attributes:
        filters: One for each step near the start, the middle one for all between, and one for each
            step near the end; or one for every step. Each sums to exactly `2**FILTER_SHIFT`.
    """

    filters: Int16[np.ndarray, "filter tap"]

    @classmethod
    def from_float(cls, response: Float[np.ndarray, "time time"]) -> "Denoise":
        steps = len(response)
        reach = min(_REACH, steps - 1)
        padded = np.pad(response, [(0, 0), (reach, reach)])
        chosen = np.arange(steps)
        if steps > 2 * reach + 1:
            chosen = np.r_[:reach, steps // 2, steps - reach : steps]
        band = np.array([padded[step, step : step + 2 * reach + 1] for step in chosen])
        filters = np.round(band * 2**FILTER_SHIFT)
        filters[:, reach] += 2**FILTER_SHIFT - filters.sum(1)
        if (np.abs(filters).sum(1).max() + 1) * 2**15 >= INT32_LIMIT or filters.max() >= 2**15:
            raise OverflowError("its sums cannot be held in 32 bits")
        return cls(filters.astype(np.int16))

    def __call__(self, x: Ints) -> Ints:
        steps, (count, taps) = x.shape[1], self.filters.shape
        edged = np.concatenate([x[:, :1], x, x[:, -1:]], axis=1)
        median = np.sort([edged[:, :-2], edged[:, 1:-1], edged[:, 2:]], axis=0)[1]
        padded = np.pad(median, [(0, 0), (taps // 2, taps // 2), (0, 0)])
        step = np.arange(steps)
        rows = self.filters[np.maximum(np.minimum(step, count // 2), step - steps + count)]
        total = np.zeros_like(x)
        for tap in range(taps):
            total += padded[:, tap : tap + steps] * rows[:, tap, None]
        return saturate(round_shift(total, FILTER_SHIFT), WIDE)


@dataclasses.dataclass(frozen=True, eq=False)
class GainControl:
    """Scales the movement about each channel's mean, by a gain that its size looks up.

    Means and deviations are in quarter counts. The size is the deviations' sum plus `floor`.

    Attributes:
        multipliers: By the size's bit length from `floor`'s, and the next `GAIN_STEPS` bits.
    """

    floor: int
    multipliers: Int16[np.ndarray, " size"]
    shifts: UInt8[np.ndarray, " size"]
    mean_multiplier: int
    mean_shift: int

    @classmethod
    def from_float(
        cls, floor: float, power: float, source: Tensor, result: Tensor
    ) -> "GainControl":
        count, ratio = source.shape[0] * source.shape[1], source.scale / result.scale / 4
        if source.shape[0] >= 2**13 or count >= 2**14:
            raise OverflowError("its window is too long for 32-bit sums")
        least = max(round(floor * count / source.scale), 1 << GAIN_STEPS)
        lengths = np.arange(least.bit_length(), (least + count * 2**16).bit_length() + 1)
        mantissas = 1 + (np.arange(2**GAIN_STEPS) + 0.5) / 2**GAIN_STEPS
        sizes = np.outer(2.0 ** (lengths - 1), mantissas).ravel() * source.scale / count
        gains = ratio * sizes**power
        shifts = np.clip(_GAIN_BITS - np.frexp(gains)[1], 0, 30)
        multipliers = np.minimum(np.round(gains * 2.0**shifts), 2**_GAIN_BITS)
        (multiplier,), shift = fixed_point([ratio], [4 * source.bound])
        return cls(least, multipliers.astype(np.int16), shifts.astype(np.uint8), multiplier, shift)

    def __call__(self, x: Ints) -> Ints:
        total = 4 * x.sum(1, keepdims=True, dtype=np.int64)
        mean = np.sign(total) * (np.abs(total) // x.shape[1])
        deviation = 4 * x - mean
        size = (np.abs(deviation).sum(1) >> 2).sum(1) + self.floor
        length = bit_length(size)
        mantissa = (size >> (length - 1 - GAIN_STEPS)) - 2**GAIN_STEPS
        index = ((length - self.floor.bit_length() << GAIN_STEPS) + mantissa)[:, None, None]
        shift = self.shifts[index].astype(np.int64)
        moved = (deviation * self.multipliers[index] + (1 << shift >> 1)) >> shift
        kept = saturate(round_shift(mean * self.mean_multiplier, self.mean_shift), WIDE)
        return saturate(kept + moved, WIDE).astype(np.int32)
