"""Tensors, and the fixed-point arithmetic that ops share."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from jaxtyping import Int, Int16

INT32_LIMIT = 2**31
NARROW, WIDE = 8, 16

Ints = Int[np.ndarray, "..."]
Op = Callable[..., Ints]


@dataclasses.dataclass(frozen=True)
class Tensor:
    """One window's activations, row-major. An integer `q` stands for `q * scale`."""

    shape: tuple[int, ...]
    bits: int
    scale: float

    @property
    def bound(self) -> int:
        """The largest magnitude that it can hold."""
        return 1 << (self.bits - 1)


def saturate(x: Ints, bits: int) -> Ints:
    return np.clip(x, -(1 << (bits - 1)), (1 << (bits - 1)) - 1)


def round_shift(x: Ints, shift: int) -> Ints:
    """`x / 2**shift` to the nearest integer, halves upwards."""
    return (x + ((1 << shift) >> 1)) >> shift


def bit_length(x: Ints) -> Ints:
    return np.frexp(x.astype(np.float64))[1]


def dot(a: Ints, b: Ints, bound: int) -> Ints:
    """`a @ b`, exactly. BLAS is far faster than integers, and exact while sums fit the mantissa."""
    dtype = np.float32 if bound <= 2**24 else np.float64
    return (a.astype(dtype) @ b.astype(dtype)).astype(np.int32)


def interpolate(table: Int16[np.ndarray, " 257"], x: Ints) -> Ints:
    """A function of a 16-bit `x`, from its values at every 256th integer from -32768."""
    values = table.astype(np.int32)
    index = (x >> 8) + 128
    return values[index] + round_shift(np.diff(values)[index] * (x & 255), 8)


def fixed_point(ratios: Sequence[float], bounds: Sequence[int]) -> tuple[list[int], int]:
    """The finest multipliers and shift for `round_shift(sum(x * multiplier), shift)` in 32 bits.

    Args:
        ratios: The real factor of each term.
        bounds: The largest magnitude of each term's `x`.
    """
    for shift in range(30, -1, -1):
        multipliers = [round(float(ratio) * 2**shift) for ratio in ratios]
        worst = sum(abs(m) * bound for m, bound in zip(multipliers, bounds, strict=True))
        if worst + (1 << shift) // 2 < INT32_LIMIT:
            return multipliers, shift
    raise OverflowError("its input and output differ too much in scale for 32-bit arithmetic")
