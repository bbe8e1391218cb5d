"""The cv32e40p's CORE-V extensions to RV32IM, and the parts of kernels that use them."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace

from jaxhar.export.c.assembly import attend, elementwise, linear, norm, scores
from jaxhar.export.c.assembly.assembler import (
    PAIR_OF_ONES,
    Assembler,
    Clamp,
    PairAssembler,
    Register,
    Slot,
)
from jaxhar.export.c.assembly.cores.rv32 import SIZES, Rv32
from jaxhar.export.c.assembly.scores import Group
from jaxhar.export.c.assembly.softmax import SoftmaxStage, Values, Weights, add_row, each
from jaxhar.export.c.assembly.tiles import Sums, Tiles, tiles_for
from jaxhar.export.c.sizes import attention_scratch, padded

_HELD_PATCH = 32  # the most inputs whose weights fit the registers as pairs
_PATCHES = 4  # at once
_HELD_WIDTH = 32  # the longest row of LayerNorm that fits the registers
_SHORT_QUERY = 8  # features. With more, a gap between scores too often needs over 16 bits.


class CoreV(Rv32, PairAssembler):
    """Any load may be unaligned, and may move its base on for free.

    Hardware loops and `cv.fl1` are written as `.insn`, which needs nothing of `-march`. A hardware
    loop may hold no compressed instruction, so no routine has any.
    """

    MACRO = "JAXHAR_COREV"
    INSTRUCTION_BYTES = 4
    TUNING = Rv32.TUNING._replace(query_features=16, cuts_gaps=True, depthwise_outputs=8)
    _OPTIONS = (".option norelax", ".option norvc")
    _SETUP = ".insn i 0x2b, 4, x"
    """Then 12 for `cv.setupi` or 14 for `cv.setup`, and 1 more for the outer of the two loops."""
    _inner_end = 0

    def _can_step(self, steps: Sequence[int]) -> bool:
        return all(step in self.OFFSETS for step in steps)

    def _access_and_step(self, operation: str, value: Register, base: Register, step: int) -> None:
        self.emit(f"cv.{operation}", value, f"({base})", step)

    def _loop(self, count: int | Register, hot: bool) -> Iterator[None]:
        """A hardware loop, unless the body branches or already holds two levels of them."""
        start = len(self.lines)
        counter = self._start_count(count, hot=False)
        top = self.new_label()
        self.place(top)
        first = len(self.lines)
        with self.scope():
            yield
        body = self.lines[first:]
        outer = f"{self._SETUP}13", f"{self._SETUP}15"
        if any(line.endswith(":") or line.startswith(outer) for line in body):
            self._count_down(counter, top)
            return
        level = int(any(line.startswith(self._SETUP) for line in body))
        # The outer loop must end two instructions after the inner one.
        shortest = self._inner_end - first + 2 if level else 3
        body += ["nop"] * (shortest - len(body))
        del self.lines[start:]
        end = len(body) + 1
        if isinstance(count, int) and count < 2**11 and end < 2**5:
            self.emit(f"{self._SETUP}{12 + level},", f"x{end}", count)
        else:
            self.emit(f"{self._SETUP}{14 + level},", self._in_register(count), end)
        self.lines += body
        self._inner_end = len(self.lines)

    def shift_field(self, name: str, value: int) -> int | Slot:
        return value  # as there is no register to spare

    def accumulate(self, y: Register, a: Register, b: Register) -> None:
        self.emit("cv.mac", y, a, b)

    def round_shift(self, y: Register, by: int, *, plus: Register | None = None) -> None:
        self.emit("cv.addrn", y, y, "zero", by)
        if plus:
            self.add(y, y, plus)

    def keep_larger(self, y: Register, a: Register) -> None:
        self.emit("cv.max", y, y, a)

    def keep_smaller(self, y: Register, a: Register) -> None:
        self.emit("cv.min", y, y, a)

    def add_distance(self, y: Register, a: Register, b: Register) -> None:
        self.subtract(a, a, b)
        self.emit("cv.abs", a, a)
        self.add(y, y, a)

    def top_bit(self, y: Register, a: Register, *, less: int, at_least: int = 0) -> None:
        if at_least:
            self.emit("ori", y, a, at_least)
        self.emit(".insn r 0x2b, 3, 0x22,", y, y if at_least else a, "x0")  # cv.fl1
        self.add_constant(y, y, -less)

    def clamp(self, bits: int, *, relu: bool = False) -> Clamp:
        return Assembler.clamp(self, bits, relu=relu)

    def narrow(
        self,
        y: Register,
        shift: int | Register,
        clamp: Clamp,
        *,
        plus: Register | None = None,
        source: Register | None = None,
    ) -> None:
        source = source or y
        if plus or shift:
            self.emit("cv.addn", y, source, plus or "zero", shift)
            source = y
        if clamp.signed:
            self.emit("cv.clip", y, source, clamp.bits)
        else:
            self.emit("cv.clipu", y, source, clamp.bits + 1)

    def look_up(self, indices: Sequence[Register], table: Register, bits: int) -> None:
        for index in indices:
            self.shift_left(index, index, bits // 16)
            self.emit(f"cv.l{SIZES[bits]}u", index, f"{index}({table})")

    def dot_bytes(
        self, y: Register, a: Register, b: Register, *, start: bool = False, unsigned: bool = False
    ) -> None:
        """Adds the dot product to `y`, or with `start`, sets `y` to it. `unsigned` is about `a`."""
        self.emit(f"cv.{'' if start else 's'}dot{'u' if unsigned else ''}sp.b", y, a, b)

    def dot_pairs(self, y: Register, a: Register, b: Register, *, start: bool = False) -> None:
        self.emit("cv.dotsp.h" if start else "cv.sdotsp.h", y, a, b)

    def shuffle(self, y: Register, a: Register, b: Register, pattern: Register) -> None:
        """Each byte of the pattern picks one: 0 to 3 from `a`, and 4 to 7 from `b`."""
        self.put(y, a)
        self.emit("cv.shuffle2.b", y, b, pattern)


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
                for of_output, factor in zip(pair, factors, strict=False):
                    for total, value in zip(of_output, values + held, strict=True):
                        a.dot_bytes(total, value, factor, start=start, unsigned=unsigned)

    def sums(self, weights: Register, outputs: int) -> Sums:
        a, sums = self.a, self.new_sums(outputs, zero=False)
        self._step(sums, weights, start=True, unsigned=False)
        for _ in a.repeat(self.steps - 1):
            self._step(sums, weights, start=False, unsigned=False)
        if self.size == 2:
            for total in (total for of_output in sums for total in of_output):
                a.shift_left(total, total, 8)
            a.bump(weights, -8 * self.steps)
            for _ in a.repeat(self.steps):
                self._step(sums, weights, start=False, unsigned=True)
        a.bump(self.x, -self.size * self.steps * self.step_bytes)
        return sums


@tiles_for.register
def _tiles(a: CoreV, layer: SimpleNamespace, rows: int) -> type[Tiles]:
    return CoreVTiles


@linear.add_residual.register
def _add_residual_pairs(
    a: CoreV, layer: SimpleNamespace, sums: Sums, residual: Register, carry: Register
) -> None:
    """Both outputs' values are one load, if they and the multiplier are halves of words."""
    stage, rows = layer.stage, len(sums[0])
    are_halves = stage.residual_bits == 16 and stage.residual_multiplier < 2**15
    is_near = 4 * layer.outputs in a.OFFSETS  # or moving the pointer would take the spare register
    if not (are_halves and is_near and layer.outputs % 2 == 0 and rows == 4):
        linear.add_residual_singly(a, layer, sums, residual, carry)
        return
    pairs, row_bytes = a.take_many(2), 2 * layer.outputs
    a.emit("cv.pack", a.SPARE, carry, carry)
    for first, onward in ((0, 2 * row_bytes), (2, 4 - 2 * row_bytes)):
        a.load(pairs, residual, [0, row_bytes], 32, advance=onward)
        for row, pair in enumerate(pairs, first):
            a.emit("cv.macsn", sums[0][row], pair, a.SPARE, 0)
            a.emit("cv.machhsn", sums[1][row], pair, a.SPARE, 0)


@linear.product.register
def _product(a: CoreV, layer: SimpleNamespace) -> None:
    is_short = layer.input_bits == 16 and layer.length <= _HELD_PATCH
    overlaps = layer.pitch % 2 == 0 and 3 * layer.pitch <= layer.length
    is_plain = not layer.stage.residual_bits and not layer.has_table
    if is_short and overlaps and is_plain and layer.rows % _PATCHES == 0 and layer.rows >= 32:
        _overlapping_patches(a, layer)
    else:
        linear.in_tiles(a, layer)


def _overlapping_patches(a: CoreV, layer: SimpleNamespace) -> None:
    """A convolution of a few 16-bit channels, as at a model's start, one output at a time.

    Its weights stay in registers, and a pair of inputs is loaded once for four patches. Where
    patches do not overlap, holding the weights would cost as many loads as it saves.
    """
    x, _, y, _, rows = a.arguments
    stage, pairs, apart = layer.stage, padded(layer.length, 2) // 2, layer.pitch // 2
    words, row_bytes = pairs + (_PATCHES - 1) * apart, layer.outputs * stage.bits // 8
    clamp, blocks, output = a.clamp(stage.bits, relu=stage.relu), a.field("weights"), a.constant(0)
    for _ in a.repeat(layer.outputs):
        weights, (multiplier, offset) = _held_weights(a, layer, blocks, output, pairs)
        turns, row, to = a.fetch(rows), a.fetch(x), a.fetch(y)
        a.shift_right(turns, turns, 2)
        a.add(to, to, output, b_shift=stage.bits // 16)
        a.bump(output, 1)
        for _ in a.repeat(turns):
            sums, values = a.take_many(_PATCHES), a.take_many(2)
            for first in range(0, words, 2):
                two = values[: words - first]
                onward = 8 if first + 2 < words else 4 * (_PATCHES * apart - first)
                a.load(two, row, [0, 4][: len(two)], 32, advance=onward)
                for place, value in enumerate(two, first):
                    for patch, total in enumerate(sums):
                        if (pair := place - patch * apart) in range(pairs):
                            a.dot_pairs(total, value, weights[pair], start=pair == 0)
            for total in sums:
                a.narrow(total, stage.shift, clamp, plus=a.scale(total, total, multiplier, offset))
            places = range(0, _PATCHES * row_bytes, row_bytes)
            a.store(sums, to, places, stage.bits, advance=_PATCHES * row_bytes)


def _held_weights(
    a: CoreV, layer: SimpleNamespace, blocks: Register, output: Register, pairs: int
) -> tuple[list[Register], list[Register]]:
    """An output's weights as so many pairs, and its multiplier and offset."""
    weights, channel = a.take_many(pairs), a.take_many(2)
    with a.scope():
        block, odd = a.constant(layer.block_bytes // 2), a.take()
        a.mask(odd, output, -2)
        a.multiply(block, block, odd)
        a.add(block, block, blocks)
        a.mask(odd, output, 1)
        a.add(block, block, odd, b_shift=2)
        a.load(weights[::2], block, range(0, 4 * pairs, 8), 32)
        a.add(block, block, odd, b_shift=2)
        a.load(channel, block, [2 * layer.depth, 2 * layer.depth + 4], 32)
    for index in reversed(range(pairs)):  # two bytes go to the tops of the halves, and back down
        pair, word, low = weights[index], weights[index - index % 2], 2 * (index % 2)
        a.emit(f"cv.shufflei{low + 1}.sci.b", pair, word, low << 2)
        a.emit("cv.sra.sci.h", pair, pair, 8)
    return weights, channel


@elementwise.between_near.register
def _between_near(
    a: CoreV, lows: list[Register], highs: list[Register], at_zero: Register, at_one: Register
) -> None:
    belows = a.take_many(len(lows))
    for below, above in zip(belows, highs, strict=True):
        a.shift_left(above, above, 1)
        a.emit("cv.lh", below, f"{above}({at_zero})")
        a.emit("cv.lh", above, f"{above}({at_one})")
    for value, below, above in zip(lows, belows, highs, strict=True):
        a.subtract(above, above, below)
        a.emit("cv.mulsrn", value, value, above, 8)
        a.add(value, value, below)


@norm.norm.register
def _norm(a: CoreV, layer: SimpleNamespace) -> None:
    if layer.width <= _HELD_WIDTH and layer.width % 2 == 0:
        _held_rows(a, layer, *map(a.fetch, a.arguments))
    else:
        norm.in_two_passes(a, layer)


def _held_rows(a: CoreV, layer: SimpleNamespace, x: Register, y: Register) -> None:
    """A short row stays in registers between the passes."""
    gains, biases, clamp = a.field("gain"), a.field("bias"), a.clamp(layer.bits)
    epsilon, roots = a.saved_field("epsilon"), a.saved_field("inverse_root")
    a.bump(roots, -2 * norm.LEAST_MANTISSA)
    for _ in a.repeat(a.field("rows")):
        pairs, (offset, root) = a.take_many(layer.width // 2), a.take_many(2)
        a.read(pairs, x, 32)
        for pair in pairs:
            a.emit("cv.sra.sci.h", pair, pair, layer.drop)
            a.dot_pairs(root, pair, pair, start=pair == pairs[0])
            a.emit("cv.dotsp.sci.h" if pair == pairs[0] else "cv.sdotsp.sci.h", offset, pair, 1)
        settings = a.fetch(epsilon), a.fetch(roots)
        shift = norm.standardise(a, layer, offset, root, *settings)
        a.release(*settings)
        a.bump(shift, 16 - norm.LARGEST_EXPONENT)
        a.multiply(offset, offset, root)
        a.negate(offset)
        a.emit("cv.pack", root, root, root)
        value, gain, total = a.take_many(3)
        for column in range(layer.width):
            a.load([gain], gains, [2 * column], 16)
            a.load([total], biases, [4 * column], 32)
            a.emit("cv.mulhhsn" if column % 2 else "cv.mulsn", value, pairs[column // 2], root, 0)
            a.emit("cv.addnr", value, offset, shift)
            a.emit("cv.macsn", total, value, gain, layer.shift)
            a.narrow(total, 0, clamp)
            a.write([total], y, layer.bits)


@norm.add_up_most.register
def _add_up_pairs(
    a: CoreV, layer: SimpleNamespace, x: Register, total: Register, squares: Register
) -> int:
    ones = a.constant(PAIR_OF_ONES)
    for count in a.chunks(layer.width // 2, 8, hot=True):
        pairs = a.take_many(count)
        a.read(pairs, x, 32)
        for pair in pairs:
            a.emit("cv.sra.sci.h", pair, pair, layer.drop)
            a.dot_pairs(squares, pair, pair)
            a.dot_pairs(total, pair, ones)
    return layer.width // 2 * 2


@norm.scale_row.register
def _scale_row(
    a: CoreV,
    layer: SimpleNamespace,
    x: Register,
    y: Register,
    mean: Register,
    factor: Register,
    clamp: Clamp,
) -> None:
    """The product of two high halves adds and shifts too."""
    gains, biases = a.field("gain"), a.field("bias")
    a.shift_left(mean, mean, layer.drop)
    for count in a.chunks(layer.width, 4, hot=True):
        values, factors, totals = a.take_many(count), a.take_many(count), a.take_many(count)
        a.read(values, x, 16)
        a.read(totals, biases, 32)
        odd_gains = factors[1::2] + factors[-1:] * (count % 2)
        a.read(odd_gains, gains, 32)
        for even, odd in zip(factors[::2], odd_gains, strict=True):
            a.shift_left(even, odd, 16)
        for value, gain, total in zip(values, factors, totals, strict=True):
            a.emit("cv.subn", value, value, mean, layer.drop)
            a.multiply(value, value, factor)
            a.emit("cv.machhsn", total, value, gain, layer.shift)
            a.narrow(total, 0, clamp)
        a.write(totals, y, layer.bits)


scores.hold.register(CoreV, scores.hold_words)


@scores.add_dots.register
def _add_dots(
    a: CoreV,
    layer: SimpleNamespace,
    sums: list[Register],
    held: list[list[Register]],
    key: Register,
    *,
    start: bool,
) -> None:
    loaded = a.take_many(len(held[0]))
    for index, word in scores.read_key(a, layer, key, loaded, len(loaded), 32):
        for total, query in zip(sums, held, strict=True):
            a.dot_bytes(total, word, query[index], start=start)
        start = False


def _score_in_halves(
    a: CoreV, layer: SimpleNamespace, group: Group, to: Slot, *, otherwise: str
) -> Register:
    """As `scores.score` for two short queries, with only the low half of each score and best.

    That gives a score's gap to the best if the gap is under 2**16. No score is below
    -128 * sum(|query|), and where that leaves doubt, this jumps to `otherwise`.
    """
    bests = scores.no_scores_yet(a, group)
    with a.scope():
        held = scores.hold_all(a, layer, group, layer.depth)
        with a.scope():
            scores.one_pass(a, layer, group, held, to, bests, start=True, bits=16)
        halves, largest_key = a.take(), a.constant(128)
        a.emit("cv.pack", halves, bests[1], bests[0])
        for best, words in zip(bests, held, strict=True):
            for word in words:
                a.emit("cv.abs.b", word, word)
                a.emit("cv.sdotup.sc.b", best, word, largest_key)
        a.keep_larger(bests[0], bests[1])
        a.branch("ge", bests[0], 2**16, otherwise)
        a.move(bests[0], halves)
    return bests[0]


def _weigh_halves(
    a: CoreV, softmax: SoftmaxStage, source: Register, bests: Register, weights: Weights
) -> None:
    """As `weigh` for two queries, whose scores and bests are the halves of words."""
    assert softmax.longest_gap
    to, table, multiplier, longest = map(
        a.fetch, (weights.pointer, softmax.exponential, softmax.multiplier, softmax.longest_gap)
    )
    gaps, indices = a.take(), a.take_many(2)
    a.read([gaps], source, 32)
    a.emit("cv.pack", multiplier, multiplier, multiplier)
    for _ in each(a, weights.length):
        a.emit("cv.sub.h", gaps, bests, gaps)
        a.emit("cv.minu.sc.h", gaps, gaps, longest)
        a.emit("cv.mulun", indices[0], gaps, multiplier, softmax.shift)
        a.emit("cv.mulhhun", indices[1], gaps, multiplier, softmax.shift)
        a.read([gaps], source, 32)
        a.look_up(indices, table, 8)
        a.store(indices, to, weights.offsets, 8, advance=1)


@add_row.register
def _add_row(
    a: CoreV,
    values: Values,
    row: Register,
    weights: list[Register],
    sums: list[list[Register]],
    totals: list[Register],
    *,
    start: bool,
) -> None:
    """Each load moves the pointer on."""
    count, size, loaded = len(sums[0]), 4 if values.transposed else 1, a.take_many(2)
    for first in range(0, count, 2):
        two = loaded[: count - first]
        step = values.stride - first * size if first + 2 >= count else 2 * size
        a.load(two, row, range(0, len(two) * size, size), 8 * size, advance=step)
        for feature, value in enumerate(two, first):
            for query_sums, weight in zip(sums, weights, strict=True):
                if values.transposed:
                    a.dot_bytes(query_sums[feature], weight, value, start=start, unsigned=True)
                else:
                    a.accumulate(query_sums[feature], weight, value)
    for total, weight in zip(totals, weights, strict=False):
        if values.transposed:
            a.emit("cv.dotup.sci.b" if start else "cv.sdotup.sci.b", total, weight, 1)
        else:
            a.add(total, total, weight)


@attend.try_shortcut.register
def _try_halves(
    a: CoreV,
    layer: SimpleNamespace,
    softmax: SoftmaxStage,
    group: Group,
    weights: Weights,
    *,
    then: str,
) -> None:
    if group.queries == 2 and layer.depth <= _SHORT_QUERY and layer.softmax.longest_gap:
        scratch, in_full = a.arguments[-1], a.new_label()
        with a.scope():
            bests = _score_in_halves(a, layer, group, scratch, otherwise=in_full)
            _weigh_halves(a, softmax, a.fetch(scratch), bests, weights)
        a.jump(then)
        a.place(in_full)


@attend.seen_values.register
def _in_words(
    a: CoreV, layer: SimpleNamespace, group: Group, weights: Weights
) -> tuple[Weights, Weights, Values]:
    """The weights as words of four keys, the same as bytes, and the values that the words meet.

    The first and the last word are cleared, as they may hold keys that are not seen.
    """
    row_bytes, zeros = 4 * padded(layer.depth), ["zero"] * weights.queries
    layout, pointer, rows = (
        attention_scratch(layer.tokens, layer.radius),
        a.fetch(weights.pointer),
        a.take(),
    )
    if not group.first or isinstance(group.length, int):
        words = weights._replace(length=padded(layer.tokens) // 4)
        a.add_constant(rows, pointer, layout.values - layout.weights)
        a.store(zeros, pointer, [i + padded(layer.tokens) - 4 for i in weights.offsets], 32)
    else:
        first, count, skew = a.fetch(group.first), a.fetch(group.length), a.take()
        a.add_constant(rows, pointer, layout.values - layout.weights)
        a.store(zeros, pointer, weights.offsets, 32)
        a.mask(skew, first, 3)
        a.subtract(first, first, skew)
        a.accumulate(rows, first, a.constant(row_bytes // 4))
        a.add(count, count, skew)
        a.bump(count, 3)
        a.shift_right(count, count, 2)
        a.add(skew, skew, pointer)
        words = weights._replace(length=a.slot(count), several=layer.radius >= 4)
        weights = weights._replace(pointer=a.slot(skew))
        a.add(pointer, pointer, count, b_shift=2)
        a.store(zeros, pointer, [offset - 4 for offset in weights.offsets], 32)
    return words, weights, Values(a.slot(rows), layer.depth, row_bytes, transposed=True)


@attend.prepare_head.register
def _transpose(a: CoreV, layer: SimpleNamespace, values: Slot, scratch: Slot) -> None:
    """One head's values as [token / 4][feature][4 tokens]. The padding can hold anything."""
    width, depth = layer.heads * layer.depth, padded(layer.depth)
    source, to, tokens = a.fetch(values), a.fetch(scratch), a.field("tokens")
    a.bump(to, attention_scratch(layer.tokens, layer.radius).values)
    if layer.tokens >= 4:
        fronts, backs = a.constant(0x05010400), a.constant(0x07030602)
        a.shift_right(tokens, tokens, 2)
        for _ in a.repeat(tokens):
            for _ in a.repeat(depth // 4):
                rows, early, features = a.take_many(4), a.take_many(2), a.take_many(4)
                a.load(rows, source, range(0, 4 * width, width), 32, advance=4)
                for front, upper, lower in zip(early, rows[::2], rows[1::2], strict=True):
                    a.shuffle(front, upper, lower, fronts)
                    a.shuffle(upper, upper, lower, backs)
                for index, feature in enumerate(features):
                    first, second = early if index < 2 else rows[::2]
                    a.emit("cv.pack.h" if index % 2 else "cv.pack", feature, second, first)
                a.write(features, to, 32)
            a.bump(source, 4 * width - depth)
    if rest := layer.tokens % 4:
        done, tokens = a.new_label(), a.field("tokens")
        a.mask(tokens, tokens, 3)
        a.branch("eq", tokens, 0, done)
        for _ in a.repeat(layer.depth):
            column = a.take_many(rest)
            a.load(column, source, range(0, rest * width, width), 8, advance=1)
            a.store(column, to, range(rest), 8, advance=4)
        a.place(done)
