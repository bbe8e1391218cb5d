"""The sums of a tile of a matrix product: a few rows by a few outputs, in registers.

`jaxhar_linear.h` gives the weights' layout. A step is four inputs, and eight bytes of each block.
"""

import abc
import math
from types import SimpleNamespace

from jaxhar.export.c.assembly.cores import Assembler, CoreV, Dsp, Register, Rv32, Slot

_LITTLE_WORK = 8_000

Sums = list[list[Register]]
"""For each output, for each row."""


class Tiles(abc.ABC):
    """The tiles of so many rows. Making one prepares those rows of `x`, in scratch if need be."""

    outputs = 4
    """The most in a tile."""
    spare_registers = 0
    """How many the caller may keep while a tile is summed."""

    def __init__(
        self, a: Assembler, layer: SimpleNamespace, rows: int, x: Slot, scratch: Slot
    ) -> None:
        self.a, self.layer, self.rows = a, layer, rows
        self.steps, self.size = layer.depth // 4, layer.input_bits // 8
        self.starts = [row * layer.pitch * self.size for row in range(rows)]
        if rows > 1 and self.work(self.outputs) < _LITTLE_WORK:
            self.outputs = 2  # for half the code
        with a.scope():
            gathered = self.gather(x, scratch)
        self.x = a.fetch(scratch if gathered else x)

    def gather(self, x: Slot, scratch: Slot) -> bool:
        """Returns whether the tiles read scratch."""
        return False

    def use_spare(self, registers: int) -> None:  # noqa: B027
        """Takes those of the spare registers that the caller left."""

    @abc.abstractmethod
    def sums(self, weights: Register, outputs: int) -> Sums:
        """Leaves `weights` after the first block's, and `self.x` where it was."""

    def work(self, outputs: int) -> int:
        """The products that such tiles make in a window, which tell what is worth unrolling."""
        layer = self.layer
        rows = layer.rows if self.rows == 4 else self.rows * layer.uses
        return rows * (layer.outputs if outputs == self.outputs else outputs) * layer.depth

    def weight_offset(self, output: int) -> int:
        return output // 2 * self.layer.block_bytes + output % 2 * 4

    def new_sums(self, outputs: int, *, zero: bool) -> Sums:
        take = self.a.zeros if zero else self.a.take_many
        return [take(self.rows) for _ in range(outputs)]


class ScalarTiles(Tiles):
    """One multiplication for each product, straight from `x`."""

    def gather(self, x: Slot, scratch: Slot) -> bool:
        self.outputs = self.outputs if isinstance(self.a, Rv32) else 2
        self.spare_registers = 2 if self.rows == 1 else 0
        return False

    def sums(self, weights: Register, outputs: int) -> Sums:
        a, sums = self.a, self.new_sums(outputs, zero=True)
        for _ in a.repeat(self.steps, hot=len(a.free) > outputs + self.rows):
            factors = a.take_many(outputs)
            values = a.take_many(min(self.rows, len(a.free)))
            for index in range(4):
                offsets = [self.weight_offset(output) + index for output in range(outputs)]
                a.load(factors, weights, offsets, 8)
                for first in range(0, self.rows, len(values)):
                    rows = range(first, min(first + len(values), self.rows))
                    offsets = [self.starts[row] + index * self.size for row in rows]
                    a.load(values[: len(rows)], self.x, offsets, self.layer.input_bits)
                    for row, value in zip(rows, values, strict=False):
                        for output, factor in enumerate(factors):
                            a.accumulate(sums[output][row], value, factor)
            a.bump(self.x, 4 * self.size)
            a.bump(weights, 8)
        a.bump(self.x, -4 * self.size * self.steps)
        return sums


class PackedTiles(Tiles):
    """RV32: two rows of 8 bits share a word, as low + high * 2**16, and so a multiplication.

    Weights are within 127 of zero, so two such products add up within 16 bits. The high row's sum
    is taken from each such pair. The low row's is what remains of the words' total.
    """

    def gather(self, x: Slot, scratch: Slot) -> bool:
        a = self.a
        source, to = a.fetch(x), a.fetch(scratch)
        for _ in a.repeat(2 * self.steps, hot=True):
            values = a.take_many(2 * self.rows)
            offsets = [start + index for index in (0, 1) for start in self.starts]
            a.load(values, source, offsets, 8, advance=2)
            for low, high in zip(values[::2], values[1::2], strict=True):
                a.add(low, low, high, b_shift=16)
            a.write(values[::2], to, 32)
        return True

    def sums(self, weights: Register, outputs: int) -> Sums:
        a, words, sums = self.a, self.rows // 2, self.new_sums(outputs, zero=True)
        with a.scope():
            half = a.constant(2**15)
            unrolled = 2 if self.steps % 2 == 0 and self.work(outputs) >= 100_000 else 1
            for _ in a.repeat(self.steps // unrolled, hot=True):
                values, factors, pair = a.take_many(2 * words), a.take_many(2), a.take()
                for index in range(0, 4 * unrolled, 2):
                    start = 4 * words * index
                    a.load(values, self.x, range(start, start + 8 * words, 4), 32)
                    for output, own in enumerate(sums):
                        offset = self.weight_offset(output) + index // 4 * 8 + index % 4
                        a.load(factors, weights, [offset, offset + 1], 8)
                        for word in range(words):
                            a.multiply(pair, values[word], factors[0])
                            a.accumulate(pair, values[words + word], factors[1])
                            a.add(own[2 * word], own[2 * word], pair)
                            a.add(pair, pair, half)
                            a.shift_right(pair, pair, 16)
                            a.add(own[2 * word + 1], own[2 * word + 1], pair)
                a.bump(self.x, 16 * words * unrolled)
                a.bump(weights, 8 * unrolled)
        a.bump(self.x, -16 * words * self.steps)
        for own in sums:
            for total, high in zip(own[::2], own[1::2], strict=True):
                a.shift_left(Rv32.SPARE, high, 16)
                a.subtract(total, total, Rv32.SPARE)
        return sums


class CoreVTiles(Tiles):
    """Dot products of four bytes. 16-bit rows become a plane of high bytes and one of low bytes."""

    a: CoreV
    spare_registers = 3
    _HIGH_BYTES, _LOW_BYTES = 0x07050301, 0x06040200

    def gather(self, x: Slot, scratch: Slot) -> bool:
        a = self.a
        self.offsets, self.step_bytes = self.starts, 4
        if self.size == 1 and (self.layer.inputs % 4 == 0 or self.layer.outputs <= 8):
            return False
        self.offsets, self.step_bytes = list(range(0, 4 * self.rows, 4)), 4 * self.rows
        source, to = a.fetch(x), a.fetch(scratch)
        patterns = [a.constant(p) for p in (self._HIGH_BYTES, self._LOW_BYTES) if self.size == 2]
        for _ in a.repeat(self.steps):
            words = a.take_many(self.rows * self.size)
            offsets = [start + 4 * index for start in self.starts for index in range(self.size)]
            a.load(words, source, offsets, 32, advance=4 * self.size)
            if patterns:
                highs, lows = a.take_many(self.rows), words[::2]
                for high, low, second in zip(highs, lows, words[1::2], strict=True):
                    a.shuffle(high, low, second, patterns[0])
                    a.shuffle(low, low, second, patterns[1])
                plane = self.steps * self.step_bytes
                offsets = [*self.offsets, *(plane + offset for offset in self.offsets)]
                a.store(highs + lows, to, offsets, 32, advance=self.step_bytes)
            else:
                a.write(words, to, 32)
        return True

    def use_spare(self, registers: int) -> None:
        """The last rows' first words then need no loading for each tile."""
        self.held = self.a.take_many(min(registers, self.rows - 1))
        if self.held:
            self.a.load(self.held, self.x, self.offsets[-len(self.held) :], 32)

    def _step(self, sums: Sums, weights: Register, *, start: bool, unsigned: bool) -> None:
        a = self.a
        with a.scope():
            held = self.held if start else []
            values, factors = a.take_many(self.rows - len(held)), a.take_many(2)
            a.load(values, self.x, self.offsets[: len(values)], 32, advance=self.step_bytes)
            for first in range(0, len(sums), 2):
                pair, here = sums[first : first + 2], self.weight_offset(first)
                onward = self.weight_offset(2) if first + 2 < len(sums) else 8 - here
                a.load(factors[: len(pair)], weights, [0, 4][: len(pair)], 32, advance=onward)
                for own, factor in zip(pair, factors, strict=False):
                    for total, value in zip(own, values + held, strict=True):
                        a.dot_bytes(total, value, factor, start=start, unsigned=unsigned)

    def sums(self, weights: Register, outputs: int) -> Sums:
        a, sums = self.a, self.new_sums(outputs, zero=False)
        self._step(sums, weights, start=True, unsigned=False)
        for _ in a.repeat(self.steps - 1):
            self._step(sums, weights, start=False, unsigned=False)
        if self.size == 2:
            for total in (total for own in sums for total in own):
                a.shift_left(total, total, 8)
            a.bump(weights, -8 * self.steps)
            for _ in a.repeat(self.steps):
                self._step(sums, weights, start=False, unsigned=True)
        a.bump(self.x, -self.size * self.steps * self.step_bytes)
        return sums


class DspTiles(Tiles):
    """Dot products of two halves. Rows are widened once, in the order that weights widen to.

    Scratch holds [step][even, odd][row] pairs. Eight sums leave just four registers to work in.
    """

    a: Dsp
    outputs = 2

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
        most = 8 if work >= 250_000 else 4 if work >= 3_000 else 1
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
                    for own, factor, word in zip(sums, factors, words, strict=True):
                        if row == 0:
                            a.widen(factor, word, odd=odd)
                        a.dot_pairs(own[row], values[place], factor, start=start)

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


def tiles_for(a: Assembler, layer: SimpleNamespace, rows: int) -> type[Tiles]:
    if isinstance(a, Dsp):
        return DspTiles
    if isinstance(a, CoreV):
        return CoreVTiles
    can_pack = layer.input_bits == 8 and rows % 2 == 0 and layer.outputs > 2
    return PackedTiles if isinstance(a, Rv32) and can_pack else ScalarTiles
