"""`jaxhar_window_statistics`. Channels and filters share the code that describes a signal, so its
loops take their counts at run time: four values at a time, and then any that are left."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

from jaxhar.export.c.assembly.assembler import Assembler, Register, Slot, replaceable
from jaxhar.integer.ops.window_statistics import FILTER_SHIFT

_TILE_STEPS = 4


class _Signal(NamedTuple):
    """The one that is being described. It starts on a word."""

    values: Slot
    steps: Slot
    lags: Slot


class Extent(NamedTuple):
    total: Register
    highest: Register
    lowest: Register


def window_statistics(a: Assembler, layer: SimpleNamespace) -> None:
    x, y = a.arguments
    signal = _Signal(a.duplicate(y), a.slot(), a.slot())
    with a.scope():
        left = a.slot(a.constant(layer.channels + layer.filters))
    weights = a.saved_field("weights") if layer.filters else None
    a.bump(signal.values, 2 * layer.channel_place)
    top, filtering, laid_out = a.new_label(), a.new_label(), a.new_label()
    a.place(top)
    if weights:
        with a.scope():
            a.branch("lt", a.fetch(left), layer.filters + 1, filtering)
    with a.scope():
        _lay_out_channel(a, layer, x, signal, left)
    if weights:
        a.jump(laid_out)
        a.place(filtering)
        with a.scope():
            _lay_out_filter(a, layer, x, signal, left, weights)
        a.place(laid_out)
    with a.scope():
        _describe(a, layer, signal, y, left)
    with a.scope():
        count = a.fetch(left)
        a.add_constant(count, count, -1)
        a.put(left, count)
        a.branch("ne", count, 0, top)


def _set_signal(a: Assembler, signal: _Signal, steps: int, lags: str) -> None:
    with a.scope():
        a.put(signal.steps, a.constant(steps))
        a.put(signal.lags, a.field(lags))


def _lay_out_channel(
    a: Assembler, layer: SimpleNamespace, x: Slot, signal: _Signal, left: Slot
) -> None:
    _set_signal(a, signal, layer.steps, "channel_lags")
    source, to = a.fetch(x), a.fetch(signal.values)
    with a.scope():
        channel = a.constant(layer.channels + layer.filters)
        a.subtract(channel, channel, a.fetch(left))
        a.add(source, source, channel, b_shift=1)
    step_bytes = 2 * layer.channels
    for count in a.chunks(layer.steps, 4, hot=True):
        values, size = a.take_many(count), count * step_bytes
        a.load(values, source, range(0, size, step_bytes), 16, advance=size)
        a.write(values, to, 16)


def _lay_out_filter(
    a: Assembler, layer: SimpleNamespace, x: Slot, signal: _Signal, left: Slot, weights: Slot
) -> None:
    moved = a.new_label()
    with a.scope():
        a.branch("ne", a.fetch(left), layer.filters, moved)
    a.bump(signal.values, 2 * (layer.filter_place - layer.channel_place))
    a.place(moved)
    _set_signal(a, signal, layer.filter_steps, "filter_lags")
    apply_filter(a, layer, a.fetch(x), a.fetch(signal.values), weights)


@replaceable
def apply_filter(
    a: Assembler, layer: SimpleNamespace, source: Register, to: Register, weights: Slot
) -> None:
    """Writes its signal, and moves `weights` on to the next filter's."""
    apply_filter_in_tiles(a, layer, source, to, weights)


def apply_filter_in_tiles(
    a: Assembler, layer: SimpleNamespace, source: Register, to: Register, weights: Slot
) -> None:
    filter_weights = a.fetch(weights)
    clamp = a.clamp(16)
    for steps in a.chunks(layer.filter_steps, _TILE_STEPS):
        sums = a.zeros(steps)
        with a.scope():
            add_products(a, layer, sums, source, filter_weights)
        a.bump(source, 2 * (steps * layer.pitch - layer.depth))
        a.bump(filter_weights, -layer.depth)
        for total in sums:
            a.narrow(total, FILTER_SHIFT, clamp)
        a.write(sums, to, 16)
    a.bump(filter_weights, layer.depth)
    a.put(weights, filter_weights)


@replaceable
def add_products(
    a: Assembler, layer: SimpleNamespace, sums: list[Register], x: Register, weights: Register
) -> None:
    """One filter at neighbouring steps. `x` and `weights` move on by the filter's depth."""
    for _ in a.repeat(layer.depth // 4, hot=True):
        weight, values = a.take(), a.take_many(len(sums))
        for index, place in enumerate((0, 2, 1, 3)):
            a.load([weight], weights, [place], 8)
            a.load(values, x, [2 * (step * layer.pitch + index) for step in range(len(sums))], 16)
            for total, value in zip(sums, values, strict=True):
                a.accumulate(total, value, weight)
        a.bump(x, 8)
        a.bump(weights, 4)


def _unless_zero(a: Assembler, count: Register) -> Iterator[None]:
    done = a.new_label()
    a.branch("eq", count, 0, done)
    with a.scope():
        yield
    a.place(done)


def _fours(a: Assembler, count: Register) -> Iterator[Register]:
    """Gives how many whole fours are in `count`, and skips what follows if there are none."""
    with a.scope():
        fours = a.take()
        a.shift_right(fours, count, 2)
        for _ in _unless_zero(a, fours):
            yield fours


def _rest(a: Assembler, count: Register) -> Iterator[None]:
    """A loop over the values after those fours."""
    with a.scope():
        rest = a.take()
        a.mask(rest, count, 3)
        for _ in _unless_zero(a, rest):
            yield from a.repeat(rest, hot=True)


def _extend(a: Assembler, extent: Extent, x: Register, count: int) -> None:
    values = a.take_many(count)
    a.read(values, x, 16)
    for value in values:
        a.add(extent.total, extent.total, value)
        a.keep_larger(extent.highest, value)
        a.keep_smaller(extent.lowest, value)


@replaceable
def extend(a: Assembler, extent: Extent, x: Register, count: Register) -> None:
    """Takes in so many values, and uses up `x`."""
    for fours in _fours(a, count):
        extend_by_fours(a, extent, x, fours)
    for _ in _rest(a, count):
        _extend(a, extent, x, 1)


@replaceable
def extend_by_fours(a: Assembler, extent: Extent, x: Register, fours: Register) -> None:
    """Takes in so many fours of values. `x` starts on a word, and moves past them."""
    for _ in a.repeat(fours, hot=True):
        _extend(a, extent, x, 4)


def _add_deviations(a: Assembler, total: Register, x: Register, mean: Register, count: int) -> None:
    values = a.take_many(count)
    a.read(values, x, 16)
    for value in values:
        a.add_distance(total, value, mean)


@replaceable
def add_deviations(
    a: Assembler, total: Register, x: Register, mean: Register, count: Register
) -> None:
    """Adds `|x - mean|` for so many values to a total of 0, and uses up `x`."""
    for fours in _fours(a, count):
        add_deviations_by_fours(a, total, x, mean, fours)
    for _ in _rest(a, count):
        _add_deviations(a, total, x, mean, 1)


@replaceable
def add_deviations_by_fours(
    a: Assembler, total: Register, x: Register, mean: Register, fours: Register
) -> None:
    """Adds each `|x - mean|` to a total of 0. `x` starts on a word, and moves past the values."""
    for _ in a.repeat(fours, hot=True):
        _add_deviations(a, total, x, mean, 4)


def _add_changes(a: Assembler, total: Register, x: Register, later: Register, count: int) -> None:
    firsts, seconds = a.take_many(count), a.take_many(count)
    a.read(firsts, x, 16)
    a.read(seconds, later, 16)
    for first, second in zip(firsts, seconds, strict=True):
        a.add_distance(total, first, second)


@replaceable
def add_changes(
    a: Assembler, total: Register, x: Register, later: Register, count: Register
) -> None:
    """Adds `|x - later|` for so many values, and uses up both pointers."""
    for fours in _fours(a, count):
        add_changes_by_fours(a, total, x, later, fours)
    for _ in _rest(a, count):
        _add_changes(a, total, x, later, 1)


@replaceable
def add_changes_by_fours(
    a: Assembler, total: Register, x: Register, later: Register, fours: Register
) -> None:
    """Adds each `|x - later|`. `x` starts on a word, and both move past the values."""
    for _ in a.repeat(fours, hot=True):
        for _ in range(2):
            with a.scope():
                _add_changes(a, total, x, later, 2)


def _logarithm(a: Assembler, layer: SimpleNamespace, total: Register, count: Register) -> None:
    """Of the mean, as `log_distance` in the portable kernel, in the total's register."""
    with a.scope():
        exponent, bend, factor = a.take_many(3)
        a.shift_left(total, total, layer.fraction_bits)
        a.divide(total, total, count)
        a.add_constant(total, total, layer.floor)
        a.top_bit(exponent, total, less=0)
        a.shift_left(total, total, 8)
        a.shift_right(total, total, exponent)
        a.add_constant(total, total, -256)
        a.set(bend, 256)
        a.subtract(bend, bend, total)
        a.multiply(bend, bend, total)
        a.set(factor, 88)
        a.multiply(bend, bend, factor)
        a.shift_right(bend, bend, 16)
        a.add(total, total, bend)
        a.add(total, total, exponent, b_shift=8)


def _levels(
    a: Assembler, layer: SimpleNamespace, signal: _Signal, y: Register, steps: Register
) -> Register:
    """Stores the highest, the lowest and the mean at `y`. Returns the mean in the input's scale."""
    mean = a.take()
    with a.scope():
        x, extent = a.fetch(signal.values), Extent(mean, *a.take_many(2))
        a.shift_right(mean, steps, 1)
        a.add(mean, mean, steps, b_shift=15)  # above 0, where a division rounds down
        a.load([extent.highest], x, [0], 16)
        a.move(extent.lowest, extent.highest)
        extend(a, extent, x, steps)
        a.divide(mean, mean, steps)
        a.add_constant(mean, mean, -(2**15))
        a.move(x, mean)
        levels, clamp = [extent.highest, extent.lowest, x], a.clamp(16)
        multiplier, half = a.constant(layer.multiplier), a.constant(1 << layer.shift >> 1)
        for level in levels:
            a.narrow(level, layer.shift, clamp, plus=a.scale(level, level, multiplier, half))
        a.store(levels, y, [0, 2, 4], 16)
    return mean


def _describe(a: Assembler, layer: SimpleNamespace, signal: _Signal, y: Slot, left: Slot) -> None:
    deviation = a.take()
    with a.scope():
        to, steps = a.fetch(y), a.fetch(signal.steps)
        mean = _levels(a, layer, signal, to, steps)
        if layer.filters:  # a filter's mean is written over
            is_channel = a.new_label()
            with a.scope():
                a.branch("ge", a.fetch(left), layer.filters + 1, is_channel)
            a.bump(to, -2)
            a.place(is_channel)
        x = a.fetch(signal.values)
        a.set(deviation, 0)
        add_deviations(a, deviation, x, mean, steps)
        _logarithm(a, layer, deviation, steps)
        a.add_constant(x, deviation, layer.offset)
        a.store([x], to, [6], 16, advance=8)
        a.put(y, to)

    top, done = a.new_label(), a.new_label()
    a.place(top)
    total, count, x, later = a.take(), a.fetch(signal.steps), a.fetch(signal.values), a.take()
    with a.scope():
        lags = a.fetch(signal.lags)
        a.read([later], lags, 16)
        a.put(signal.lags, lags)
    a.branch("eq", later, 0, done)
    a.subtract(count, count, later)
    a.add(later, x, later, b_shift=1)
    a.set(total, 0)
    add_changes(a, total, x, later, count)
    _logarithm(a, layer, total, count)
    a.subtract(total, total, deviation)
    to = a.fetch(y)
    a.write([total], to, 16)
    a.put(y, to)
    a.jump(top)
    a.place(done)
