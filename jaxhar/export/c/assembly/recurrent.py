"""The kernels that carry a state: one step of a GRU or an LSTM, and spiking neurons."""

from types import SimpleNamespace

from jaxhar.export.c.assembly.assembler import Assembler, Clamp, Register, replaceable
from jaxhar.export.c.assembly.elementwise import interpolate

HALF = 2**14  # of a sigmoid's range


class _Gates:
    """The gates of one unit. `drives` and `state` point to that unit's first values."""

    def __init__(self, a: Assembler, layer: SimpleNamespace) -> None:
        self.a, self.layer = a, layer
        self.drives, self.state, self.y = map(a.fetch, a.arguments)
        self.table, self.clamp = a.field("sigmoid"), a.clamp(16)
        a.bump(self.table, 256)

    def load(self, *gates: int) -> tuple[list[Register], list[Register]]:
        """The input's drives for those gates, and the state's."""
        a, offsets = self.a, [2 * self.layer.hidden * gate for gate in gates]
        inputs, feedback = a.take_many(len(gates)), a.take_many(len(gates))
        a.load(inputs, self.drives, offsets, 16)
        a.load(feedback, self.state, [4 * self.layer.padded + i for i in offsets], 16)
        return inputs, feedback

    def total(self, *gates: int) -> list[Register]:
        inputs, feedback = self.load(*gates)
        for value, other in zip(inputs, feedback, strict=True):
            self.a.add(value, value, other)
        self.a.release(*feedback)
        return inputs

    def sigmoid(self, *values: Register) -> None:
        for value in values:
            self.a.narrow(value, 0, self.clamp)
        interpolate(self.a, values, self.table)

    def tanh(self, value: Register) -> None:
        self.a.shift_left(value, value, 1)
        self.sigmoid(value)
        self.a.bump(value, -HALF)

    def emit(self, output: Register, clamp: Clamp) -> None:
        """Writes the unit's output, and moves on to the next."""
        self.a.write([output], self.state, 16)
        self.a.bump(self.drives, 2)
        if self.layer.bits == 8:
            self.a.bump(output, 64)
            self.a.narrow(output, 7, clamp)
        self.a.write([output], self.y, self.layer.bits)


@replaceable
def gru_step(a: Assembler, layer: SimpleNamespace) -> None:
    gates, clamp = _Gates(a, layer), a.clamp(8)
    for _ in a.repeat(layer.hidden, hot=True):
        reset, update = gates.total(0, 1)
        gates.sigmoid(reset, update)
        (drive,), (candidate,) = gates.load(2)
        output = a.take()
        a.load([output], gates.state, [0], 16)
        a.multiply(candidate, candidate, reset)
        a.round_shift(candidate, 15, plus=drive)
        gates.tanh(candidate)
        a.subtract(output, output, candidate)
        a.multiply(output, output, update)
        a.round_shift(output, 15, plus=candidate)
        gates.emit(output, clamp)


@replaceable
def lstm_step(a: Assembler, layer: SimpleNamespace) -> None:
    gates, clamp = _Gates(a, layer), a.clamp(8)
    for _ in a.repeat(layer.hidden, hot=True):
        write, keep = gates.total(0, 1)
        gates.sigmoid(write, keep)
        candidate, read = gates.total(2, 3)
        cell = a.take()
        a.load([cell], gates.state, [2 * layer.padded], 16)
        gates.tanh(candidate)
        gates.sigmoid(read)
        a.multiply(candidate, candidate, write)
        a.round_shift(candidate, 18)
        a.multiply(cell, cell, keep)
        a.round_shift(cell, 15, plus=candidate)
        a.narrow(cell, 0, gates.clamp)
        a.store([cell], gates.state, [2 * layer.padded], 16)
        gates.tanh(cell)
        a.multiply(cell, cell, read)
        a.round_shift(cell, 15)
        gates.emit(cell, clamp)


@replaceable
def neurons(a: Assembler, layer: SimpleNamespace) -> None:
    """One neuron at a time, with its voltage in a register."""
    currents, spikes = map(a.fetch, a.arguments)
    betas, clamp, width = a.field("beta"), a.clamp(16), layer.neurons
    threshold, fall = a.constant(layer.threshold), a.constant(-layer.threshold)
    for _ in a.repeat(width):
        beta = a.take()
        a.read([beta], betas, 16)
        voltage = a.constant(0)
        for count in a.chunks(layer.steps, 4, hot=True):
            values, size = a.take_many(count), count * width
            a.load(values, currents, range(0, 2 * size, 2 * width), 16, advance=2 * size)
            for value in values:
                a.multiply(voltage, voltage, beta)
                a.round_shift(voltage, 15, plus=value)
                a.narrow(voltage, 0, clamp)
                a.subtract(value, threshold, voltage)
                a.shift_right(value, value, 31, unsigned=True)
                a.accumulate(voltage, value, fall)
            a.store(values, spikes, range(0, size, width), 8, advance=size)
        a.bump(currents, 2 * (1 - layer.steps * width))
        a.bump(spikes, 1 - layer.steps * width)
