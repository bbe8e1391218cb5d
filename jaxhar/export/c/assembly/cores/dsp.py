"""Thumb-2 with Arm's DSP extension, as from the Cortex-M4 up, and the kernels' parts for it."""

import math
from types import SimpleNamespace

from jaxhar.export.c.assembly import norm, scores, window_statistics
from jaxhar.export.c.assembly.assembler import (
    PAIR_OF_ONES,
    Clamp,
    PairAssembler,
    Register,
    Slot,
)
from jaxhar.export.c.assembly.cores.thumb2 import Thumb2
from jaxhar.export.c.assembly.softmax import Values, add_row
from jaxhar.export.c.assembly.tiles import Sums, Tiles, tiles_for


class Dsp(Thumb2, PairAssembler):
    """A single load may be unaligned."""

    MACRO = "JAXHAR_DSP"
    TUNING = Thumb2.TUNING._replace(query_features=12, filter_copies=8)

    def widen(self, y: Register, four_bytes: Register, *, odd: bool) -> None:
        """Bytes 0 and 2 as a pair, or bytes 1 and 3."""
        self.emit("sxtb16", y, f"{four_bytes}, ror #8" if odd else four_bytes)

    def pack(self, y: Register, a: Register, b: Register, *, high: bool) -> None:
        """The low halves of `a` and `b` as a pair, or their high halves."""
        if high:
            self.emit("pkhtb", y, b, a, "asr #16")
        else:
            self.emit("pkhbt", y, a, b, "lsl #16")

    def dot_pairs(self, y: Register, a: Register, b: Register, *, start: bool = False) -> None:
        if start:
            self.emit("smuad", y, a, b)
        else:
            self.emit("smlad", y, a, b, y)


class DspTiles(Tiles):
    """Dot products of two halves. Rows are widened once, in the order that weights widen to.

    Scratch holds [step][even, odd][row] pairs. Eight sums leave just four registers to work in.
    """

    a: Dsp

    def gather(self, x: Slot, scratch: Slot) -> bool:
        a = self.a
        self.spare_registers = 2 if self.rows == 1 else 0
        source, to = a.fetch(x), a.fetch(scratch)
        for _ in a.repeat(self.steps, hot=True):
            evens, odds = a.take_many(self.rows), a.take_many(self.rows)
            if self.size == 1:
                a.load(odds, source, self.starts, 32, advance=4, aligned=False)
                for even, odd in zip(evens, odds, strict=True):
                    a.widen(even, odd, odd=False)
                    a.widen(odd, odd, odd=True)
            else:
                second = a.take()
                for even, odd, start in zip(evens, odds, self.starts, strict=True):
                    a.load([odd, second], source, [start, start + 4], 32, aligned=False)
                    a.pack(even, odd, second, high=False)
                    a.pack(odd, odd, second, high=True)
                a.bump(source, 8)
            a.write(evens + odds, to, 32)
        self.end = a.slot(to)
        return True

    def _unrolled_steps(self, outputs: int) -> int:
        work = self.work(outputs)
        most = 1
        if work >= 1_500:
            most = 8 if work >= 250_000 else 4
        if self.steps <= most + 1:
            return self.steps
        passes = math.ceil(self.steps / most)
        return math.ceil(self.steps / passes)

    def sums(self, weights: Register, outputs: int) -> Sums:
        a, rows, sums = self.a, self.rows, self.new_sums(outputs, zero=False)
        with a.scope():
            words = a.take_many(outputs)
            reload = len(a.free) < outputs + rows  # the weights, for want of registers
            factors = words if reload else a.take_many(outputs)
            values = a.take_many(next(n for n in (2 * rows, rows, 2) if n <= len(a.free)))

            def half_step(*, odd: bool, start: bool = False) -> None:
                if reload or not odd:
                    onward = 0 if reload and not odd else 8
                    a.load(words, weights, [0, 4][:outputs], 32, advance=onward)
                for row in range(rows):
                    place = (row + rows * odd) % len(values)
                    if place == 0:
                        a.read(values, self.x, 32)
                    for of_output, factor, word in zip(sums, factors, words, strict=True):
                        if row == 0:
                            a.widen(factor, word, odd=odd)
                        a.dot_pairs(of_output[row], values[place], factor, start=start)

            # The first half step starts the sums, and then jumps into the loop's first pass.
            unrolled = self._unrolled_steps(outputs)
            looped, skipped = unrolled < self.steps, -self.steps % unrolled
            top, entry = a.new_label(), a.new_label()
            half_step(odd=False, start=True)
            if looped:
                a.jump(entry)
                a.place(top)
            for step in range(unrolled):
                if step or looped:
                    half_step(odd=False)
                if looped and step == skipped:
                    a.place(entry)
                half_step(odd=True)
            if looped:
                a.release(*values)
                a.branch("ne", self.x, a.fetch(self.end), top)
        a.bump(self.x, -8 * rows * self.steps)
        return sums


@tiles_for.register
def _tiles(a: Dsp, layer: SimpleNamespace, rows: int) -> type[Tiles]:
    return DspTiles


@norm.add_up_most.register
def _add_up_pairs(
    a: Dsp, layer: SimpleNamespace, x: Register, total: Register, squares: Register
) -> int:
    """Arm cannot shift halves, so it masks their low bits, and shifts the sums afterwards."""
    ones, carries = a.constant(PAIR_OF_ONES), a.constant(0)
    for count in a.chunks(layer.width // 2, 8, hot=True):
        pairs = a.take_many(min(count, 4))
        for first in range(0, count, len(pairs)):
            a.read(pairs[: count - first], x, 32, aligned=layer.width % 2 == 0)
            for pair in pairs[: count - first]:
                a.emit("bic", pair, pair, f"#{(2**layer.drop - 1) * PAIR_OF_ONES}")
                a.emit("smlald", squares, carries, pair, pair)
                a.dot_pairs(total, pair, ones)
    a.shift_right(total, total, layer.drop)
    a.shift_right(squares, squares, 2 * layer.drop, unsigned=True)
    a.add(squares, squares, carries, b_shift=32 - 2 * layer.drop)
    return layer.width // 2 * 2


@norm.scale_row.register
def _scale_pairs(
    a: Dsp,
    layer: SimpleNamespace,
    x: Register,
    y: Register,
    mean: Register,
    factor: Register,
    clamp: Clamp,
) -> None:
    """Halving additions drop the low bits of both halves, and the last takes the mean away."""
    gains, biases, zero = a.field("gain"), a.field("bias"), a.constant(0)
    a.shift_left(mean, mean, 1)
    a.pack(mean, mean, mean, high=False)
    for count in a.chunks(layer.width, 8, hot=True):
        pairs, totals, gain, value = a.take_many(2), a.take_many(2), a.take(), a.take()
        for first in range(0, count, 2):
            pair, two = pairs[first // 2 % 2], totals[: count - first]
            if first % 4 == 0:
                aligned = layer.width % 2 == 0
                a.read(pairs[: (count - first + 1) // 2], x, 32, aligned=aligned)
            a.read(two, biases, 32)
            a.read([gain], gains, 32)
            for _ in range(layer.drop - 1):
                a.emit("shadd16", pair, pair, zero)
            a.emit("shsub16", pair, pair, mean)
            for half, total in zip("bt", two, strict=False):
                a.emit(f"smulw{half}", value, factor, pair)
                a.emit(f"smlab{half}", total, value, gain, total)
                a.narrow(total, layer.shift, clamp)
            size = layer.bits // 8
            a.store(two, y, [size * (first + i) for i in range(len(two))], layer.bits)
        a.bump(y, count * size)
    a.bump(x, -2 * (layer.width % 2))


@scores.hold.register
def _hold(a: Dsp, pointer: Register, offset: int, features: int) -> list[Register]:
    """For each word, its even pair and its odd pair."""
    held = []
    for word in scores.hold_words(a, pointer, offset, features):
        held += [a.take(), word]
        a.widen(held[-2], word, odd=False)
        a.widen(word, word, odd=True)
    return held


@scores.add_dots.register
def _add_dots(
    a: Dsp,
    layer: SimpleNamespace,
    sums: list[Register],
    held: list[list[Register]],
    key: Register,
    *,
    start: bool,
) -> None:
    loaded, pair = a.take_many(2), a.take()
    for index, word in scores.read_key(a, layer, key, loaded, len(held[0]) // 2, 32):
        for total, query in zip(sums, held, strict=True):
            for odd in (False, True):
                a.widen(pair, word, odd=odd)
                a.dot_pairs(total, pair, query[2 * index + odd], start=start and not odd)
        start = False


@add_row.register
def _add_row(
    a: Dsp,
    values: Values,
    row: Register,
    weights: list[Register],
    sums: list[list[Register]],
    totals: list[Register],
    *,
    start: bool,
) -> None:
    """The last word first, so that the first's load can move on to the next row."""
    (weight,), (features,), (word, pair) = weights, sums, a.take_many(2)
    for first in reversed(range(0, len(features), 4)):
        a.load([word], row, [first], 32, advance=0 if first else values.stride)
        for odd in range(min(2, len(features) - first)):
            a.widen(pair, word, odd=bool(odd))
            for half, total in zip("bt", features[first + odd : first + 4 : 2], strict=False):
                a.emit(f"smla{half}b", total, pair, weight, total)
    for total in totals:
        a.add(total, total, weight)


@window_statistics.add_products.register
def _add_filter_pairs(
    a: Dsp, layer: SimpleNamespace, sums: list[Register], x: Register, weights: Register
) -> None:
    """Two fours of weights to a turn of the loop, where they divide and the tile is whole."""
    fours = layer.depth // 4
    unrolled = 2 if fours % 2 == 0 and len(sums) == 4 else 1
    for _ in a.repeat(fours // unrolled, hot=True):
        word, pair, values = a.take(), a.take(), a.take_many(len(sums))
        for first in range(0, 4 * unrolled, 2):
            odd = first % 4 == 2
            if not odd:
                a.load([word], weights, [first], 32)
            offsets = [2 * (step * layer.pitch + first) for step in range(len(sums))]
            a.load(values, x, offsets, 32, aligned=False)
            a.widen(pair, word, odd=odd)
            for total, value in zip(sums, values, strict=True):
                a.dot_pairs(total, value, pair)
        a.bump(x, 8 * unrolled)
        a.bump(weights, 4 * unrolled)


@window_statistics.extend_by_fours.register
def _extend_by_pairs(
    a: Dsp, extent: window_statistics.Extent, x: Register, fours: Register
) -> None:
    total, highest, lowest = extent
    ones, unused = a.constant(PAIR_OF_ONES), a.take()
    for extreme in (highest, lowest):
        a.pack(extreme, extreme, extreme, high=False)
    for _ in a.repeat(fours, hot=True):
        pairs = a.take_many(2)
        a.read(pairs, x, 32)
        for pair in pairs:
            a.dot_pairs(total, pair, ones)
            a.emit("ssub16", unused, pair, highest)
            a.emit("sel", highest, pair, highest)
            a.emit("ssub16", unused, pair, lowest)
            a.emit("sel", lowest, lowest, pair)
    for extreme, keep in ((highest, a.keep_larger), (lowest, a.keep_smaller)):
        a.shift_right(unused, extreme, 16)
        a.emit("sxth", extreme, extreme)
        keep(extreme, unused)


@window_statistics.add_deviations_by_fours.register
def _add_pair_deviations(
    a: Dsp, total: Register, x: Register, mean: Register, fours: Register
) -> None:
    """`|x - mean|` is twice the larger of the two, less both."""
    means, ones, larger, plain = a.take(), a.constant(PAIR_OF_ONES), a.take(), a.constant(0)
    a.pack(means, mean, mean, high=False)
    a.multiply(larger, mean, fours)
    a.add(plain, plain, larger, b_shift=2)
    for _ in a.repeat(fours, hot=True):
        pairs = a.take_many(2)
        a.read(pairs, x, 32)
        for pair in pairs:
            a.emit("ssub16", larger, pair, means)
            a.emit("sel", larger, pair, means)
            a.dot_pairs(total, larger, ones)
            a.dot_pairs(plain, pair, ones)
    a.shift_left(total, total, 1)
    a.subtract(total, total, plain)


@window_statistics.add_changes_by_fours.register
def _add_pair_changes(
    a: Dsp, total: Register, x: Register, later: Register, fours: Register
) -> None:
    """A difference may not fit a half, so each side is summed apart, times its sign."""
    plus, minus, others = a.constant(PAIR_OF_ONES), a.constant(-1), a.constant(0)
    for _ in a.repeat(fours, hot=True):
        firsts, seconds, signs = a.take_many(2), a.take_many(2), a.take()
        a.load(firsts, x, [0, 4], 32, aligned=False)
        a.read(seconds, later, 32, aligned=False)
        a.bump(x, 8)
        for first, second in zip(firsts, seconds, strict=True):
            a.emit("ssub16", signs, first, second)
            a.emit("sel", signs, plus, minus)
            a.dot_pairs(total, first, signs)
            a.dot_pairs(others, second, signs)
    a.subtract(total, total, others)
