"""`jaxhar_norm`: LayerNorm, in two passes over each row.

The row's inverse root is scaled so that a standardised value is the high half of one product.
"""

from types import SimpleNamespace

from jaxhar.export.c.assembly.assembler import Assembler, Clamp, Register, replaceable

LEAST_MANTISSA = 64
LARGEST_EXPONENT = 12  # of four, in a spread of 32 bits whose mantissa has eight


@replaceable
def norm(a: Assembler, layer: SimpleNamespace) -> None:
    in_two_passes(a, layer)


def in_two_passes(a: Assembler, layer: SimpleNamespace) -> None:
    x, y = map(a.fetch, a.arguments)
    clamp = a.clamp(layer.bits)
    for _ in a.repeat(a.field("rows")):
        mean, factor = a.zeros(2)  # at first, the sums of the values and of their squares
        with a.scope():
            _add_up(a, layer, x, mean, factor)
        a.bump(x, -2 * layer.width)
        with a.scope():
            epsilon, roots = a.field("epsilon"), a.field("inverse_root")
            a.bump(roots, -2 * LEAST_MANTISSA)
            exponent = standardise(a, layer, mean, factor, epsilon, roots)
            a.subtract(exponent, a.constant(LARGEST_EXPONENT), exponent)
            a.shift_left(factor, factor, exponent)
        scale_row(a, layer, x, y, mean, factor, clamp)


def _add_up(
    a: Assembler, layer: SimpleNamespace, x: Register, total: Register, squares: Register
) -> None:
    with a.scope():
        singles = layer.width - (add_up_most(a, layer, x, total, squares) if layer.width > 1 else 0)
    for count in a.chunks(singles, 8, hot=True):
        values = a.take_many(count)
        a.read(values, x, 16)
        for value in values:
            a.shift_right(value, value, layer.drop)
            a.add(total, total, value)
            a.accumulate(squares, value, value)


@replaceable
def add_up_most(
    a: Assembler, layer: SimpleNamespace, x: Register, total: Register, squares: Register
) -> int:
    """Sums as many of a row's first values as the core can take several at once. Says how many."""
    return 0


def standardise(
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


@replaceable
def scale_row(
    a: Assembler,
    layer: SimpleNamespace,
    x: Register,
    y: Register,
    mean: Register,
    factor: Register,
    clamp: Clamp,
) -> None:
    """The second pass, which moves `x` and `y` on to the next row."""
    gains, biases = a.field("gain"), a.field("bias")
    for count in a.chunks(layer.width, min(4, (len(a.free) - 1) // 3), hot=True):
        values, factors, totals = a.take_many(count), a.take_many(count), a.take_many(count)
        a.read(values, x, 16)
        a.read(totals, biases, 32)
        a.read(factors, gains, 16)
        for value, gain, total in zip(values, factors, totals, strict=True):
            a.shift_right(value, value, layer.drop)
            a.subtract(value, value, mean)
            a.multiply(value, value, factor)
            a.shift_right(value, value, 16)
            a.accumulate(total, value, gain)
            a.narrow(total, layer.shift, clamp)
        a.write(totals, y, layer.bits)
