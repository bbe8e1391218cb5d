"""From scores to weights, and from weights to means: for attention, and for `jaxhar_pool`."""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

from jaxhar.export.c.assembly.assembler import Assembler, Register, Slot, replaceable

_FEATURES = 8  # for each pass over the values


class Weights(NamedTuple):
    """The bytes that softmax gives, for one or two queries, `apart` bytes from each other.

    Attributes:
        several: For words: their number is over 1, so the first can start the sums.
    """

    pointer: Slot
    length: Slot | int
    queries: int = 1
    apart: int = 0
    several: bool = False

    @property
    def offsets(self) -> list[int]:
        return [query * self.apart for query in range(self.queries)]


class SoftmaxStage:
    """A layer's `jaxhar_softmax_stage`, where a routine can reach it quickly."""

    def __init__(self, a: Assembler, stage: SimpleNamespace) -> None:
        self.exponential = a.saved_field("softmax.exponential")
        self.multiplier = a.saved_field("softmax.multiplier")
        self.numerator = a.saved_field("softmax.numerator")
        self.longest_gap = a.saved_field("softmax.longest_gap") if a.TUNING.cuts_gaps else None
        self.shift = a.shift_field("softmax.shift", stage.shift)
        self.output_shift = a.shift_field("softmax.output_shift", stage.output_shift)
        with a.scope():
            half = a.constant(1)
            a.shift_left(half, half, a.fetch_shift(self.output_shift))
            a.shift_right(half, half, 1)
            self.half = a.slot(half)


def each(a: Assembler, count: Slot | int) -> Iterator[None]:
    """An innermost loop. Each turn has several copies of the body, if the count allows."""
    with a.scope():
        copies = math.gcd(count, a.TUNING.short_loop_copies) if isinstance(count, int) else 1
        turns = count // copies if isinstance(count, int) else a.fetch(count)
        for _ in a.repeat(turns, hot=True):
            for _ in range(copies):
                with a.scope():
                    yield


@replaceable
def weigh(
    a: Assembler,
    softmax: SoftmaxStage,
    scores: Register,
    bits: int,
    bests: list[Register],
    weights: Weights,
) -> Register | None:
    """As `jaxhar_softmax`, on scores[key][query]. With one query, it returns the total."""
    total = a.constant(0) if weights.queries == 1 else None
    with a.scope():
        to, table = a.fetch(weights.pointer), a.fetch(softmax.exponential)
        slope, shift = a.fetch(softmax.multiplier), a.fetch_shift(softmax.shift)
        clamp = a.clamp(9, relu=True)
        for best in bests:  # (best - score) * multiplier; only its two terms may wrap
            a.multiply(best, best, slope)
        a.negate(slope)
        for _ in each(a, weights.length):
            values = a.take_many(len(bests))
            a.read(values, scores, bits)
            for value, best in zip(values, bests, strict=True):
                a.narrow(value, shift, clamp, plus=a.scale(value, value, slope, best))
            a.look_up(values, table, 8)
            a.store(values, to, weights.offsets, 8, advance=1)
            if total:
                a.add(total, total, values[0])
    return total


def reciprocal(a: Assembler, softmax: SoftmaxStage, total: Register) -> Slot:
    """As `jaxhar_reciprocal`. It frees the total's register."""
    with a.scope():
        numerator, half = a.fetch(softmax.numerator), a.take()
        a.shift_right(half, total, 1)
        a.add(numerator, numerator, half)
        divide_by_total(a, numerator, total)
    a.release(total)
    return a.slot(total)


@replaceable
def divide_by_total(a: Assembler, numerator: Register, total: Register) -> None:
    """Into `total`. Both are under 2**24, and the numerator may be lost."""
    a.divide(total, numerator, total)


class Values(NamedTuple):
    """Rows of 8-bit values, `stride` bytes apart.

    Attributes:
        transposed: A row is then four keys, and a word holds one feature of them.
    """

    pointer: Slot
    features: int
    stride: int
    transposed: bool = False


@replaceable
def mix(
    a: Assembler,
    softmax: SoftmaxStage,
    weights: Weights,
    reciprocals: list[Slot],
    values: Values,
    y: Slot,
    *,
    y_stride: int,
    bits: int,
) -> None:
    """Writes the means, and moves `y` on by a row for each query.

    Args:
        reciprocals: Empty if the weights' totals are still to be found.
    """

    several_passes, rest = values.features > _FEATURES, weights.queries * y_stride - values.features

    def one_pass(count: int) -> None:
        take = a.take_many if weights.several else a.zeros
        sums = [take(count) for _ in range(weights.queries)]
        totals = [] if reciprocals else take(weights.queries)
        with a.scope():
            _add_weighted(a, weights, values, sums, totals)
        reciprocals.extend(reciprocal(a, softmax, total) for total in totals)
        half, shift = a.fetch(softmax.half), a.fetch_shift(softmax.output_shift)
        pointer, size, clamp = a.fetch(y), bits // 8, a.clamp(bits)
        for query, (of_query, factor) in enumerate(
            zip(sums, map(a.fetch, reciprocals), strict=True)
        ):
            for total in of_query:
                left = a.scale(total, total, factor, half)
                a.narrow(total, shift, clamp, plus=left)
            a.store(of_query, pointer, [query * y_stride + size * i for i in range(count)], bits)
        a.bump(pointer, size * count + (0 if several_passes else rest))
        a.put(y, pointer)
        if several_passes:
            a.bump(values.pointer, count * (4 if values.transposed else 1))

    first = 0 if reciprocals else min(_FEATURES, values.features)
    if first:
        with a.scope():
            one_pass(first)
    for count in a.chunks(values.features - first, _FEATURES):
        one_pass(count)
    a.bump(y, rest if several_passes else 0)


def _add_weighted(
    a: Assembler,
    weights: Weights,
    values: Values,
    sums: list[list[Register]],
    totals: list[Register],
) -> None:
    size = 4 if values.transposed else 1
    source, row = a.fetch(weights.pointer), a.fetch(values.pointer)

    def one_row(*, start: bool) -> None:
        factors = a.take_many(len(sums))
        a.load(factors, source, weights.offsets, 8 * size, advance=size, unsigned=True)
        add_row(a, values, row, factors, sums, totals, start=start)

    if weights.several and isinstance(weights.length, Slot):
        left = a.fetch(weights.length)
        with a.scope():
            one_row(start=True)
        a.bump(left, -1)
        rows = a.repeat(left, hot=True)
    else:
        rows = each(a, weights.length)
    for _ in rows:
        one_row(start=False)


@replaceable
def add_row(
    a: Assembler,
    values: Values,
    row: Register,
    weights: list[Register],
    sums: list[list[Register]],
    totals: list[Register],
    *,
    start: bool,
) -> None:
    """Adds the row under each query's weight to its sums, and that weight to any total.

    Then `row` moves on to the next. Only transposed values ever `start` the sums.
    """
    count, loaded = len(sums[0]), a.take_many(2)
    for first in range(0, count, 2):
        two, step = loaded[: count - first], values.stride if first + 2 >= count else 0
        a.load(two, row, range(first, first + len(two)), 8, advance=step)
        for feature, value in enumerate(two, first):
            for query_sums, weight in zip(sums, weights, strict=True):
                a.accumulate(query_sums[feature], weight, value)
    for total, weight in zip(totals, weights, strict=False):
        a.add(total, total, weight)


@replaceable
def pool(a: Assembler, layer: SimpleNamespace) -> None:
    values, scores, y, scratch = a.arguments
    weights, softmax = Weights(scratch, layer.steps), SoftmaxStage(a, layer.softmax)
    with a.scope():
        pointer, best = a.fetch(scores), a.constant(-(2**15))
        for _ in each(a, layer.steps):
            score = a.take()
            a.read([score], pointer, 16)
            a.keep_larger(best, score)
        total = weigh(a, softmax, a.fetch(scores), 16, [best], weights)
        reciprocals = [reciprocal(a, softmax, total)] if total else []
    rows = Values(values, layer.features, stride=layer.features)
    mix(a, softmax, weights, reciprocals, rows, y, y_stride=layer.features, bits=layer.bits)
