"""Ops that pool or move values. All but `Mean` keep their input's bits and scale."""

import dataclasses

import numpy as np

from jaxhar.integer.ops.base import Ints, Tensor, fixed_point, round_shift, saturate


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
