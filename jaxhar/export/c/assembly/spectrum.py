"""`jaxhar_spectrum`: three channels at a time, which share the loads of a filter.

Scratch holds a frame's even samples in pairs, then the sums over those, and then its odd samples.
"""

from types import SimpleNamespace

from jaxhar.export.c.assembly.assembler import Assembler, PairAssembler, Register, Slot, replaceable
from jaxhar.integer.ops.spectrum import RESPONSE_SHIFT

_HALF = 1 << RESPONSE_SHIFT >> 1


@replaceable
def spectrum(a: Assembler, layer: SimpleNamespace) -> None:
    x, y, scratch = a.arguments
    table = a.saved_field("magnitudes")
    for _ in a.repeat(layer.frames):
        for channels in a.chunks(layer.channels, 3):
            with a.scope():
                _gather(a, layer, channels, x, y, scratch)
            samples, filters = a.fetch(scratch), a.field("filters")
            for _ in a.repeat(layer.filter_count, hot=True):
                _filter(a, layer, channels, samples, filters, table, y)
            a.bump(x, 2 * channels)
            a.bump(y, channels * _row_bytes(layer))
        a.bump(x, 2 * (layer.hop - 1) * layer.channels)


def _row_bytes(layer: SimpleNamespace) -> int:
    return (layer.bins + layer.has_mean) * layer.bits // 8


def _parity_bytes(layer: SimpleNamespace, channels: int) -> int:
    return layer.padded_size * channels


@replaceable
def pair_strides(a: Assembler, layer: SimpleNamespace, channels: int) -> tuple[int, int]:
    """In scratch, the bytes from a pair of samples to the next pair, and to the next channel."""
    return 4 * channels, 4


def _gather(
    a: Assembler, layer: SimpleNamespace, channels: int, x: Slot, y: Slot, scratch: Slot
) -> None:
    """Also writes the means."""
    source, to = a.fetch(x), a.fetch(scratch)
    totals = a.zeros(channels if layer.has_mean else 0)
    odd = _parity_bytes(layer, channels) + 8 * channels
    to_next, across = pair_strides(a, layer, channels)
    for count in a.chunks(layer.size, 4, hot=True):
        values = a.take_many(count)
        for channel in range(channels):
            offsets = [2 * (step * layer.channels + channel) for step in range(count)]
            a.load(values, source, offsets, 16)
            if layer.has_mean:
                for value in values:
                    a.add(totals[channel], totals[channel], value)
            a.store(values, to, [across * channel + i for i in (0, odd, 2, odd + 2)[:count]], 16)
        a.bump(source, 8 * layer.channels)
        a.bump(to, to_next)
    if layer.has_mean:
        multiplier, half = a.constant(layer.mean_multiplier), a.constant(1 << layer.mean_shift >> 1)
        pointer, clamp = a.fetch(y), a.clamp(layer.bits)
        for total in totals:
            a.narrow(total, layer.mean_shift, clamp, plus=a.scale(total, total, multiplier, half))
        last = layer.bins * layer.bits // 8
        a.store(
            totals, pointer, [last + i * _row_bytes(layer) for i in range(channels)], layer.bits
        )


@replaceable
def add_products(
    a: Assembler, layer: SimpleNamespace, sums: list[Register], samples: Register, filters: Register
) -> None:
    """Over the samples of one parity. `sums` is a real and an imaginary part for each channel."""
    add_products_by_pairs(a, layer, sums, samples, filters)


def add_products_by_pairs(
    a: Assembler, layer: SimpleNamespace, sums: list[Register], samples: Register, filters: Register
) -> None:
    channels, copies = len(sums) // 2, a.TUNING.filter_copies
    for count in a.chunks(layer.padded_size // 4, copies, hot=len(a.free) > 2 + channels):
        taps, values = a.take_many(2), a.take_many(channels)
        for _ in range(count):
            add_two_taps(a, sums, taps, values, samples, filters)


@replaceable
def add_two_taps(
    a: Assembler,
    sums: list[Register],
    taps: list[Register],
    values: list[Register],
    samples: Register,
    filters: Register,
) -> None:
    """`taps` and `values` are registers to load into. Both pointers move on."""
    channels = len(values)
    for half in (0, 2):
        a.load(taps, filters, [half, half + 4], 16, advance=4 * half)
        a.load(values, samples, range(half, 4 * channels, 4), 16, advance=2 * half * channels)
        for index, total in enumerate(sums):
            a.accumulate(total, values[index // 2], taps[index % 2])


@add_two_taps.register
def _add_pair(
    a: PairAssembler,
    sums: list[Register],
    taps: list[Register],
    values: list[Register],
    samples: Register,
    filters: Register,
) -> None:
    a.read(taps, filters, 32)
    a.read(values, samples, 32)
    for index, total in enumerate(sums):
        a.dot_pairs(total, values[index // 2], taps[index % 2])


def _filter(
    a: Assembler,
    layer: SimpleNamespace,
    channels: int,
    samples: Register,
    filters: Register,
    table: Slot,
    y: Slot,
) -> None:
    """One filter's bin and, if it has one, its mirror's. Moves `filters` on to the next."""
    sums = a.take_sums(2 * channels)
    for total in sums:
        a.set(total, _HALF)
    add_products(a, layer, sums, samples, filters)
    a.write(sums, samples, 32)
    add_products(a, layer, sums, samples, filters)
    _write_magnitudes(a, layer, sums, filters, table, y)
    parity = _parity_bytes(layer, channels)
    a.bump(samples, -2 * parity - 8 * channels)
    done = a.new_label()
    if layer.filter_count < layer.bins:
        with a.scope():
            mirror = a.take()
            a.load([mirror], filters, [2], 16)
            a.branch("eq", mirror, 0, done)
        for channel, (real, imaginary) in enumerate(zip(sums[::2], sums[1::2], strict=True)):
            with a.scope():  # even - odd and odd - even, each with one half to round it
                even = a.take_many(2)
                a.load(even, samples, [parity + 8 * channel, parity + 8 * channel + 4], 32)
                a.subtract(real, even[0], real)
                a.add(real, real, even[0])
                a.subtract(imaginary, imaginary, even[1])
                a.subtract(imaginary, imaginary, even[1])
                a.bump(imaginary, 2 * _HALF)
        _write_magnitudes(a, layer, sums, filters, table, y, mirror=True)
        a.place(done)
    a.bump(filters, 4)


def _write_magnitudes(
    a: Assembler,
    layer: SimpleNamespace,
    sums: list[Register],
    bins: Register,
    table: Slot,
    y: Slot,
    *,
    mirror: bool = False,
) -> None:
    """As `jaxhar_magnitude`. The sums stay as they are."""
    with a.scope():
        clamp, codes = a.clamp(16), a.take_many(len(sums) // 2)
        for code, real, imaginary in zip(codes, sums[::2], sums[1::2], strict=True):
            with a.scope():
                other = a.take()
                a.narrow(code, RESPONSE_SHIFT, clamp, source=real)
                a.narrow(other, RESPONSE_SHIFT, clamp, source=imaginary)
                a.multiply(code, code, code)
                a.accumulate(code, other, other)
                a.top_bit(other, code, less=4, at_least=16)
                a.shift_right(code, code, other, unsigned=True)
                a.add(code, code, other, b_shift=4)
        with a.scope():
            a.look_up(codes, a.fetch(table), 16)
        pointer, place = a.fetch(y), a.take()
        a.load([place], bins, [2 * mirror], 16)
        a.add(pointer, pointer, place, b_shift=layer.bits // 16)
        a.store(codes, pointer, [i * _row_bytes(layer) for i in range(len(codes))], layer.bits)
