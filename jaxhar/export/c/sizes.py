"""Sizes in memory that the planner and the kernels must agree on."""

import math
from typing import NamedTuple

from jaxhar.integer.ops import Tensor

OVERREAD = 8
"""A kernel may read so many bytes past a tensor or its scratch, and ignore them."""


def padded(count: int, multiple: int = 4) -> int:
    return -(-count // multiple) * multiple


def size(tensor: Tensor) -> int:
    return math.prod(tensor.shape)


def size_in_bytes(tensor: Tensor) -> int:
    return size(tensor) * tensor.bits // 8


class AttentionScratch(NamedTuple):
    """Offsets in bytes, after two queries' scores. Each one's weights have a word on each side."""

    weights: int
    weights_apart: int
    values: int


def attention_scratch(tokens: int, radius: int) -> AttentionScratch:
    span = min(tokens, 2 * radius + 2)
    weights, apart = 8 * span + 4, padded(span + 3) + 4
    return AttentionScratch(weights, weights_apart=apart, values=weights + 2 * apart)
