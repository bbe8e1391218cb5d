"""From scores to weights, and from weights to means: for attention, and for `jaxhar_pool`."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

from jaxhar.export.c.assembly.cores import Assembler, CoreV, Dsp, Register, Rv32, Slot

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


class Softmax:
    """A layer's `jaxhar_softmax_stage`, where a routine can reach it quickly."""

    def __init__(self, a: Assembler, stage: SimpleNamespace) -> None:
        self.exponential = a.saved_field("softmax.exponential")
        self.multiplier = a.saved_field("softmax.multiplier")
        self.numerator = a.saved_field("softmax.numerator")
        self.longest_gap = a.saved_field("softmax.longest_gap") if isinstance(a, CoreV) else None
        self.shift = a.shift_field("softmax.shift", stage.shift)
        self.output_shift = a.shift_field("softmax.output_shift", stage.output_shift)
        with a.scope():
            half = a.constant(1)
            a.shift_left(half, half, a.fetch_shift(self.output_shift))
            a.shift_right(half, half, 1)
            self.half = a.slot(half)


def each(a: Assembler, count: Slot | int) -> Iterator[None]:
    """An innermost loop. On Arm, whose turns are short, two at once if the count allows."""
    with a.scope():
        twice = isinstance(count, int) and count % 2 == 0 and not isinstance(a, Rv32)
        turns = count // (1 + twice) if isinstance(count, int) else a.fetch(count)
        for _ in a.repeat(turns, hot=True):
            for _ in range(1 + twice):
                with a.scope():
                    yield


def weigh(
    a: Assembler,
    softmax: Softmax,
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


def weigh_halves(
    a: CoreV, softmax: Softmax, scores: Register, bests: Register, weights: Weights
) -> None:
    """The same for two queries, whose scores and bests are the halves of words."""
    assert softmax.longest_gap
    to, table, multiplier, longest = map(
        a.fetch, (weights.pointer, softmax.exponential, softmax.multiplier, softmax.longest_gap)
    )
    gaps, indices = a.take(), a.take_many(2)
    a.read([gaps], scores, 32)
    a.emit("cv.pack", multiplier, multiplier, multiplier)
    for _ in each(a, weights.length):
        a.emit("cv.sub.h", gaps, bests, gaps)
        a.emit("cv.minu.sc.h", gaps, gaps, longest)
        a.emit("cv.mulun", indices[0], gaps, multiplier, softmax.shift)
        a.emit("cv.mulhhun", indices[1], gaps, multiplier, softmax.shift)
        a.read([gaps], scores, 32)
        a.look_up(indices, table, 8)
        a.store(indices, to, weights.offsets, 8, advance=1)


def reciprocal(a: Assembler, softmax: Softmax, total: Register) -> Slot:
    """As `jaxhar_reciprocal`. It frees the total's register."""
    with a.scope():
        numerator, half = a.fetch(softmax.numerator), a.take()
        a.shift_right(half, total, 1)
        a.add(numerator, numerator, half)
        if isinstance(a, Rv32):  # the cv32e40p takes a cycle for each of the divisor's top zeros
            a.shift_left(numerator, numerator, 8)
            a.shift_left(total, total, 8)
        a.divide(total, numerator, total)
    a.release(total)
    return a.slot(total)


class Values(NamedTuple):
    """Rows of 8-bit values, `stride` bytes apart.

    Attributes:
        transposed: For CORE-V. A row is then four keys, and a word holds one feature of them.
    """

    pointer: Slot
    features: int
    stride: int
    transposed: bool = False


def mix(
    a: Assembler,
    softmax: Softmax,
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
        for query, (own, factor) in enumerate(zip(sums, map(a.fetch, reciprocals), strict=True)):
            for total in own:
                left = a.scale(total, total, factor, half)
                a.narrow(total, shift, clamp, plus=left)
            a.store(own, pointer, [query * y_stride + size * i for i in range(count)], bits)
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
    count, size = len(sums[0]), 4 if values.transposed else 1
    source, row = a.fetch(weights.pointer), a.fetch(values.pointer)

    def one_row(*, start: bool) -> None:
        factors = a.take_many(len(sums))
        a.load(factors, source, weights.offsets, 8 * size, advance=size, unsigned=True)
        if isinstance(a, Dsp):
            _add_weighted_words(a, factors[0], row, values.stride, sums[0])
            return
        loaded = a.take_many(2)
        for first in range(0, count, 2):
            two = loaded[: count - first]
            # CORE-V moves the pointer with each load, and the others only after the last.
            here, last = first * size * isinstance(a, CoreV), first + 2 >= count
            step = values.stride - here if last else 2 * size * isinstance(a, CoreV)
            offsets = [(first + i) * size - here for i in range(len(two))]
            a.load(two, row, offsets, 8 * size, advance=step)
            for feature, value in enumerate(two, first):
                for own, factor in zip(sums, factors, strict=True):
                    if isinstance(a, CoreV) and values.transposed:
                        a.dot_bytes(own[feature], factor, value, start=start, unsigned=True)
                    else:
                        a.accumulate(own[feature], factor, value)
        for total, factor in zip(totals, factors, strict=False):
            if values.transposed:
                a.emit("cv.dotup.sci.b" if start else "cv.sdotup.sci.b", total, factor, 1)
            else:
                a.add(total, total, factor)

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


def _add_weighted_words(
    a: Dsp, weight: Register, row: Register, stride: int, sums: list[Register]
) -> None:
    """The last word first, so that the first's load can move on to the next row."""
    word, pair = a.take_many(2)
    for first in reversed(range(0, len(sums), 4)):
        a.load([word], row, [first], 32, advance=0 if first else stride)
        for odd in range(min(2, len(sums) - first)):
            a.widen(pair, word, odd=bool(odd))
            for half, total in zip("bt", sums[first + odd : first + 4 : 2], strict=False):
                a.emit(f"smla{half}b", total, pair, weight, total)


def pool(a: Assembler, layer: SimpleNamespace) -> None:
    values, scores, y, scratch = a.arguments
    weights, softmax = Weights(scratch, layer.steps), Softmax(a, layer.softmax)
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
