"""`jaxhar_norm`: LayerNorm, in two passes over each row.

The row's inverse root is scaled so that a standardised value is the high half of one product.
"""

from types import SimpleNamespace

from jaxhar.export.c.assembly.cores import Assembler, Clamp, CoreV, Dsp, Register

_ONES = 0x00010001
_HELD_WIDTH = 32
_LEAST_MANTISSA = 64
_LARGEST_EXPONENT = 12  # of four, in a spread of 32 bits whose mantissa has eight


def norm(a: Assembler, layer: SimpleNamespace) -> None:
    x, y = map(a.fetch, a.arguments)
    if isinstance(a, CoreV) and layer.width <= _HELD_WIDTH and layer.width % 2 == 0:
        _held_rows(a, layer, x, y)
        return
    clamp = a.clamp(layer.bits)
    for _ in a.repeat(a.field("rows")):
        mean, factor = a.zeros(2)  # at first, the sums of the values and of their squares
        with a.scope():
            _add_up(a, layer, x, mean, factor)
        a.bump(x, -2 * layer.width)
        with a.scope():
            epsilon, roots = a.field("epsilon"), a.field("inverse_root")
            a.bump(roots, -2 * _LEAST_MANTISSA)
            exponent = _standardise(a, layer, mean, factor, epsilon, roots)
            a.subtract(exponent, a.constant(_LARGEST_EXPONENT), exponent)
            a.shift_left(factor, factor, exponent)
        if isinstance(a, Dsp):
            _scale_pairs(a, layer, x, y, mean, factor, clamp)
        else:
            _scale(a, layer, x, y, mean, factor, clamp)


def _held_rows(a: CoreV, layer: SimpleNamespace, x: Register, y: Register) -> None:
    """A short row stays in registers between the passes."""
    gains, biases, clamp = a.field("gain"), a.field("bias"), a.clamp(layer.bits)
    epsilon, roots = a.saved_field("epsilon"), a.saved_field("inverse_root")
    a.bump(roots, -2 * _LEAST_MANTISSA)
    for _ in a.repeat(a.field("rows")):
        pairs, (offset, root) = a.take_many(layer.width // 2), a.take_many(2)
        a.read(pairs, x, 32)
        for pair in pairs:
            a.emit("cv.sra.sci.h", pair, pair, layer.drop)
            a.dot_pairs(root, pair, pair, start=pair == pairs[0])
            a.emit("cv.dotsp.sci.h" if pair == pairs[0] else "cv.sdotsp.sci.h", offset, pair, 1)
        settings = a.fetch(epsilon), a.fetch(roots)
        shift = _standardise(a, layer, offset, root, *settings)
        a.release(*settings)
        a.bump(shift, 16 - _LARGEST_EXPONENT)
        a.multiply(offset, offset, root)
        a.negate(offset)
        a.emit("cv.pack", root, root, root)
        value, gain, total = a.take_many(3)
        for column in range(layer.width):
            a.load([gain], gains, [2 * column], 16)
            a.load([total], biases, [4 * column], 32)
            a.emit("cv.mulhhsn" if column % 2 else "cv.mulsn", value, pairs[column // 2], root, 0)
            a.emit("cv.addnr", value, offset, shift)
            a.emit("cv.macsn", total, value, gain, layer.shift)
            a.narrow(total, 0, clamp)
            a.write([total], y, layer.bits)


def _add_up(
    a: Assembler, layer: SimpleNamespace, x: Register, total: Register, squares: Register
) -> None:
    singles = layer.width
    if isinstance(a, Dsp | CoreV) and layer.width > 1:
        singles %= 2
        with a.scope():
            _add_up_pairs(a, layer, x, total, squares)
    for count in a.chunks(singles, 8, hot=True):
        values = a.take_many(count)
        a.read(values, x, 16)
        for value in values:
            a.shift_right(value, value, layer.drop)
            a.add(total, total, value)
            a.accumulate(squares, value, value)


def _add_up_pairs(
    a: Dsp | CoreV, layer: SimpleNamespace, x: Register, total: Register, squares: Register
) -> None:
    """Arm cannot shift halves, so it masks their low bits, and shifts the sums afterwards."""
    ones = a.constant(_ONES)
    if isinstance(a, Dsp):
        low_bits, carries = f"#{(2**layer.drop - 1) * _ONES}", a.constant(0)
    for count in a.chunks(layer.width // 2, 8, hot=True):
        pairs = a.take_many(count if isinstance(a, CoreV) else min(count, 4))
        for first in range(0, count, len(pairs)):
            a.read(pairs[: count - first], x, 32, aligned=layer.width % 2 == 0)
            for pair in pairs[: count - first]:
                if isinstance(a, Dsp):
                    a.emit("bic", pair, pair, low_bits)
                    a.emit("smlald", squares, carries, pair, pair)
                else:
                    a.emit("cv.sra.sci.h", pair, pair, layer.drop)
                    a.dot_pairs(squares, pair, pair)
                a.dot_pairs(total, pair, ones)
    if isinstance(a, Dsp):
        a.shift_right(total, total, layer.drop)
        a.shift_right(squares, squares, 2 * layer.drop, unsigned=True)
        a.add(squares, squares, carries, b_shift=32 - 2 * layer.drop)


def _standardise(
    a: Assembler,
    layer: SimpleNamespace,
    total: Register,
    squares: Register,
    epsilon: Register,
    roots: Register,
) -> Register:
    """Turns the two sums into the mean and the inverse root, and returns that root's exponent."""
    width, twice = layer.width, a.take()
    a.add(squares, squares, epsilon)
    a.shift_left(twice, total, 1)
    with a.scope():
        count = a.constant(width)
        if width.bit_count() == 1:
            a.bump(total, width // 2)
            a.shift_right(total, total, width.bit_length() - 1)
        else:  # lifted above zero, so that the division rounds down
            lift = 2 ** (15 - layer.drop)
            a.bump(total, width // 2 + width * lift)
            a.divide(total, total, count)
            a.bump(total, -lift)
        # The spread is squares + epsilon + mean * (mean * width - 2 * sum).
        a.multiply(count, count, total)
        a.subtract(count, count, twice)
        a.accumulate(squares, count, total)
    exponent = twice
    a.top_bit(exponent, squares, less=6)
    a.mask(exponent, exponent, ~1)
    a.shift_right(squares, squares, exponent, unsigned=True)
    a.look_up([squares], roots, 16)
    a.shift_right(exponent, exponent, 1)
    return exponent


def _scale(
    a: Assembler,
    layer: SimpleNamespace,
    x: Register,
    y: Register,
    mean: Register,
    factor: Register,
    clamp: Clamp,
) -> None:
    gains, biases = a.field("gain"), a.field("bias")
    if isinstance(a, CoreV):
        a.shift_left(mean, mean, layer.drop)
    for count in a.chunks(layer.width, min(4, (len(a.free) - 1) // 3), hot=True):
        values, factors, totals = a.take_many(count), a.take_many(count), a.take_many(count)
        a.read(values, x, 16)
        a.read(totals, biases, 32)
        if isinstance(a, CoreV):  # its product of high halves adds and shifts too
            odd_gains = factors[1::2] + factors[-1:] * (count % 2)
            a.read(odd_gains, gains, 32)
            for even, odd in zip(factors[::2], odd_gains, strict=True):
                a.shift_left(even, odd, 16)
        else:
            a.read(factors, gains, 16)
        for value, gain, total in zip(values, factors, totals, strict=True):
            if isinstance(a, CoreV):
                a.emit("cv.subn", value, value, mean, layer.drop)
                a.multiply(value, value, factor)
                a.emit("cv.machhsn", total, value, gain, layer.shift)
                a.narrow(total, 0, clamp)
            else:
                a.shift_right(value, value, layer.drop)
                a.subtract(value, value, mean)
                a.multiply(value, value, factor)
                a.shift_right(value, value, 16)
                a.accumulate(total, value, gain)
                a.narrow(total, layer.shift, clamp)
        a.write(totals, y, layer.bits)


def _scale_pairs(
    a: Dsp,
    layer: SimpleNamespace,
    x: Register,
    y: Register,
    mean: Register,
    factor: Register,
    clamp: Clamp,
) -> None:
    """Halving additions drop the low bits of both halves, and the last takes the mean away."""
    gains, biases, zero = a.field("gain"), a.field("bias"), a.constant(0)
    a.shift_left(mean, mean, 1)
    a.pack(mean, mean, mean, high=False)
    for count in a.chunks(layer.width, 8, hot=True):
        pairs, totals, gain, value = a.take_many(2), a.take_many(2), a.take(), a.take()
        for first in range(0, count, 2):
            pair, two = pairs[first // 2 % 2], totals[: count - first]
            if first % 4 == 0:
                aligned = layer.width % 2 == 0
                a.read(pairs[: (count - first + 1) // 2], x, 32, aligned=aligned)
            a.read(two, biases, 32)
            a.read([gain], gains, 32)
            for _ in range(layer.drop - 1):
                a.emit("shadd16", pair, pair, zero)
            a.emit("shsub16", pair, pair, mean)
            for half, total in zip("bt", two, strict=False):
                a.emit(f"smulw{half}", value, factor, pair)
                a.emit(f"smlab{half}", total, value, gain, total)
                a.narrow(total, layer.shift, clamp)
            size = layer.bits // 8
            a.store(two, y, [size * (first + i) for i in range(len(two))], layer.bits)
        a.bump(y, count * size)
    a.bump(x, -2 * (layer.width % 2))
