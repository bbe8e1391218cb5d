"""Ops that pool or move values. Those with no multiplier keep their input's bits and scale."""

import dataclasses

import numpy as np

from jaxhar.integer.ops.base import WIDE, Ints, Tensor, fixed_point, round_shift, saturate


@dataclasses.dataclass(frozen=True, eq=False)
class Reshape:
    """The same bytes under another shape."""

    shape: tuple[int, ...]

    def __call__(self, x: Ints) -> Ints:
        return x.reshape(len(x), *self.shape)


@dataclasses.dataclass(frozen=True, eq=False)
class Swap:
    """`[a, b, feature]` to `[b, a, feature]`."""

    def __call__(self, x: Ints) -> Ints:
        return x.swapaxes(1, 2)


@dataclasses.dataclass(frozen=True, eq=False)
class LastStep:
    """The last row of `[time, feature]`."""

    def __call__(self, x: Ints) -> Ints:
        return x[:, -1]


@dataclasses.dataclass(frozen=True, eq=False)
class MaxPool:
    """The largest of each `size` steps of `[time, ...]`. Steps left over are dropped."""

    size: int

    def __call__(self, x: Ints) -> Ints:
        steps = x.shape[1] // self.size
        return x[:, : steps * self.size].reshape(len(x), steps, self.size, *x.shape[2:]).max(2)


@dataclasses.dataclass(frozen=True, eq=False)
class Mean:
    """The mean over the time of `[time, feature]`. Either side may have 8 or 16 bits."""

    multiplier: int
    shift: int
    bits: int

    @classmethod
    def from_float(cls, source: Tensor, result: Tensor) -> "Mean":
        steps = source.shape[0]
        ratio = source.scale / result.scale / steps
        (multiplier,), shift = fixed_point([ratio], [steps * source.bound])
        return cls(multiplier, shift, result.bits)

    def __call__(self, x: Ints) -> Ints:
        total = x.sum(1, dtype=np.int32)
        return saturate(round_shift(total * self.multiplier, self.shift), self.bits)


@dataclasses.dataclass(frozen=True, eq=False)
class Statistics:
    """From 16-bit `[time, feature]` to 16 bits: the means, then the mean absolute deviations, then
    the mean absolute steps. Deviations are from the mean rounded towards 0."""

    multipliers: tuple[int, ...]
    shifts: tuple[int, ...]

    @classmethod
    def from_float(cls, source: Tensor, result: Tensor) -> "Statistics":
        steps, ratio = source.shape[0], source.scale / result.scale
        bound = 2 * steps * source.bound
        each = [fixed_point([ratio / terms], [bound]) for terms in (steps, steps, steps - 1)]
        return cls(
            tuple(multipliers[0] for multipliers, _ in each), tuple(shift for _, shift in each)
        )

    def __call__(self, x: Ints) -> Ints:
        total = x.sum(1, dtype=np.int32)
        mean = np.sign(total) * (np.abs(total) // x.shape[1])
        sums = total, np.abs(x - mean[:, None]).sum(1), np.abs(np.diff(x, axis=1)).sum(1)
        parts = zip(sums, self.multipliers, self.shifts, strict=True)
        scaled = [round_shift(part * multiplier, shift) for part, multiplier, shift in parts]
        return saturate(np.concatenate(scaled, axis=1), WIDE).astype(np.int32)
