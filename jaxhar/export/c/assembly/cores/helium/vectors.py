"""Helium's assembler: eight vectors of 16 bytes, and loops that the processor counts in `lr`."""

import contextlib
import re
from collections.abc import Iterator, Mapping

from jaxhar.export.c.assembly.assembler import Register
from jaxhar.export.c.assembly.cores.dsp import Dsp

Vector = str
VECTOR_BYTES = 16

_VECTORS = tuple(f"q{number}" for number in range(8))
_FIRST_SAVED_VECTOR = 4
_EVEN = (*(f"r{number}" for number in range(0, 13, 2)), "lr")
_LOW = tuple(f"r{number}" for number in range(8))
_SIZES = {8: "b", 16: "h", 32: "w"}
_LONGEST_LOOP = 1000  # instructions, as its end can reach back 4,094 bytes


class Helium(Dsp):
    """A lane has 32 bits unless `lane` says otherwise. A vector in memory is aligned as its values.

    Loads and stores that change the values' size take one of the first eight registers as a base.
    """

    MACRO = "JAXHAR_HELIUM"

    def __init__(self, arguments: int, field_offsets: Mapping[str, int]) -> None:
        super().__init__(arguments, field_offsets)
        self.free_vectors = list(_VECTORS)
        self._vectors_used = 0

    def _more_saved(self) -> tuple[list[str], list[str], int]:
        count = self._vectors_used - _FIRST_SAVED_VECTOR
        if count <= 0:
            return super()._more_saved()
        halves = f"{{d8-d{7 + 2 * count}}}"
        return [f"vpush {halves}"], [f"vpop {halves}"], VECTOR_BYTES * count

    def v(self, operation: str, *operands: Register | int) -> None:
        """The instruction `v<operation>`."""
        self.emit(f"v{operation}", *(f"#{x}" if isinstance(x, int) else x for x in operands))

    # Registers

    def vector(self, value: Register | int | None = None) -> Vector:
        """A vector until the innermost scope ends, with any `value` in every lane."""
        vector = self.free_vectors.pop(0)
        self._vectors_used = max(self._vectors_used, _VECTORS.index(vector) + 1)
        if isinstance(value, int) and 0 <= value < 256:
            self.v("mov.i32", vector, value)
        elif value is not None:
            with self.scope():
                self.v("dup.32", vector, self.constant(value) if isinstance(value, int) else value)
        return vector

    def vectors(self, count: int) -> list[Vector]:
        return [self.vector() for _ in range(count)]

    def take_sums(self, count: int) -> list[Register]:
        """A sum across lanes must go to an even register."""
        sums = [register for register in _EVEN if register in self.free][:count]
        assert len(sums) == count
        self.free = [register for register in self.free if register not in sums]
        self.used.update(sums)
        return sums

    @contextlib.contextmanager
    def scope(self) -> Iterator[None]:
        free = list(self.free_vectors)
        with super().scope():
            yield
        self.free_vectors = free

    # Loops

    def _loop(self, count: int | Register, hot: bool) -> Iterator[None]:
        """The processor counts, unless the body needs `lr` for itself."""
        start, may_count = len(self.lines), "lr" in self.free
        counter, top = self._start_count(count, hot), self._loop_top()
        first = len(self.lines) - 1
        with self.scope():
            yield
        body = self.lines[first:]
        if not may_count or len(body) > _LONGEST_LOOP or re.search(r"\blr\b", " ".join(body)):
            self._count_down(counter, top)
            return
        del self.lines[start:]
        if isinstance(count, int):
            self.set("lr", count)
        else:
            self.emit("dls", "lr", count)
        self.lines += body
        self.emit("le", "lr", self.reference(top))

    def in_lanes(self, count: int | Register, lane: int = 32) -> Iterator[None]:
        """A loop over `count` values, a vector at a time. The last turn leaves out spare lanes.

        Pointers still move on by whole vectors.
        """
        with self.scope():
            self.free.remove("lr")
            if isinstance(count, int):
                self.set("lr", count)
            self.emit(f"dlstp.{lane}", "lr", "lr" if isinstance(count, int) else count)
            top = self._loop_top()
            yield
            self.emit("letp", "lr", self.reference(top))

    # Memory

    def load_vector(
        self,
        y: Vector,
        base: Register,
        bits: int,
        *,
        lane: int = 32,
        offset: int = 0,
        advance: int = 0,
        count: int | None = None,
    ) -> None:
        """Signed values of `bits` each. With `count`, only so many, and zeros after them."""
        operation = f"ldr{_SIZES[bits]}{{}}.{'s' if bits < lane else 'u'}{lane}"
        self._transfer(operation, y, base, bits, lane, offset, advance, count)

    def store_vector(
        self,
        a: Vector,
        base: Register,
        bits: int,
        *,
        lane: int = 32,
        offset: int = 0,
        advance: int = 0,
        count: int | None = None,
    ) -> None:
        """The low `bits` of each lane, or of the first `count`."""
        self._transfer(f"str{_SIZES[bits]}{{}}.{lane}", a, base, bits, lane, offset, advance, count)

    def _transfer(
        self,
        operation: str,
        vector: Vector,
        base: Register,
        bits: int,
        lane: int,
        offset: int,
        advance: int,
        count: int | None,
    ) -> None:
        """`operation` has a place for the mark of a predicated instruction."""
        size = bits // 8
        reach = range(-127 * size, 128 * size, size)
        steps = advance != 0 and offset == 0 and advance in reach
        with self.scope():
            is_partial = count is not None and count < 8 * VECTOR_BYTES // lane
            if count and is_partial:
                with self.scope():
                    self.v(f"ctp.{lane}", self.constant(count))
            pointer = base
            if offset not in reach:
                pointer = self.take()
                self.add_constant(pointer, base, offset)
                offset = 0
            assert bits == lane or pointer in _LOW
            if is_partial:
                self.v("pst")
            address = f"[{pointer}], #{advance}" if steps else f"[{pointer}, #{offset}]"
            self.v(operation.format("t" if is_partial else ""), vector, address)
        if not steps:
            self.bump(base, advance)

    def read_two(self, first: Vector, second: Vector, base: Register, bits: int) -> None:
        """Deals out 32 bytes to two neighbouring vectors in turn, and moves `base` past them."""
        self.v(f"ld20.{bits}", f"{{{first}, {second}}}", f"[{base}]")
        self.v(f"ld21.{bits}", f"{{{first}, {second}}}", f"[{base}]!")

    # Arithmetic

    def shift_lanes(self, y: Vector, by: int, *, rounded: bool = False) -> None:
        """To the right. `rounded` is to the nearest integer, halves upwards."""
        if by:
            self.v("rshr.s32" if rounded else "shr.s32", y, y, by)

    def narrow_lanes(self, y: Vector, shift: int, bits: int, *, relu: bool = False) -> None:
        """`y >> shift`, saturated, for `store_vector`: a lane's higher bits are left undefined."""
        if relu:
            with self.scope():
                self.v("max.s32", y, y, self.vector(0))
        self.shift_lanes(y, shift)  # not VQSHRN, which binutils 2.40 assembles as its rounding form
        self.v("qmovnb.s32", y, y)
        if bits == 8:
            self.v("qmovnb.s16", y, y)

    def saturate_lanes(self, y: Vector) -> None:
        """To 16 bits, for more arithmetic."""
        self.narrow_lanes(y, 0, 16)
        self.v("movlb.s16", y, y)

    def dot_lanes(self, y: Register, a: Vector, b: Vector, lane: int, *, start: bool) -> None:
        """Adds the dot product to `y`, from `take_sums`, or with `start`, sets `y` to it."""
        self.v(f"mladav{'' if start else 'a'}.s{lane}", y, a, b)
