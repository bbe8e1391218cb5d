"""The kernels that treat each value on its own, a few values at a time."""

from collections.abc import Sequence
from types import SimpleNamespace

from jaxhar.export.c.assembly.assembler import Assembler, Register, replaceable


def interpolate(a: Assembler, values: Sequence[Register], at_zero: Register) -> None:
    """As `jaxhar_interpolate`, in place. `at_zero` points to the middle of the table."""
    with a.scope():
        highs = a.take_many(len(values))
        for value, high in zip(values, highs, strict=True):
            a.shift_right(high, value, 8)
            a.mask(value, value, 255)
        _between(a, values, highs, at_zero)


def _between(
    a: Assembler, lows: Sequence[Register], highs: Sequence[Register], at_zero: Register
) -> None:
    """The same, from each value's two bytes, into the low one's register."""
    belows = a.take_many(len(lows))
    for high in highs:
        a.add(high, at_zero, high, b_shift=1)
    for below, above in zip(belows, highs, strict=True):
        a.load([below, above], above, [0, 2], 16)
    for value, below, above in zip(lows, belows, highs, strict=True):
        a.subtract(above, above, below)
        a.multiply(value, value, above)
        a.round_shift(value, 8, plus=below)


@replaceable
def between_near(
    a: Assembler, lows: list[Register], highs: list[Register], at_zero: Register, at_one: Register
) -> None:
    """The same, for a table whose neighbours differ by less than 2**15."""
    _between(a, lows, highs, at_zero)


@replaceable
def table(a: Assembler, layer: SimpleNamespace) -> None:
    x, y = map(a.fetch, a.arguments)
    at_zero, at_one = a.field("values"), a.take()
    a.bump(at_zero, 128 * layer.bits // 8)
    a.add_constant(at_one, at_zero, 2)
    for count in a.chunks(layer.count, 8 if layer.bits == 8 else 3, hot=True):
        values = a.take_many(count)
        if layer.bits == 8:
            a.read(values, x, 8)
            a.look_up(values, at_zero, 8)
        else:
            highs = a.take_many(count)
            a.load(highs, x, range(1, 2 * count, 2), 8)
            a.load(values, x, range(0, 2 * count, 2), 8, advance=2 * count, unsigned=True)
            if layer.steep:
                _between(a, values, highs, at_zero)
            else:
                between_near(a, values, highs, at_zero, at_one)
        a.write(values, y, layer.bits)


@replaceable
def weighted_sum(a: Assembler, layer: SimpleNamespace) -> None:
    first, second, y = map(a.fetch, a.arguments)
    factors = a.constant(layer.a_multiplier), a.constant(layer.b_multiplier)
    half, clamp = a.constant(1 << layer.shift >> 1), a.clamp(layer.bits)
    for count in a.chunks(layer.count, 3, hot=True):
        totals, others = a.take_many(count), a.take_many(count)
        a.read(totals, first, layer.a_bits)
        a.read(others, second, layer.b_bits)
        for total, other in zip(totals, others, strict=True):
            left = a.scale(total, total, factors[0], half)
            a.accumulate(total, other, factors[1])
            a.narrow(total, layer.shift, clamp, plus=left)
        a.write(totals, y, layer.bits)


@replaceable
def normalise(a: Assembler, layer: SimpleNamespace) -> None:
    counts, y = a.arguments[0], a.fetch(a.arguments[1])
    channel, step_bytes, clamp = a.constant(0), 2 * layer.channels, a.clamp(16)
    for _ in a.repeat(layer.channels):
        settings = [a.field(name) for name in ("multiplier", "bias", "shift", "source")]
        multiplier, bias, shift, x = settings
        for setting in settings:
            a.add(setting, setting, channel)
            a.load([setting], setting, [0], 32)
        with a.scope():
            a.add(x, a.fetch(counts), x, b_shift=1)
        for count in a.chunks(layer.steps, 4, hot=True):
            values, size = a.take_many(count), count * step_bytes
            a.load(values, x, range(0, size, step_bytes), 16, advance=size)
            for value in values:
                if a.scale(value, value, multiplier, bias):
                    a.add(value, value, bias)
                a.shift_right(value, value, shift)
                a.narrow(value, 0, clamp)
            a.store(values, y, range(0, size, step_bytes), 16, advance=size)
        a.bump(y, 2 - layer.steps * step_bytes)
        a.bump(channel, 4)
