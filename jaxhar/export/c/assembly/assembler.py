"""What every instruction set shares: registers, stack slots, loops and the list of operations.

A kernel is a Python function that calls these methods, and each call appends instructions. So a
Python `for` over a range unrolls, and one over `repeat`, `chunks` or `groups` makes a loop.
As in assembly, an operation's first operand is its result.

A kernel never asks which core it is on. It reads numbers from the core's `Tuning`, and where a core
may know a better way, it calls a `replaceable` function, for which that core's file registers one.
"""

import abc
import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple

Register = str
Condition = Literal["eq", "ne", "lt", "ge"]
PAIR_OF_ONES = 0x00010001


replaceable = functools.singledispatch
"""Marks a kernel or a part of one. Its body serves each core that registers none of its own."""


class Slot(NamedTuple):
    """A word of the routine's stack frame."""

    offset: int


Variable = Register | Slot


class Clamp(NamedTuple):
    """A range of so many bits. `limits` are registers, on a core that cannot saturate."""

    bits: int
    signed: bool
    limits: tuple[Register, ...] = ()


class Tuning(NamedTuple):
    """How much of each kernel's work suits a core's registers and loops.

    Attributes:
        tile_outputs: The most in a dense layer's tile.
        queries: How many attention takes at once: 1 or 2.
        query_features: How many of each it holds in registers.
        cuts_gaps: Whether softmax reads the layer's `longest_gap`.
        short_loop_copies: Of the body of a loop of a few instructions.
        filter_copies: Of the body of the STFT's innermost loop.
        depthwise_outputs: In a block of a large depthwise filter.
        clamp_registers: The most that the limits of a `Clamp` take.
    """

    tile_outputs: int = 4
    queries: int = 1
    query_features: int = 6
    cuts_gaps: bool = False
    short_loop_copies: int = 1
    filter_copies: int = 1
    depthwise_outputs: int = 4
    clamp_registers: int = 0


class Assembler(abc.ABC):
    """The text of one routine. Its arguments are in the first slots, and the first is the layer."""

    MACRO: ClassVar[str]
    """Of `jaxhar_target.h`: 1 when this instruction set is the one being built."""
    REGISTERS: ClassVar[tuple[Register, ...]]
    OFFSETS: ClassVar[range]
    """What a load or a store can add to its base."""
    INSTRUCTION_BYTES: ClassVar[int] = 4
    """On average, at most."""
    TUNING: ClassVar[Tuning] = Tuning()

    def __init__(self, arguments: int, field_offsets: Mapping[str, int]) -> None:
        self.lines: list[str] = []
        self.free = list(self.REGISTERS)
        self.used: set[Register] = set()
        self._slots = self._labels = 0
        self._field_offsets = field_offsets
        self.layer, *self.arguments = (self.slot() for _ in range(arguments))

    def emit(self, operation: str, *operands: object) -> None:
        self.lines.append(f"{operation} {', '.join(map(str, operands))}".strip())

    # Registers and slots

    def take(self) -> Register:
        """A register, until the innermost scope or loop ends."""
        self.used.add(self.free[0])
        return self.free.pop(0)

    def take_many(self, count: int) -> list[Register]:
        return [self.take() for _ in range(count)]

    def take_sums(self, count: int) -> list[Register]:
        """Registers in which dot products can add up."""
        return self.take_many(count)

    def release(self, *registers: Register) -> None:
        self.free = [r for r in self.REGISTERS if r in self.free or r in registers]

    @contextlib.contextmanager
    def scope(self) -> Iterator[None]:
        """Frees the registers that are taken inside."""
        free = list(self.free)
        yield
        self.release(*free)

    def slot(self, value: Register | None = None) -> Slot:
        self._slots += 1
        slot = Slot(4 * (self._slots - 1))
        if value:
            self.put(slot, value)
        return slot

    def fetch(self, variable: Variable) -> Register:
        """A register with the variable's value: a new one, unless it lives in one."""
        if not isinstance(variable, Slot):
            return variable
        register = self.take()
        self._access(register, "sp", variable.offset, 32, store=False)
        return register

    def put(self, variable: Variable, value: Register) -> None:
        if isinstance(variable, Slot):
            self._access(value, "sp", variable.offset, 32, store=True)
        elif variable != value:
            self.move(variable, value)

    def duplicate(self, slot: Slot) -> Slot:
        with self.scope():
            return self.slot(self.fetch(slot))

    def bump(self, variable: Variable, amount: int) -> None:
        if amount:
            with self.scope():
                value = self.fetch(variable)
                self.add_constant(value, value, amount)
                self.put(variable, value)

    def field(self, name: str) -> Register:
        """A new register with a member of the layer's struct, such as `softmax.exponential`."""
        register = self.fetch(self.layer)
        self.load([register], register, [self._field_offsets[name]], 32)
        return register

    def saved_field(self, name: str) -> Slot:
        with self.scope():
            return self.slot(self.field(name))

    def shift_field(self, name: str, value: int) -> int | Slot:
        """A shift for `narrow`, after `fetch_shift`. A constant makes the routine this layer's own.

        So it is read from the layer on a core where that costs no time.
        """
        return value

    def fetch_shift(self, shift: int | Slot) -> int | Register:
        return shift if isinstance(shift, int) else self.fetch(shift)

    def constant(self, value: int) -> Register:
        register = self.take()
        self.set(register, value)
        return register

    def zeros(self, count: int) -> list[Register]:
        return [self.constant(0) for _ in range(count)]

    # Loops

    def new_label(self) -> str:
        self._labels += 1
        return str(self._labels)

    def place(self, label: str) -> None:
        self.lines.append(f"{label}:")

    def reference(self, label: str) -> str:
        return label + ("b" if f"{label}:" in self.lines else "f")

    def repeat(self, count: int | Register, *, hot: bool = False) -> Iterator[None]:
        """A loop. A count in a register must be at least 1, and the loop uses that register up.

        Args:
            hot: Count in a register, and not in a slot.
        """
        if count == 1:
            with self.scope():
                yield
        elif count != 0:
            with self.scope():
                yield from self._loop(count, hot)

    def _loop(self, count: int | Register, hot: bool) -> Iterator[None]:
        counter = self._start_count(count, hot)
        top = self._loop_top()
        with self.scope():
            yield
        self._count_down(counter, top)

    def _loop_top(self) -> str:
        top = self.new_label()
        self.place(top)
        return top

    def _start_count(self, count: int | Register, hot: bool) -> Variable:
        register = self.constant(count) if isinstance(count, int) else count
        if hot:
            return register
        self.release(register)
        return self.slot(register)

    def chunks(self, total: int, size: int, *, hot: bool = False) -> Iterator[int]:
        """Yields `size` inside a loop, and after it what is left of `total`, if anything."""
        for _ in self.repeat(total // size, hot=hot):
            yield size
        if total % size:
            with self.scope():
                yield total % size

    def groups(self, left: Slot, size: int, *, total: int) -> Iterator[int]:
        """As `chunks`, for a part of `total` that is in `left`. Only the last part has the rest."""
        top, rest, done = self.new_label(), self.new_label(), self.new_label()
        if total >= size:
            self.place(top)
            with self.scope():
                count = self.fetch(left)
                self.branch("lt", count, size, rest)
                self.add_constant(count, count, -size)
                self.put(left, count)
            with self.scope():
                yield size
            self.jump(top)
            self.place(rest)
        if total % size:
            with self.scope():
                self.branch("eq", self.fetch(left), 0, done)
            with self.scope():
                yield total % size
            self.place(done)

    # Memory

    def load(
        self,
        values: Sequence[Register],
        base: Register,
        offsets: Sequence[int],
        bits: int,
        *,
        advance: int = 0,
        unsigned: bool = False,
        aligned: bool = True,
    ) -> None:
        """Each value from `base` plus its offset. Then `base` moves on by `advance` bytes."""
        if not (aligned and bits == 32 and self._words(values, base, offsets, advance, False)):
            self._each(values, base, offsets, advance, bits, store=False, unsigned=unsigned)

    def store(
        self,
        values: Sequence[Register],
        base: Register,
        offsets: Sequence[int],
        bits: int,
        *,
        advance: int = 0,
    ) -> None:
        if not (bits == 32 and self._words(values, base, offsets, advance, True)):
            self._each(values, base, offsets, advance, bits, store=True, unsigned=False)

    def read(
        self, values: Sequence[Register], base: Register, bits: int, *, aligned: bool = True
    ) -> None:
        """Loads neighbouring values, and moves `base` past them."""
        size = len(values) * bits // 8
        self.load(values, base, range(0, size, bits // 8), bits, advance=size, aligned=aligned)

    def write(self, values: Sequence[Register], base: Register, bits: int) -> None:
        size = len(values) * bits // 8
        self.store(values, base, range(0, size, bits // 8), bits, advance=size)

    def _each(
        self,
        values: Sequence[Register],
        base: Register,
        offsets: Sequence[int],
        advance: int,
        bits: int,
        *,
        store: bool,
        unsigned: bool,
    ) -> None:
        steps = [b - a for a, b in zip(offsets, [*offsets[1:], advance], strict=True)]
        if advance and offsets[0] == 0 and self._can_step(steps):
            for value, step in zip(values, steps, strict=True):
                self._access(value, base, 0, bits, store=store, unsigned=unsigned, step=step)
            return
        moved = 0
        for value, offset in zip(values, offsets, strict=True):
            if offset - moved not in self.OFFSETS:
                self.add_constant(base, base, offset - moved)
                moved = offset
            self._access(value, base, offset - moved, bits, store=store, unsigned=unsigned)
        self.add_constant(base, base, advance - moved)

    def _words(
        self,
        values: Sequence[Register],
        base: Register,
        offsets: Sequence[int],
        advance: int,
        store: bool,
    ) -> bool:
        """Moves them all in one instruction, if there is one."""
        return False

    def _can_step(self, steps: Sequence[int]) -> bool:
        """Whether it pays for each access to move the base on by its step."""
        return False

    def clamp(self, bits: int, *, relu: bool = False) -> Clamp:
        """For `narrow`, in this scope."""
        return Clamp(bits - relu, signed=not relu)

    # What each instruction set must provide

    @abc.abstractmethod
    def routine(self, name: str) -> list[str]:
        """The lines as a function that C can call."""

    @abc.abstractmethod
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
    ) -> None: ...

    @abc.abstractmethod
    def _count_down(self, counter: Variable, top: str) -> None: ...

    @abc.abstractmethod
    def branch(self, condition: Condition, a: Register, b: Register | int, label: str) -> None: ...

    @abc.abstractmethod
    def jump(self, label: str) -> None: ...

    @abc.abstractmethod
    def set(self, y: Register, value: int) -> None: ...

    @abc.abstractmethod
    def move(self, y: Register, a: Register) -> None: ...

    @abc.abstractmethod
    def add_constant(self, y: Register, a: Register, value: int) -> None: ...

    @abc.abstractmethod
    def add(self, y: Register, a: Register, b: Register, *, b_shift: int = 0) -> None:
        """`a + (b << b_shift)`"""

    @abc.abstractmethod
    def subtract(self, y: Register, a: Register, b: Register) -> None: ...

    @abc.abstractmethod
    def negate(self, y: Register) -> None: ...

    @abc.abstractmethod
    def multiply(self, y: Register, a: Register, b: Register) -> None: ...

    @abc.abstractmethod
    def accumulate(self, y: Register, a: Register, b: Register) -> None:
        """`y + a * b`"""

    @abc.abstractmethod
    def divide(self, y: Register, a: Register, b: Register) -> None:
        """Unsigned."""

    @abc.abstractmethod
    def mask(self, y: Register, a: Register, bits: int) -> None:
        """`a & bits`, where `bits` is from -256 to 255."""

    @abc.abstractmethod
    def shift_left(self, y: Register, a: Register, by: int | Register) -> None: ...

    @abc.abstractmethod
    def shift_right(
        self, y: Register, a: Register, by: int | Register, *, unsigned: bool = False
    ) -> None: ...

    @abc.abstractmethod
    def round_shift(self, y: Register, by: int, *, plus: Register | None = None) -> None:
        """`y / 2**by` to the nearest integer, halves upwards, and then `plus`."""

    @abc.abstractmethod
    def keep_larger(self, y: Register, a: Register) -> None: ...

    @abc.abstractmethod
    def keep_smaller(self, y: Register, a: Register) -> None: ...

    @abc.abstractmethod
    def add_distance(self, y: Register, a: Register, b: Register) -> None:
        """`y + |a - b|`. It overwrites `a`."""

    @abc.abstractmethod
    def top_bit(self, y: Register, a: Register, *, less: int, at_least: int = 0) -> None:
        """The place of the highest 1 in `a | at_least`, less `less`. `y` must not be `a`."""

    @abc.abstractmethod
    def scale(
        self, y: Register, a: Register, multiplier: Register, offset: Register
    ) -> Register | None:
        """`a * multiplier + offset`. If it returns the offset, that is left for `narrow` to add."""

    @abc.abstractmethod
    def narrow(
        self,
        y: Register,
        shift: int | Register,
        clamp: Clamp,
        *,
        plus: Register | None = None,
        source: Register | None = None,
    ) -> None:
        """`(source + plus) >> shift`, saturated. The source is `y` unless another is given."""

    @abc.abstractmethod
    def look_up(self, indices: Sequence[Register], table: Register, bits: int) -> None:
        """Replaces each index with the table's entry, without extending its sign."""


class PairAssembler(Assembler):
    """A core that multiplies pairs, which are the two halves of a word."""

    @abc.abstractmethod
    def dot_pairs(self, y: Register, a: Register, b: Register, *, start: bool = False) -> None:
        """Adds the dot product to `y`, or with `start`, sets `y` to it."""
