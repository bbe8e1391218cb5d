"""RV32IM, and the cv32e40p's CORE-V extensions to it.

On the cv32e40p a loaded value comes one cycle late, so kernels load several before they use one.
"""

from collections.abc import Iterator, Mapping, Sequence

from jaxhar.export.c.assembly.cores.base import (
    Assembler,
    Clamp,
    Condition,
    Register,
    Slot,
    Variable,
)

_SIZES = {8: "b", 16: "h", 32: "w"}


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
        operation = ("s" if store else "l") + _SIZES[bits] + ("u" if unsigned and bits < 32 else "")
        if step:
            self.emit(f"cv.{operation}", value, f"({base})", step)
        else:
            self.emit(operation, value, f"{offset}({base})")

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


class CoreV(Rv32):
    """Any load may be unaligned, and may move its base on for free.

    Hardware loops and `cv.fl1` are written as `.insn`, which needs nothing of `-march`. A hardware
    loop may hold no compressed instruction, so no routine has any.
    """

    MACRO = "JAXHAR_COREV"
    INSTRUCTION_BYTES = 4
    _OPTIONS = (".option norelax", ".option norvc")
    _SETUP = ".insn i 0x2b, 4, x"
    """Then 12 for `cv.setupi` or 14 for `cv.setup`, and 1 more for the outer of the two loops."""
    _inner_end = 0

    def _can_step(self, steps: Sequence[int]) -> bool:
        return all(step in self.OFFSETS for step in steps)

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
            self.emit(f"cv.l{_SIZES[bits]}u", index, f"{index}({table})")

    def dot_bytes(
        self, y: Register, a: Register, b: Register, *, start: bool = False, unsigned: bool = False
    ) -> None:
        """Adds the dot product to `y`, or with `start`, sets `y` to it. `unsigned` is about `a`."""
        self.emit(f"cv.{'' if start else 's'}dot{'u' if unsigned else ''}sp.b", y, a, b)

    def dot_pairs(self, y: Register, a: Register, b: Register, *, start: bool = False) -> None:
        """The same for the two halves of each word."""
        self.emit("cv.dotsp.h" if start else "cv.sdotsp.h", y, a, b)

    def shuffle(self, y: Register, a: Register, b: Register, pattern: Register) -> None:
        """Each byte of the pattern picks one: 0 to 3 from `a`, and 4 to 7 from `b`."""
        self.put(y, a)
        self.emit("cv.shuffle2.b", y, b, pattern)
