"""Dense layers, convolutions and the STFT, as dot products of whole vectors.

Weights and filters are stored for every core alike, as words of two sequences in turn. One pair of
loads deals out a vector of each. A sequence that is no whole number of vectors begins with a short
step, whose spare lanes are cleared, so that no load leaves its array.
"""

from types import SimpleNamespace

from jaxhar.export.c.assembly import spectrum
from jaxhar.export.c.assembly.assembler import Register, Slot
from jaxhar.export.c.assembly.cores.dsp import DspTiles
from jaxhar.export.c.assembly.cores.helium.vectors import VECTOR_BYTES, Helium, Vector
from jaxhar.export.c.assembly.tiles import Sums, Tiles, tiles_for
from jaxhar.export.c.sizes import OVERREAD

_WORK_TO_UNROLL = 250_000


def _mark_spare_lanes(a: Helium, short: int) -> None:
    """For `_read_step`: the bytes of a vector after the first `short`."""
    if short:
        with a.scope():
            a.v("msr", "p0", a.constant(2**VECTOR_BYTES - 2**short))


def _read_step(a: Helium, two: list[Vector], base: Register, size: int) -> None:
    """`size` bytes of each sequence."""
    a.read_two(two[0], two[1], base, 32)
    if size < VECTOR_BYTES:
        a.bump(base, 2 * (size - VECTOR_BYTES))
        a.v("pstt")
        for vector in two:
            a.v("movt.i32", vector, 0)


class HeliumTiles(Tiles):
    """A step is 16 inputs. Scratch holds [step][part][row] vectors, of which the first are held.

    Rows of 8 bits have one part. Rows of 16 have two, the even inputs and the odd, as that is how
    weights widen.
    """

    a: Helium

    def __init__(
        self, a: Helium, layer: SimpleNamespace, rows: int, x: Slot, scratch: Slot
    ) -> None:
        self.registers = a.take_sums(2 * rows)
        self.whole_steps, self.short = divmod(layer.depth, VECTOR_BYTES)
        super().__init__(a, layer, rows, x, scratch)
        self.spare_registers = max(len(a.free) - 6, 0)
        self.weights, self.value = a.vectors(2 * self.size), a.vector()
        # The steps before the loop, by their inputs, and then the loop's.
        self.copies = 4 if self.work(self.outputs) >= _WORK_TO_UNROLL else 1
        self.turns = max(self.whole_steps - (0 if self.short else 1), 0) // self.copies
        if self.turns == 1:
            self.turns = 0
        self.first_steps = [self.short] if self.short else []
        self.first_steps += [VECTOR_BYTES] * (self.whole_steps - self.turns * self.copies)
        sizes = [size for size in self.first_steps for _ in range(self.size * rows)]
        self.held = a.vectors(min(len(a.free_vectors), len(sizes)))
        for vector, size in zip(self.held, sizes, strict=False):
            a.load_vector(vector, self.x, 32, advance=size)
        _mark_spare_lanes(a, self.short)

    def gather(self, x: Slot, scratch: Slot) -> bool:
        a = self.a
        source, to = a.fetch(x), a.fetch(scratch)
        for size, times in ((self.short, int(self.short > 0)), (VECTOR_BYTES, self.whole_steps)):
            for _ in a.repeat(times, hot=True):
                if self.size == 1:
                    parts = a.vectors(self.rows)
                    for vector, start in zip(parts, self.starts, strict=True):
                        a.load_vector(vector, source, 8, lane=8, offset=start)
                else:
                    vectors, row = a.vectors(2 * self.rows), a.take()
                    for index, start in enumerate(self.starts):
                        a.add_constant(row, source, start)
                        a.read_two(vectors[2 * index], vectors[2 * index + 1], row, 16)
                    parts = vectors[::2] + vectors[1::2]
                for vector in parts:
                    a.store_vector(vector, to, 32, advance=size)
                a.bump(source, size * self.size)
        return True

    def _step(
        self, sums: Sums, weights: Register, size: int, held: list[Vector], first: bool
    ) -> int:
        """Takes its first values off `held`, and returns how far it has moved `self.x`."""
        a, moved = self.a, 0
        loaded, factors = self.weights[:2], self.weights[-2:]
        _read_step(a, loaded, weights, size)
        for part in range(self.size):
            if self.size == 2:
                for factor, vector in zip(factors[: len(sums)], loaded, strict=False):
                    a.v("movlt.s8" if part else "movlb.s8", factor, vector)
            for row in range(self.rows):
                value = held.pop(0) if held else self.value
                if value == self.value:
                    a.load_vector(value, self.x, 32, advance=size)
                    moved += size
                for totals, factor in zip(sums, factors, strict=False):
                    a.dot_lanes(totals[row], value, factor, 8 * self.size, start=first and not part)
        return moved

    def sums(self, weights: Register, outputs: int) -> Sums:
        a, held, moved = self.a, list(self.held), 0
        sums = [self.registers[self.rows * i : self.rows * (i + 1)] for i in range(outputs)]
        for index, size in enumerate(self.first_steps):
            moved += self._step(sums, weights, size, held, first=index == 0)
        for _ in a.repeat(self.turns, hot=True):
            for _ in range(self.copies):
                moved += self.turns * self._step(sums, weights, VECTOR_BYTES, [], first=False)
        a.bump(self.x, -moved)
        return sums


@tiles_for.register
def _tiles(a: Helium, layer: SimpleNamespace, rows: int) -> type[Tiles]:
    """A row must be long enough that a vector ends near it."""
    if layer.depth >= VECTOR_BYTES:
        return HeliumTiles
    is_near = max(layer.depth - 3, layer.inputs) + OVERREAD >= VECTOR_BYTES
    return HeliumTiles if is_near and layer.input_bits == 8 else DspTiles


def _fills_a_vector(layer: SimpleNamespace) -> bool:
    """A parity's samples take `padded_size` bytes."""
    return bool(layer.padded_size >= VECTOR_BYTES)


@spectrum.pair_strides.register
def _pair_strides(a: Helium, layer: SimpleNamespace, channels: int) -> tuple[int, int]:
    return (4, layer.padded_size) if _fills_a_vector(layer) else (4 * channels, 4)


@spectrum.add_products.register
def _add_products(
    a: Helium, layer: SimpleNamespace, sums: list[Register], samples: Register, filters: Register
) -> None:
    if not _fills_a_vector(layer):
        spectrum.add_products_by_pairs(a, layer, sums, samples, filters)
        return
    channels = len(sums) // 2
    whole_steps, short = divmod(layer.padded_size, VECTOR_BYTES)
    _mark_spare_lanes(a, short)
    for size, times in ((short, int(short > 0)), (VECTOR_BYTES, whole_steps)):
        for count in a.chunks(times, 2, hot=True):
            taps, value = a.vectors(2), a.vector()
            for _ in range(count):
                _read_step(a, taps, filters, size)
                for channel in reversed(range(channels)):  # so that the last load can move on
                    offset, step = channel * layer.padded_size, 0 if channel else size
                    a.load_vector(value, samples, 32, offset=offset, advance=step)
                    for total, factor in zip(sums[2 * channel :], taps, strict=False):
                        a.dot_lanes(total, value, factor, 16, start=False)
    a.bump(samples, (channels - 1) * layer.padded_size)
