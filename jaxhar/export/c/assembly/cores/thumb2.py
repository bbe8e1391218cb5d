"""Arm's Thumb-2, as on the Cortex-M3."""

from collections.abc import Sequence

from jaxhar.export.c.assembly.assembler import (
    Assembler,
    Clamp,
    Condition,
    Register,
    Tuning,
    Variable,
)

_SIZES = {8: "b", 16: "h", 32: ""}
_IN_REGISTERS = 4  # arguments; the rest are on the stack


class Thumb2(Assembler):
    """Every access is aligned. Operations set the flags where that gives a shorter encoding."""

    MACRO = "JAXHAR_THUMB2"
    REGISTERS = (*(f"r{number}" for number in range(13)), "lr")
    OFFSETS = range(-255, 4096)
    TUNING = Tuning(tile_outputs=2, short_loop_copies=2)

    def routine(self, name: str) -> list[str]:
        saved = [r for r in self.REGISTERS[4:12] if r in self.used]
        frame = 4 * (self._slots + (self._slots + len(saved) + 1) % 2)
        count = 1 + len(self.arguments)
        save, restore, more_bytes = self._more_saved()
        entry = [f"push {{{', '.join([*saved, 'lr'])}}}", *save, f"sub sp, #{frame}"]
        entry.append(f"stm sp, {{r0-r{min(count, _IN_REGISTERS) - 1}}}")
        for index in range(_IN_REGISTERS, count):
            passed = frame + more_bytes + 4 * (len(saved) + 1 + index - _IN_REGISTERS)
            entry += [f"ldr r0, [sp, #{passed}]", f"str r0, [sp, #{4 * index}]"]
        leave = [f"add sp, #{frame}", *restore, f"pop {{{', '.join([*saved, 'pc'])}}}"]
        return [".syntax unified", ".thumb", ".thumb_func", f"{name}:", *entry, *self.lines, *leave]

    def _more_saved(self) -> tuple[list[str], list[str], int]:
        """For an extension's registers: what saves them, what restores them, and their bytes."""
        return [], [], 0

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
        load = "ldr" if unsigned or bits == 32 else "ldrs"
        operation = "str" if store else load
        address = f"[{base}], #{step}" if step else f"[{base}, #{offset}]"
        self.emit(operation + _SIZES[bits], value, address)

    def _can_step(self, steps: Sequence[int]) -> bool:
        return len(steps) == 1 and abs(steps[0]) < 256  # loads that step do not overlap in time

    def _words(
        self,
        values: Sequence[Register],
        base: Register,
        offsets: Sequence[int],
        advance: int,
        store: bool,
    ) -> bool:
        size, first = 4 * len(values), offsets[0]
        if size == 4 or list(offsets) != list(range(first, first + size, 4)):
            return False
        ascending = list(values) == [r for r in self.REGISTERS if r in values]
        if ascending and first == 0 and advance in (0, size):
            stepped = f"{base}!" if advance else base
            self.emit("stm" if store else "ldm", stepped, f"{{{', '.join(values)}}}")
            return True
        if size != 8 or (first and advance) or max(abs(first), abs(advance)) > 1020:
            return False
        address = f"[{base}], #{advance}" if advance else f"[{base}, #{first}]"
        self.emit("strd" if store else "ldrd", *values, address)
        return True

    def _count_down(self, counter: Variable, top: str) -> None:
        register = self.fetch(counter)
        self.emit("subs", register, "#1")
        self.put(counter, register)
        self.emit("bne", self.reference(top))

    def branch(self, condition: Condition, a: Register, b: Register | int, label: str) -> None:
        self.emit("cmp", a, _operand(b))
        self.emit(f"b{condition}", self.reference(label))

    def jump(self, label: str) -> None:
        self.emit("b", self.reference(label))

    def set(self, y: Register, value: int) -> None:
        high, low = divmod(value % 2**32, 2**16)
        if value >= 0 and _is_immediate(value):
            self.emit("movs", y, f"#{value}")
            return
        if value < 0 and _is_immediate(~value):
            self.emit("mvn", y, f"#{~value}")
            return
        self.emit("movw", y, f"#{low}")
        if high:
            self.emit("movt", y, f"#{high}")

    def move(self, y: Register, a: Register) -> None:
        self.emit("mov", y, a)

    def add_constant(self, y: Register, a: Register, value: int) -> None:
        operation, left = "sub" if value < 0 else "add", abs(value)
        while not _is_immediate(left) and left >= 4096:
            below = left % 2 ** (left.bit_length() - 8)
            self.emit(operation, y, a, f"#{left - below}")
            a, left = y, below
        if left or y != a:
            self.emit(operation + ("s" if _is_immediate(left) else "w"), y, a, f"#{left}")

    def add(self, y: Register, a: Register, b: Register, *, b_shift: int = 0) -> None:
        self.emit("adds", y, a, f"{b}, lsl #{b_shift}" if b_shift else b)

    def subtract(self, y: Register, a: Register, b: Register) -> None:
        self.emit("subs", y, a, b)

    def negate(self, y: Register) -> None:
        self.emit("negs", y, y)

    def multiply(self, y: Register, a: Register, b: Register) -> None:
        self.emit("mul", y, a, b)

    def accumulate(self, y: Register, a: Register, b: Register) -> None:
        self.emit("mla", y, a, b, y)

    def divide(self, y: Register, a: Register, b: Register) -> None:
        self.emit("udiv", y, a, b)

    def mask(self, y: Register, a: Register, bits: int) -> None:
        self.emit("and" if bits >= 0 else "bic", y, a, f"#{bits if bits >= 0 else ~bits}")

    def shift_left(self, y: Register, a: Register, by: int | Register) -> None:
        self._shift("lsls", y, a, by)

    def shift_right(
        self, y: Register, a: Register, by: int | Register, *, unsigned: bool = False
    ) -> None:
        self._shift("lsrs" if unsigned else "asrs", y, a, by)

    def _shift(self, operation: str, y: Register, a: Register, by: int | Register) -> None:
        if by:
            self.emit(operation, y, a, _operand(by))
        else:
            self.put(y, a)

    def round_shift(self, y: Register, by: int, *, plus: Register | None = None) -> None:
        self.emit("asrs", y, y, f"#{by}")  # the half is the last bit out, which becomes the carry
        self.emit("adcs", y, y, plus or "#0")

    def keep_larger(self, y: Register, a: Register) -> None:
        self.emit("cmp", y, a)
        self.emit("it", "lt")
        self.emit("movlt", y, a)

    def keep_smaller(self, y: Register, a: Register) -> None:
        self.emit("cmp", y, a)
        self.emit("it", "gt")
        self.emit("movgt", y, a)

    def add_distance(self, y: Register, a: Register, b: Register) -> None:
        self.subtract(a, a, b)
        self.emit("it", "lt")
        self.emit("rsblt", a, a, "#0")
        self.add(y, y, a)

    def top_bit(self, y: Register, a: Register, *, less: int, at_least: int = 0) -> None:
        if at_least:
            self.emit("orr", y, a, f"#{at_least}")
        self.emit("clz", y, y if at_least else a)
        self.emit("rsb", y, y, f"#{31 - less}")

    def scale(self, y: Register, a: Register, multiplier: Register, offset: Register) -> None:
        self.emit("mla", y, a, multiplier, offset)

    def narrow(
        self,
        y: Register,
        shift: int | Register,
        clamp: Clamp,
        *,
        plus: Register | None = None,
        source: Register | None = None,
    ) -> None:
        assert isinstance(shift, int)
        source = source or y
        if plus:
            self.add(y, source, plus)
            source = y
        shifted = f"{source}, asr #{shift}" if shift else source
        self.emit("ssat" if clamp.signed else "usat", y, f"#{clamp.bits}", shifted)

    def look_up(self, indices: Sequence[Register], table: Register, bits: int) -> None:
        for index in indices:
            scaled = f"{index}, lsl #1" if bits == 16 else index
            self.emit("ldr" + _SIZES[bits], index, f"[{table}, {scaled}]")


def _operand(value: Register | int) -> str:
    return f"#{value}" if isinstance(value, int) else value


def _is_immediate(value: int) -> bool:
    """Whether it is eight bits, shifted."""
    return value % 2 ** max(value.bit_length() - 8, 0) == 0
