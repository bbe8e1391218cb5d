"""RV32IM.

On the cv32e40p a loaded value comes one cycle late, so kernels load several before they use one.
"""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace

from jaxhar.export.c.assembly.assembler import (
    Assembler,
    Clamp,
    Condition,
    Register,
    Slot,
    Tuning,
    Variable,
)
from jaxhar.export.c.assembly.softmax import divide_by_total
from jaxhar.export.c.assembly.tiles import ScalarTiles, Sums, Tiles, tiles_for

SIZES = {8: "b", 16: "h", 32: "w"}


class Rv32(Assembler):
    """Every access is aligned. What is rarely needed, such as saturation, lies after the return."""

    MACRO = "JAXHAR_RV32"
    REGISTERS = (  # those that compressed instructions can name come first
        *("a0", "a1", "a2", "a3", "a4", "a5", "s0", "s1", "a6", "a7"),
        *(f"t{number}" for number in range(7)),
        *(f"s{number}" for number in range(2, 12)),
    )
    OFFSETS = range(-2048, 2048)
    INSTRUCTION_BYTES = 3
    TUNING = Tuning(queries=2, query_features=8, clamp_registers=2)
    SPARE = "ra"
    """Any operation may overwrite it."""
    _OPTIONS: tuple[str, ...] = (".option norelax",)

    def __init__(self, arguments: int, field_offsets: Mapping[str, int]) -> None:
        super().__init__(arguments, field_offsets)
        self._rare: list[str] = []

    def routine(self, name: str) -> list[str]:
        saved = [self.SPARE, *(r for r in self.REGISTERS if r in self.used and r[0] == "s")]
        places = [f"{r}, {4 * (self._slots + index)}(sp)" for index, r in enumerate(saved)]
        frame = -(-(self._slots + len(saved)) // 4) * 16
        entry = [f"addi sp, sp, -{frame}", *(f"sw {place}" for place in places)]
        entry += [f"sw a{index}, {4 * index}(sp)" for index in range(1 + len(self.arguments))]
        leave = [*(f"lw {place}" for place in places), f"addi sp, sp, {frame}", "ret"]
        body = [f"{name}:", *entry, *self.lines, *leave, *self._rare]
        return [".option push", *self._OPTIONS, *body, ".option pop"]

    def _access(
        self,
        value: Register,
        base: Register,
        offset: int,
        bits: int,
        *,
        store: bool,
        unsigned: bool = False,
        step: int = 0,
    ) -> None:
        operation = ("s" if store else "l") + SIZES[bits] + ("u" if unsigned and bits < 32 else "")
        if step:
            self._access_and_step(operation, value, base, step)
        else:
            self.emit(operation, value, f"{offset}({base})")

    def _access_and_step(self, operation: str, value: Register, base: Register, step: int) -> None:
        self.emit(operation, value, f"0({base})")
        self.add_constant(base, base, step)

    def _start_count(self, count: int | Register, hot: bool) -> Variable:
        if hot or not isinstance(count, int):
            return super()._start_count(count, hot)
        return self.slot(self._in_register(count))

    def _loop_top(self) -> str:
        # A jump to an instruction that spans two words takes longer. The filler is `c.nop`.
        self.emit(".balignw 4, 1")
        return super()._loop_top()

    def _count_down(self, counter: Variable, top: str) -> None:
        register = self.SPARE if isinstance(counter, Slot) else counter
        if isinstance(counter, Slot):
            self._access(register, "sp", counter.offset, 32, store=False)
        self.emit("addi", register, register, -1)
        self.put(counter, register)
        self.branch("ne", register, 0, top)

    def shift_field(self, name: str, value: int) -> int | Slot:
        return self.saved_field(name)

    def _in_register(self, value: Register | int) -> Register:
        if not isinstance(value, int):
            return value
        if value:
            self.set(self.SPARE, value)
        return self.SPARE if value else "zero"

    def _rarely(self, condition: str, a: Register, b: Register, *lines: str) -> None:
        """Runs `lines` if the condition holds. Otherwise it takes one cycle."""
        away, back = self.new_label(), self.new_label()
        self.emit(f"b{condition}", a, b, f"{away}f")
        self.place(back)
        self._rare += [f"{away}:", *lines, f"j {back}b"]

    def branch(self, condition: Condition, a: Register, b: Register | int, label: str) -> None:
        self.emit(f"b{condition}", a, self._in_register(b), self.reference(label))

    def jump(self, label: str) -> None:
        self.emit("j", self.reference(label))

    def set(self, y: Register, value: int) -> None:
        low = (value + 2048) % 4096 - 2048  # not `li`, as a hardware loop counts its instructions
        high = (value - low) % 2**32 >> 12
        if high:
            self.emit("lui", y, high)
        if low or not high:
            self.emit("addi", y, y if high else "zero", low)

    def move(self, y: Register, a: Register) -> None:
        self.emit("mv", y, a)

    def add_constant(self, y: Register, a: Register, value: int) -> None:
        if value not in self.OFFSETS:
            self.emit("add", y, a, self._in_register(value))
        elif value or y != a:
            self.emit("addi", y, a, value)

    def add(self, y: Register, a: Register, b: Register, *, b_shift: int = 0) -> None:
        if b_shift:
            self.emit("slli", self.SPARE, b, b_shift)
        self.emit("add", y, a, self.SPARE if b_shift else b)

    def subtract(self, y: Register, a: Register, b: Register) -> None:
        self.emit("sub", y, a, b)

    def negate(self, y: Register) -> None:
        self.emit("neg", y, y)

    def multiply(self, y: Register, a: Register, b: Register) -> None:
        self.emit("mul", y, a, b)

    def accumulate(self, y: Register, a: Register, b: Register) -> None:
        self.emit("mul", self.SPARE, a, b)
        self.emit("add", y, y, self.SPARE)

    def divide(self, y: Register, a: Register, b: Register) -> None:
        self.emit("divu", y, a, b)

    def mask(self, y: Register, a: Register, bits: int) -> None:
        self.emit("andi", y, a, bits)

    def shift_left(self, y: Register, a: Register, by: int | Register) -> None:
        self._shift("sll", y, a, by)

    def shift_right(
        self, y: Register, a: Register, by: int | Register, *, unsigned: bool = False
    ) -> None:
        self._shift("srl" if unsigned else "sra", y, a, by)

    def _shift(self, operation: str, y: Register, a: Register, by: int | Register) -> None:
        if by:
            self.emit(f"{operation}i" if isinstance(by, int) else operation, y, a, by)
        else:
            self.put(y, a)

    def round_shift(self, y: Register, by: int, *, plus: Register | None = None) -> None:
        self.add_constant(y, y, 1 << by >> 1)
        self.shift_right(y, y, by)
        if plus:
            self.add(y, y, plus)

    def keep_larger(self, y: Register, a: Register) -> None:
        self._rarely("lt", y, a, f"mv {y}, {a}")

    def keep_smaller(self, y: Register, a: Register) -> None:
        self._rarely("lt", a, y, f"mv {y}, {a}")

    def add_distance(self, y: Register, a: Register, b: Register) -> None:
        self.subtract(a, a, b)
        self.shift_right(self.SPARE, a, 31)
        self.emit("xor", a, a, self.SPARE)
        self.subtract(a, a, self.SPARE)
        self.add(y, y, a)

    def top_bit(self, y: Register, a: Register, *, less: int, at_least: int = 0) -> None:
        with self.scope():
            left = self.take()
            self.emit("ori", left, a, at_least)
            self.set(y, -less)
            for power in (4, 3, 2, 1):  # shifts out 16, 8, 4 and 2 bits, if more are left
                self.emit("srli", self.SPARE, left, 1 << power)
                self.emit("snez", self.SPARE, self.SPARE)
                self.emit("slli", self.SPARE, self.SPARE, power)
                self.emit("srl", left, left, self.SPARE)
                self.emit("add", y, y, self.SPARE)
            self.emit("srli", left, left, 1)
            self.emit("add", y, y, left)

    def scale(self, y: Register, a: Register, multiplier: Register, offset: Register) -> Register:
        self.multiply(y, a, multiplier)
        return offset

    def clamp(self, bits: int, *, relu: bool = False) -> Clamp:
        """The limits are the range's width and, if it is signed, its lowest value."""
        limits = [2 ** (bits - relu) - 1] + ([] if relu else [-(2 ** (bits - 1))])
        return Clamp(bits - relu, signed=not relu, limits=tuple(map(self.constant, limits)))

    def narrow(
        self,
        y: Register,
        shift: int | Register,
        clamp: Clamp,
        *,
        plus: Register | None = None,
        source: Register | None = None,
    ) -> None:
        if plus:
            self.add(y, source or y, plus)
        self.shift_right(y, y if plus else source or y, shift)
        all_ones_if_positive = f"srai {y}, {y}, 31", f"not {y}, {y}"
        if clamp.signed:
            width, lowest = clamp.limits
            self.subtract(self.SPARE, y, lowest)
            self._rarely("ltu", width, self.SPARE, *all_ones_if_positive, f"xor {y}, {y}, {lowest}")
        else:
            (width,) = clamp.limits
            self._rarely("ltu", width, y, *all_ones_if_positive, f"and {y}, {y}, {width}")

    def look_up(self, indices: Sequence[Register], table: Register, bits: int) -> None:
        for index in indices:
            self.add(index, table, index, b_shift=bits // 16)
        for index in indices:
            self.load([index], index, [0], bits, unsigned=True)


class PackedTiles(Tiles):
    """Two rows of 8 bits share a word, as low + high * 2**16, and so a multiplication.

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
                    for output, of_output in enumerate(sums):
                        offset = self.weight_offset(output) + index // 4 * 8 + index % 4
                        a.load(factors, weights, [offset, offset + 1], 8)
                        for word in range(words):
                            a.multiply(pair, values[word], factors[0])
                            a.accumulate(pair, values[words + word], factors[1])
                            a.add(of_output[2 * word], of_output[2 * word], pair)
                            a.add(pair, pair, half)
                            a.shift_right(pair, pair, 16)
                            a.add(of_output[2 * word + 1], of_output[2 * word + 1], pair)
                a.bump(self.x, 16 * words * unrolled)
                a.bump(weights, 8 * unrolled)
        a.bump(self.x, -16 * words * self.steps)
        for of_output in sums:
            for total, high in zip(of_output[::2], of_output[1::2], strict=True):
                a.shift_left(Rv32.SPARE, high, 16)
                a.subtract(total, total, Rv32.SPARE)
        return sums


@tiles_for.register
def _tiles(a: Rv32, layer: SimpleNamespace, rows: int) -> type[Tiles]:
    can_pack = layer.input_bits == 8 and rows % 2 == 0 and layer.outputs > 2
    return PackedTiles if can_pack else ScalarTiles


@divide_by_total.register
def _divide_by_total(a: Rv32, numerator: Register, total: Register) -> None:
    """The cv32e40p takes a cycle for each of the divisor's top zeros."""
    a.shift_left(numerator, numerator, 8)
    a.shift_left(total, total, 8)
    a.divide(total, numerator, total)
