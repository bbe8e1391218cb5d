"""Ops that treat each value on its own."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from jaxtyping import Float, Int8, Int16, Int32

from jaxhar.integer.ops.base import (
    NARROW,
    WIDE,
    Ints,
    Tensor,
    fixed_point,
    interpolate,
    round_shift,
    saturate,
)


@dataclasses.dataclass(frozen=True, eq=False)
class Normalise:
    """From 16-bit sensor counts `[time, channel]` to 16-bit standardised values.

    Attributes:
        source: For each channel, the channel of the counts that it reads. Empty for its own.
    """

    multiplier: Int32[np.ndarray, " channel"]
    bias: Int32[np.ndarray, " channel"]
    shift: Int32[np.ndarray, " channel"]
    source: tuple[int, ...] = ()

    @classmethod
    def from_float(
        cls, gain: Float[np.ndarray, " channel"], offset: Float[np.ndarray, " channel"]
    ) -> "Normalise":
        """The op for `counts * gain + offset`."""
        rows = []
        for pair in zip(gain, offset, strict=True):
            (multiplier, bias), shift = fixed_point(pair, (2**15, 1))
            rows.append((multiplier, bias + (1 << shift) // 2, shift))
        return cls(*np.array(rows, np.int32).T.copy())

    def __call__(self, counts: Ints) -> Ints:
        counts = counts[..., list(self.source)] if self.source else counts
        return saturate((counts * self.multiplier + self.bias) >> self.shift, WIDE)


@dataclasses.dataclass(frozen=True, eq=False)
class Sum:
    """A weighted sum of two tensors, or one tensor in a new format. Any may have 8 or 16 bits."""

    multipliers: tuple[int, ...]
    shift: int
    bits: int

    @classmethod
    def from_float(cls, gains: Sequence[float], sources: Sequence[Tensor], result: Tensor) -> "Sum":
        ratios = [g * source.scale / result.scale for g, source in zip(gains, sources, strict=True)]
        multipliers, shift = fixed_point(ratios, [source.bound for source in sources])
        return cls(tuple(multipliers), shift, result.bits)

    def __call__(self, *terms: Ints) -> Ints:
        total = np.zeros_like(terms[0])
        for term, multiplier in zip(terms, self.multipliers, strict=True):
            total += term * multiplier
        return saturate(round_shift(total, self.shift), self.bits)


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    """An activation function, whose output has as many bits as its input.

    Attributes:
        values: For 8 bits, the result for each input from -128. For 16, see `interpolate`.
    """

    function: str
    values: Int16[np.ndarray, " entry"]
    bits: int

    @classmethod
    def from_float(
        cls, name: str, function: Callable[..., object], source: Tensor, result: Tensor
    ) -> "Table":
        inputs = np.arange(-128, 128) if source.bits == NARROW else np.arange(-128, 129) * 256
        values = np.round(np.asarray(function(inputs * source.scale)) / result.scale)
        return cls(name, saturate(values, source.bits).astype(np.int16), source.bits)

    def __call__(self, x: Ints) -> Ints:
        if self.bits == NARROW:
            return self.values.astype(np.int32)[x + 128]
        return interpolate(self.values, x)


@dataclasses.dataclass(frozen=True, eq=False)
class AddConstant:
    """Adds a fixed 8-bit tensor, such as a position code, to a 16-bit one. It gives 16 bits."""

    values: Int8[np.ndarray, "time feature"]
    multipliers: tuple[int, ...]
    shift: int

    @classmethod
    def from_float(
        cls, values: Float[np.ndarray, "time feature"], source: Tensor, result: Tensor
    ) -> "AddConstant":
        step = float(np.abs(values).max()) / 127
        ratios = source.scale / result.scale, step / result.scale
        multipliers, shift = fixed_point(ratios, [source.bound, 127])
        return cls(np.round(values / step).astype(np.int8), tuple(multipliers), shift)

    def __call__(self, x: Ints) -> Ints:
        total = x * self.multipliers[0] + self.values.astype(np.int32) * self.multipliers[1]
        return saturate(round_shift(total, self.shift), WIDE)
