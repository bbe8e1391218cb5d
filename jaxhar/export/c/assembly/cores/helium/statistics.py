"""`jaxhar_window_statistics`, eight values of a signal at a time."""

from collections.abc import Iterator
from types import SimpleNamespace

from jaxhar.export.c.assembly import window_statistics
from jaxhar.export.c.assembly.assembler import Register, Slot
from jaxhar.export.c.assembly.cores.helium.vectors import VECTOR_BYTES, Helium, Vector
from jaxhar.integer.ops.window_statistics import FILTER_SHIFT

_LANES = 8
_DEEPEST_FILTER = 6 * _LANES  # two more vectors are needed to work in


def _read(a: Helium, base: Register) -> Vector:
    vector = a.vector()
    a.load_vector(vector, base, 16, lane=16, advance=VECTOR_BYTES)
    return vector


def _adding_to(a: Helium, total: Register, count: Register) -> Iterator[Register]:
    """A loop over so many values. It gives a register that sums across lanes can go to."""
    with a.scope():
        (running,) = a.take_sums(1)
        a.move(running, total)
        for _ in a.in_lanes(count, lane=16):
            yield running
        a.move(total, running)


@window_statistics.extend.register
def _extend(a: Helium, extent: window_statistics.Extent, x: Register, count: Register) -> None:
    for total in _adding_to(a, extent.total, count):
        values = _read(a, x)
        a.v("addva.s16", total, values)
        a.v("maxv.s16", extent.highest, values)
        a.v("minv.s16", extent.lowest, values)


@window_statistics.add_deviations.register
def _add_deviations(
    a: Helium, total: Register, x: Register, mean: Register, count: Register
) -> None:
    with a.scope():
        means = a.vector()
        a.v("dup.16", means, mean)
        for running in _adding_to(a, total, count):
            _add_distances(a, running, _read(a, x), means)


@window_statistics.add_changes.register
def _add_changes(a: Helium, total: Register, x: Register, later: Register, count: Register) -> None:
    for running in _adding_to(a, total, count):
        _add_distances(a, running, _read(a, x), _read(a, later))


def _add_distances(a: Helium, total: Register, first: Vector, second: Vector) -> None:
    """A distance fits 16 bits with no sign. It overwrites `first`."""
    a.v("abd.s16", first, first, second)
    a.v("addva.u16", total, first)


def _hold_weights(a: Helium, layer: SimpleNamespace, weights: Slot) -> list[Vector]:
    """In their true order, which swaps each four's middle two back."""
    held = a.vectors(-(-layer.depth // _LANES))
    with a.scope():
        pointer, places = a.fetch(weights), a.vector()
        for word, (low, high) in enumerate(((0, 2), (1, 3), (4, 6), (5, 7))):
            with a.scope():
                a.v("mov.32", f"{places}[{word}]", a.constant(low + (high << 16)))
        for index, vector in enumerate(held):
            count = min(layer.depth - index * _LANES, _LANES)
            if count < _LANES:
                a.v("ctp.16", a.constant(count))
                a.v("pst")
            a.v("ldrbt.s16" if count < _LANES else "ldrb.s16", vector, f"[{pointer}, {places}]")
            a.bump(pointer, count)
        a.put(weights, pointer)
    return held


@window_statistics.apply_filter.register
def _apply_filter(
    a: Helium, layer: SimpleNamespace, source: Register, to: Register, weights: Slot
) -> None:
    """The weights stay in vectors. The mask of a short last one also serves the values' load."""
    if layer.depth > _DEEPEST_FILTER:
        window_statistics.apply_filter_in_tiles(a, layer, source, to, weights)
        return
    held, values, (total,) = _hold_weights(a, layer, weights), a.vector(), a.take_sums(1)
    for _ in a.repeat(layer.filter_steps, hot=True):
        for index, vector in enumerate(held):
            if (index + 1) * _LANES > layer.depth:
                a.v("pst")
                a.v("ldrht.u16", values, f"[{source}, #{index * VECTOR_BYTES}]")
            else:
                a.load_vector(values, source, 16, lane=16, offset=index * VECTOR_BYTES)
            a.dot_lanes(total, values, vector, 16, start=index == 0)
        a.bump(source, 2 * layer.pitch)
        a.narrow(total, FILTER_SHIFT, a.clamp(16))
        a.write([total], to, 16)
