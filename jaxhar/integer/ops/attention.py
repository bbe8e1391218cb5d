"""Attention and attention pooling: softmax weights of 8 bits, and one division per row."""

import dataclasses
import math

import numpy as np

from jaxhar.integer.ops.base import Ints, Tensor, dot, fixed_point, round_shift, saturate
from jaxhar.layers.attention import visible

STEPS_PER_NAT = 32
EXPONENTIAL = np.round(255 * np.exp(-np.arange(256) / STEPS_PER_NAT)).astype(np.uint8)
"""The weight of a score that is so many steps under the row's best. The last entries are 0."""


@dataclasses.dataclass(frozen=True, eq=False)
class Softmax:
    """The mean of 8-bit values, weighted by the softmax of their scores. Up to 32,768 of them.

    Attributes:
        multiplier: With `shift`, turns a gap between scores into an index of `EXPONENTIAL`.
        numerator: At most 2**23. With `output_shift`, the values' scale over the output's.
    """

    multiplier: int
    shift: int
    numerator: int
    output_shift: int
    bits: int

    @classmethod
    def from_float(
        cls, score_scale: float, largest_gap: int, values: Tensor, result: Tensor
    ) -> "Softmax":
        (multiplier,), shift = fixed_point([score_scale * STEPS_PER_NAT], [largest_gap])
        # Twice the values' bound leaves room for the rounding of the reciprocal.
        (numerator,), output_shift = fixed_point([values.scale / result.scale], [2 * values.bound])
        return cls(multiplier, shift, numerator, output_shift, result.bits)

    def weights(self, scores: Ints, seen: np.ndarray | bool = True) -> Ints:
        """Weights from 0 to 255 along the last axis; the best of those `seen` gets 255."""
        best = scores.max(-1, keepdims=True, where=seen, initial=-(2**30))
        index = np.clip(((best - scores) * self.multiplier) >> self.shift, 0, 255)
        return EXPONENTIAL[index] * seen

    def mean(self, weights: Ints, values: Ints) -> Ints:
        """Of `values[..., key, feature]` under `weights[..., query, key]`."""
        total = weights.sum(-1, keepdims=True, dtype=np.int32)
        reciprocal = (self.numerator + total // 2) // total
        sums = dot(weights, values, 255 * 128 * weights.shape[-1])
        return saturate(round_shift(sums * reciprocal, self.output_shift), self.bits)


@dataclasses.dataclass(frozen=True, eq=False)
class Attend:
    """Attention along the tokens of `[..., token, feature]`. All four tensors have 8 bits.

    Attributes:
        radius: A query sees keys up to this many steps away; all of them if it is 0.
    """

    heads: int
    radius: int
    softmax: Softmax

    @classmethod
    def from_float(
        cls, heads: int, radius: int, query: Tensor, key: Tensor, value: Tensor, result: Tensor
    ) -> "Attend":
        depth = query.shape[-1] // heads
        scale = query.scale * key.scale / math.sqrt(depth)
        return cls(heads, radius, Softmax.from_float(scale, depth * 2**15, value, result))

    def __call__(self, query: Ints, key: Ints, value: Ints) -> Ints:
        length, width = query.shape[-2:]
        q, k, v = (
            x.reshape(-1, length, self.heads, width // self.heads).swapaxes(1, 2)
            for x in (query, key, value)
        )
        scores = dot(q, k.swapaxes(2, 3), 2**14 * q.shape[-1])
        weights = self.softmax.weights(scores, visible(length, self.radius))
        return self.softmax.mean(weights, v).swapaxes(1, 2).reshape(query.shape)


@dataclasses.dataclass(frozen=True, eq=False)
class SoftmaxPool:
    """Pools 8-bit `[time, feature]` by 16-bit scores `[time, 1]`, into 8 or 16 bits."""

    softmax: Softmax

    @classmethod
    def from_float(cls, values: Tensor, scores: Tensor, result: Tensor) -> "SoftmaxPool":
        return cls(Softmax.from_float(scores.scale, 2 * scores.bound, values, result))

    def __call__(self, values: Ints, scores: Ints) -> Ints:
        return self.softmax.mean(self.softmax.weights(scores.swapaxes(1, 2)), values)[:, 0]
