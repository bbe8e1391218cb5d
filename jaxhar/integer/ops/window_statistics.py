"""A window's statistics in integers: from 16-bit `[time, channel]` to a 16-bit list."""

import dataclasses
import math

import numpy as np
from jaxtyping import Float, Int8

from jaxhar.integer.ops.base import (
    WIDE,
    Ints,
    Tensor,
    bit_length,
    dot,
    fixed_point,
    round_shift,
    saturate,
)
from jaxhar.layers.sliding import count_steps
from jaxhar.layers.window_statistics import FLOOR, channel_lags, filter_lags

OCTAVE = 256
"""The integer that stands for 1 in the output: a doubling, or one training deviation."""
FILTER_SHIFT = 8
LONGEST_WINDOW = 2**14  # so that a window's sums fit a word
_MOST_FRACTION_BITS, _LARGEST_FLOOR = 4, 2**21
_MOST_TAPS = 2**14  # with a filter's length of 1/2, its sums then fit a word


def log2(value: Ints) -> Ints:
    """`OCTAVE * log2(value)` for values from 1, to within 3: a parabola between powers of two."""
    exponent = bit_length(value).astype(np.int64) - 1
    fraction = (value << 8 >> exponent) - OCTAVE
    return OCTAVE * exponent + fraction + (fraction * (OCTAVE - fraction) * 88 >> 16)


@dataclasses.dataclass(frozen=True, eq=False)
class WindowStatistics:
    """As `layers.WindowStatistics`. A filter's output has the input's scale.

    Attributes:
        fraction_bits: Of each mean absolute difference, so that a faint signal keeps its size.
        floor: Is added to that, in the same units.
        offset: From the logarithm of those units to that of the real value.
        multiplier: With `shift`, from the input's scale to the output's.
    """

    weights: Int8[np.ndarray, "filter tap channel"]
    stride: int
    channel_lags: tuple[int, ...]
    filter_lags: tuple[int, ...]
    fraction_bits: int
    floor: int
    offset: int
    multiplier: int
    shift: int

    @classmethod
    def from_float(
        cls,
        source: Tensor,
        filters: Float[np.ndarray, "filter tap channel"] | None = None,
        stride: int = 1,
    ) -> "WindowStatistics":
        steps, channels = source.shape
        if filters is None:
            filters, stride = np.zeros((0, 1, channels)), 1
        if steps > LONGEST_WINDOW or math.prod(filters.shape[1:]) > _MOST_TAPS:
            raise OverflowError("its window or its filters are too long for 32-bit sums")
        fraction_bits = min(_MOST_FRACTION_BITS, 16 - (steps - 1).bit_length())
        unit = source.scale / 2**fraction_bits
        (multiplier,), shift = fixed_point([source.scale * OCTAVE], [source.bound])
        return cls(
            weights=np.round(filters * 2**FILTER_SHIFT).clip(-127, 127).astype(np.int8),
            stride=stride,
            channel_lags=channel_lags(steps),
            filter_lags=filter_lags(count_steps(steps, filters.shape[1], stride)),
            fraction_bits=fraction_bits,
            floor=int(np.clip(round(FLOOR / unit), 1, _LARGEST_FLOOR)),
            offset=round(OCTAVE * math.log2(unit)),
            multiplier=multiplier,
            shift=shift,
        )

    def filtered(self, x: Ints) -> Ints:
        filters, size, channels = self.weights.shape
        views = np.lib.stride_tricks.sliding_window_view(x, (size, channels), axis=(1, 2))
        rows = views[:, :: self.stride].reshape(len(x), -1, size * channels)
        sums = dot(rows, self.weights.reshape(filters, -1).T, bound=2**31)
        return saturate(sums >> FILTER_SHIFT, WIDE)

    def _size(self, differences: Ints) -> Ints:
        total = np.abs(differences).sum(1, dtype=np.int64)
        return log2((total << self.fraction_bits) // differences.shape[1] + self.floor)

    def _statistics(self, x: Ints, lags: tuple[int, ...], *, with_mean: bool) -> Ints:
        steps = x.shape[1]
        mean = (x.sum(1, dtype=np.int32) + steps // 2) // steps
        levels = [x.max(1), x.min(1), mean] if with_mean else [x.max(1), x.min(1)]
        levels = [
            saturate(round_shift(level * self.multiplier, self.shift), WIDE) for level in levels
        ]
        deviation = self._size(x - mean[:, None])
        changes = [self._size(x[:, lag:] - x[:, :-lag]) - deviation for lag in lags]
        return np.stack([*levels, deviation + self.offset, *changes], axis=-1).reshape(len(x), -1)

    def __call__(self, x: Ints) -> Ints:
        parts = [self._statistics(x, self.channel_lags, with_mean=True)]
        if len(self.weights):
            parts.append(self._statistics(self.filtered(x), self.filter_lags, with_mean=False))
        return np.concatenate(parts, axis=1).astype(np.int32)
