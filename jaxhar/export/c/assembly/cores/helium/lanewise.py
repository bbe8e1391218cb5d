"""The kernels that do the same to every feature, with a feature in each lane."""

from types import SimpleNamespace

from jaxhar.export.c.assembly import depthwise, elementwise, norm, recurrent
from jaxhar.export.c.assembly.assembler import Clamp, Register
from jaxhar.export.c.assembly.cores.helium.vectors import VECTOR_BYTES, Helium, Vector
from jaxhar.export.c.sizes import padded

_MOST_TAPS = 5  # a vector for each, and three to work in


def _read(a: Helium, base: Register, bits: int) -> Vector:
    """Four values in a new vector. `base` moves past them."""
    vector = a.vector()
    a.load_vector(vector, base, bits, advance=bits // 2)
    return vector


def _write(a: Helium, vector: Vector, base: Register, bits: int) -> None:
    a.store_vector(vector, base, bits, advance=bits // 2)


class _Table:
    """The layer's table for `jaxhar_interpolate`."""

    def __init__(self, a: Helium, field: str) -> None:
        self.a, self.at_zero, self.at_one = a, a.field(field), a.take()
        a.bump(self.at_zero, 256)
        a.add_constant(self.at_one, self.at_zero, 2)
        self.low_byte = a.vector(255)

    def interpolate(self, x: Vector) -> None:
        a = self.a
        with a.scope():
            high, below, above = a.vectors(3)
            a.v("shr.s32", high, x, 8)
            a.v("ldrh.s32", below, f"[{self.at_zero}, {high}, uxtw #1]")
            a.v("and", x, x, self.low_byte)
            a.v("ldrh.s32", above, f"[{self.at_one}, {high}, uxtw #1]")
            a.v("sub.i32", above, above, below)
            a.v("mul.i32", x, x, above)
            a.shift_lanes(x, 8, rounded=True)
            a.v("add.i32", x, x, below)


@elementwise.table.register
def _table(a: Helium, layer: SimpleNamespace) -> None:
    x, y = map(a.fetch, a.arguments)
    if layer.bits == 16:
        table = _Table(a, "values")
        for _ in a.in_lanes(layer.count):
            value = _read(a, x, 16)
            table.interpolate(value)
            _write(a, value, y, 16)
        return
    values, middle, (index, value) = a.field("values"), a.constant(128), a.vectors(2)
    for _ in a.in_lanes(layer.count, lane=8):
        a.load_vector(index, x, 8, lane=8, advance=VECTOR_BYTES)
        a.v("add.i8", index, index, middle)
        a.v("ldrb.u8", value, f"[{values}, {index}]")
        a.store_vector(value, y, 8, lane=8, advance=VECTOR_BYTES)


@elementwise.weighted_sum.register
def _weighted_sum(a: Helium, layer: SimpleNamespace) -> None:
    first, second, y = map(a.fetch, a.arguments)
    first_factors, second_factor = a.vector(layer.a_multiplier), a.constant(layer.b_multiplier)
    half = a.constant(1 << layer.shift >> 1)
    for _ in a.in_lanes(layer.count):
        total = _read(a, first, layer.a_bits)
        a.v("mlas.s32", total, first_factors, half)
        a.v("mla.s32", total, _read(a, second, layer.b_bits), second_factor)
        a.narrow_lanes(total, layer.shift, layer.bits)
        _write(a, total, y, layer.bits)


@norm.add_up_most.register
def _add_up(
    a: Helium, layer: SimpleNamespace, x: Register, total: Register, squares: Register
) -> int:
    sums, value = a.take_sums(2), a.vector()
    for register in sums:
        a.set(register, 0)
    for _ in a.in_lanes(layer.width, lane=16):
        a.load_vector(value, x, 16, lane=16, advance=VECTOR_BYTES)
        a.v("shr.s16", value, value, layer.drop)
        a.v("addva.s16", sums[0], value)
        a.dot_lanes(sums[1], value, value, 16, start=False)
    a.move(total, sums[0])
    a.move(squares, sums[1])
    a.bump(x, 2 * (layer.width - padded(layer.width, 8)))
    return int(layer.width)


@norm.scale_row.register
def _scale_row(
    a: Helium,
    layer: SimpleNamespace,
    x: Register,
    y: Register,
    mean: Register,
    factor: Register,
    clamp: Clamp,
) -> None:
    gains, biases, factors = a.field("gain"), a.field("bias"), a.vector(factor)
    a.multiply(mean, mean, factor)  # (x - mean) * factor; only its two terms may wrap
    a.negate(mean)
    for _ in a.in_lanes(layer.width):
        value = _read(a, x, 16)
        a.shift_lanes(value, layer.drop)
        a.v("mlas.s32", value, factors, mean)
        a.shift_lanes(value, 16)
        a.v("mul.i32", value, value, _read(a, gains, 16))
        a.v("add.i32", value, value, _read(a, biases, 32))
        a.narrow_lanes(value, layer.shift, layer.bits)
        _write(a, value, y, layer.bits)
    past = padded(layer.width) - layer.width
    a.bump(x, -2 * past)
    a.bump(y, -past * layer.bits // 8)


def _filters(
    a: Helium, layer: SimpleNamespace, weights: Register, channels: Register
) -> tuple[dict[int, Vector], Vector]:
    """Four features' factors, by their distance from the output's step, and their offsets."""
    factors, offsets = a.vectors(layer.taps), a.vector()
    with a.scope():
        places, multipliers, (start,) = a.vector(), a.vector(), a.take_sums(1)
        a.set(start, 0)
        a.v("idup.u32", places, start, 8)
        for vector, step in ((multipliers, 4), (offsets, 28)):
            a.v("ldrw.u32", vector, f"[{channels}, {places}]")
            a.bump(channels, step)
        for tap, factor in enumerate(factors):
            a.load_vector(factor, weights, 8, offset=tap * layer.features)
            a.v("mul.i32", factor, factor, multipliers)
    a.bump(weights, 4)
    return dict(enumerate(factors, -(layer.taps // 2))), offsets


@depthwise.depthwise.register
def _depthwise(a: Helium, layer: SimpleNamespace) -> None:
    if layer.taps > _MOST_TAPS:
        return  # with no instructions, the portable kernel stays
    stage, features, size = layer.stage, layer.features, layer.input_bits // 8
    added_bits = 0 if layer.adds_input else stage.residual_bits
    x, residual, y = map(a.fetch, a.arguments)
    weights, channels = a.field("weights"), a.field("channels")
    carried, step_bytes = a.constant(stage.residual_multiplier), layer.lanes * features * size
    a.bump(x, layer.first * step_bytes)
    for _ in a.in_lanes(features):
        factors, offsets = _filters(a, layer, weights, channels)
        if layer.adds_input:
            a.v("add.i32", factors[0], factors[0], carried)
        for block, times in depthwise.runs_of_blocks(layer, 1):
            for _ in a.repeat(times * layer.lanes, hot=True):
                total = a.vector()
                with a.scope():
                    value, so_far = a.vector(), offsets
                    for step in sorted(block.reads, key=lambda step: step == 0):  # 0 moves x on
                        onward = 0 if step else features * size
                        a.load_vector(value, x, 8 * size, offset=step * step_bytes, advance=onward)
                        a.v("mul.i32", value, value, factors[step])
                        a.v("add.i32", total, so_far, value)
                        so_far = total
                    if added_bits:
                        onward = features * added_bits // 8
                        a.load_vector(value, residual, added_bits, advance=onward)
                        a.v("mla.s32", total, value, carried)
                a.narrow_lanes(total, stage.shift, stage.bits, relu=stage.relu)
                a.store_vector(total, y, stage.bits, advance=features * stage.bits // 8)
        for pointer, bits in ((x, layer.input_bits), (residual, added_bits), (y, stage.bits)):
            a.bump(pointer, (4 - layer.rows * layer.lanes * features) * bits // 8)


class _Gates:
    """The gates of four units. `drives` and `state` point to the first unit's first values."""

    def __init__(self, a: Helium, layer: SimpleNamespace) -> None:
        self.a, self.layer = a, layer
        self.drives, self.state, self.y = map(a.fetch, a.arguments)
        self.table, self.half = _Table(a, "sigmoid"), a.constant(recurrent.HALF)

    def load(self, base: Register, index: int) -> Vector:
        vector = self.a.vector()
        self.a.load_vector(vector, base, 16, offset=2 * index)
        return vector

    def feedback(self, gate: int) -> Vector:
        return self.load(self.state, 2 * self.layer.padded + gate * self.layer.hidden)

    def add_drive(self, value: Vector, gate: int) -> Vector:
        with self.a.scope():
            self.a.v("add.i32", value, value, self.load(self.drives, gate * self.layer.hidden))
        return value

    def sigmoid(self, value: Vector) -> Vector:
        self.a.saturate_lanes(value)
        self.table.interpolate(value)
        return value

    def tanh(self, value: Vector) -> Vector:
        self.a.v("add.i32", value, value, value)
        self.a.v("sub.i32", value, self.sigmoid(value), self.half)
        return value

    def apply(self, gate: int, value: Vector, shift: int = 15) -> None:
        """Multiplies the value by the gate."""
        with self.a.scope():
            opening = self.sigmoid(self.add_drive(self.feedback(gate), gate))
            self.a.v("mul.i32", value, value, opening)
        self.a.shift_lanes(value, shift, rounded=True)

    def emit(self, output: Vector) -> None:
        """Writes the units' outputs, and moves on to the next."""
        a, bits = self.a, self.layer.bits
        _write(a, output, self.state, 16)
        a.bump(self.drives, 8)
        if bits == 8:
            a.shift_lanes(output, 7, rounded=True)
            a.narrow_lanes(output, 0, 8)
        _write(a, output, self.y, bits)


@recurrent.gru_step.register
def _gru_step(a: Helium, layer: SimpleNamespace) -> None:
    gates, (reset, update, new) = _Gates(a, layer), range(3)
    for _ in a.in_lanes(layer.hidden):
        candidate = gates.feedback(new)
        gates.apply(reset, candidate)
        gates.tanh(gates.add_drive(candidate, new))
        output = gates.load(gates.state, 0)
        a.v("sub.i32", output, output, candidate)
        gates.apply(update, output)
        a.v("add.i32", output, output, candidate)
        gates.emit(output)


@recurrent.lstm_step.register
def _lstm_step(a: Helium, layer: SimpleNamespace) -> None:
    gates, (write, keep, new, read) = _Gates(a, layer), range(4)
    for _ in a.in_lanes(layer.hidden):
        candidate = gates.tanh(gates.add_drive(gates.feedback(new), new))
        gates.apply(write, candidate, shift=18)
        cell = gates.load(gates.state, layer.padded)
        gates.apply(keep, cell)
        a.v("add.i32", cell, cell, candidate)
        a.saturate_lanes(cell)
        a.store_vector(cell, gates.state, 16, offset=2 * layer.padded)
        gates.apply(read, gates.tanh(cell))
        gates.emit(cell)


@recurrent.neurons.register
def _neurons(a: Helium, layer: SimpleNamespace) -> None:
    currents, spikes = map(a.fetch, a.arguments)
    betas, width = a.field("beta"), layer.neurons
    thresholds, fall = a.vector(layer.threshold), a.constant(-layer.threshold)
    for _ in a.in_lanes(width):
        beta, voltage, value = _read(a, betas, 16), a.vector(0), a.vector()
        for _ in a.repeat(layer.steps, hot=True):
            a.v("mul.i32", voltage, voltage, beta)
            a.load_vector(value, currents, 16, advance=2 * width)
            a.shift_lanes(voltage, 15, rounded=True)
            a.v("add.i32", voltage, voltage, value)
            a.saturate_lanes(voltage)
            a.v("sub.i32", value, thresholds, voltage)
            a.v("shr.u32", value, value, 31)
            a.store_vector(value, spikes, 8, advance=width)
            a.v("mla.s32", voltage, value, fall)
        a.bump(currents, 2 * (4 - layer.steps * width))
        a.bump(spikes, 4 - layer.steps * width)
