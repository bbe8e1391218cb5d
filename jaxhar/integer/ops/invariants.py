"""The channels of `layers.Invariants` in integers. Input and output have 16 bits and one scale."""

import dataclasses

import numpy as np

from jaxhar.integer.ops.base import WIDE, Ints, Tensor, round_shift, saturate
from jaxhar.layers.invariants import SOFTNESS

UNIT_BITS = 14
"""A vector of length 1 is held as one of length `2**UNIT_BITS`."""
_LONGEST_WINDOW = 2**15


def _length(v: Ints) -> Ints:
    """Within 1, and at least 1: two of Newton's steps, from a guess that is within 9%."""
    sizes, square = np.abs(v), (v * v).sum(-1, keepdims=True)
    root = ((sizes.sum(-1, keepdims=True) + 2 * sizes.max(-1, keepdims=True)) * 21 >> 6) + 1
    for _ in range(2):
        root = (root + square // root + 1) >> 1
    return root


def _towards_zero(dividend: Ints, divisor: Ints | int) -> Ints:
    return np.sign(dividend) * (np.abs(dividend) // divisor)


def _along(v: Ints, unit: Ints) -> Ints:
    return round_shift((v * unit).sum(-1, keepdims=True), UNIT_BITS)


def _split(v: Ints, up: Ints) -> tuple[Ints, Ints]:
    """The part along `up`, and the rest."""
    along = _along(v, up)
    return along, saturate(v - round_shift(along * up, UNIT_BITS), WIDE)


@dataclasses.dataclass(frozen=True, eq=False)
class Invariants:
    """From `[time, 3]` to `[time, 3]`, or from `[time, 6]` to `[time, 7]`."""

    softness: int

    @classmethod
    def from_float(cls, source: Tensor) -> "Invariants":
        if source.shape[0] > _LONGEST_WINDOW:
            raise OverflowError("its window is too long for 32-bit sums")
        return cls(round(SOFTNESS / source.scale))

    def __call__(self, x: Ints) -> Ints:
        acc, gyro = np.split(x.astype(np.int64), [3], axis=-1)
        mean = _towards_zero(acc.sum(1, keepdims=True), x.shape[1])
        up = _towards_zero(mean << UNIT_BITS, _length(mean))
        lift, sway = _split(acc - mean, up)
        channels = [_length(mean) + lift, _length(sway), _length(acc)]
        if gyro.size:
            spin, tilt = _split(gyro, up)
            lengths = _length(sway) + _length(tilt) + self.softness
            heading = _towards_zero(sway << UNIT_BITS, lengths)
            sideways = round_shift(np.cross(up, heading), UNIT_BITS)
            channels += [spin, _length(tilt), _along(tilt, heading), _along(tilt, sideways)]
        return saturate(np.concatenate(channels, axis=-1), WIDE).astype(np.int32)
