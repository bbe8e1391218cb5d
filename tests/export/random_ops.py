"""Seeded ops of every kind, at odd sizes and all bit widths, with ordinary and extreme inputs."""

import dataclasses

import numpy as np

from jaxhar.integer import ops
from jaxhar.integer.ops import Tensor
from jaxhar.layers import Denoise
from jaxhar.layers.spectrum import fourier_bank


@dataclasses.dataclass
class Case:
    op: object
    inputs: list[Tensor]
    values: list[np.ndarray]
    bits: int
    table: ops.Table | None = None

    def expected(self):
        y = self.op(*(x[None] for x in self.values))[0]
        return self.table(y) if self.table else y


class Draw:
    """One method for each kernel, which returns a `Case`."""

    def __init__(self, *seed):
        self.rng = np.random.default_rng(seed)
        self.extreme = seed[-1] % 3 == 2

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def tensor(self, *shape, bits=None, extent=1.0):
        bits = bits or self.pick(8, 16)
        return Tensor(shape, bits, extent / 2 ** (bits - 1))

    def result(self, extent=1.0, bits=None):
        """Often too narrow, so that outputs saturate."""
        return self.tensor(bits=bits, extent=extent * self.pick(0.3, 1, 3))

    def values(self, tensor):
        low, high = -tensor.bound, tensor.bound - 1
        if self.extreme:
            share = self.pick(0, 0.05, 0.5, 0.5, 1)
            return np.where(self.rng.random(tensor.shape) < share, high, low).astype(np.int32)
        x = self.rng.integers(low, high + 1, tensor.shape, np.int32)
        return x >> self.pick(0, 0, 0, 2, tensor.bits - 4)

    def weights(self, *shape):
        w = self.rng.normal(size=shape)
        if self.extreme:  # whole rows of one sign reach the largest sums
            w = np.sign(w + self.rng.choice([-9, 0, 9], (shape[0],) + (1,) * (len(shape) - 1)))
        return w / np.sqrt(w[0].size)

    def case(self, op, inputs, bits):
        return Case(op, inputs, [self.values(x) for x in inputs], bits)

    def with_stage(self, kind, weights, x, shape, extent=1.0):
        y, residual = self.result(extent), self.pick(None, self.tensor(*shape))
        bias = 0.2 * self.rng.normal(size=shape[-1])
        op = kind.from_float(weights, bias, x, y, residual, self.pick(False, False, True))
        return self.case(op, [x, residual] if residual else [x], y.bits)

    def normalise(self):
        x = self.tensor(self.pick(1, 5, 16), self.pick(1, 3, 6), bits=16)
        gain, offset = self.rng.uniform(0.01, 3, (2, x.shape[1]))
        op = ops.Normalise.from_float(gain, 999 * (offset - 1.5))
        turned = dataclasses.replace(op, source=tuple(np.argsort(gain).tolist()))
        return self.case(turned, [x], 16)

    def dense(self):
        rows = self.pick((), (1,), (2,), (3,), (4,), (5,), (8,), (2, 3), (11,))
        inputs, outputs = (
            self.pick(1, 3, 4, 8, 13, 16, 18, 32, 68),
            self.pick(1, 3, 4, 6, 8, 12, 17),
        )
        x = self.tensor(*rows, inputs)
        return self.with_stage(ops.Linear, self.weights(outputs, 1, inputs), x, (*rows, outputs))

    def transformer(self):
        """Some are long enough for the unrolled loops, and those of 8 bits go through a table."""
        rows, outputs, y = self.pick(2, 5, 8), self.pick(4, 12, 32), self.result()
        x = self.tensor(rows, self.pick(32, 44, 64), bits=8)
        residual = self.tensor(rows, outputs, bits=16) if y.bits == 16 else None
        weights, bias = self.weights(outputs, 1, x.shape[1]), 0.2 * self.rng.normal(size=outputs)
        op = ops.Linear.from_float(weights, bias, x, y, residual)
        case = self.case(op, [x, residual] if residual else [x], y.bits)
        if y.bits == 8:
            values = self.rng.integers(-128, 128, 256, np.int16)
            case.table = ops.Table(self.pick("gelu", "tanh"), values, 8)
        return case

    def wide(self):
        """Rows and blocks so far apart that no load or store reaches the next by its offset."""
        kind = self.pick("inputs", "outputs", "lanes")
        if kind == "lanes":
            x = self.tensor(5, 150, 3)
            return self.with_stage(ops.Depthwise, self.weights(3, 3).T, x, x.shape)
        inputs, outputs = (1401, 3) if kind == "inputs" else (3, 701)
        x = self.tensor(4, inputs, bits=8)
        return self.with_stage(ops.Linear, self.weights(outputs, 1, inputs), x, (4, outputs))

    def deep(self):
        """More features than a core can hold in its registers, or in a vector's reach."""
        if self.pick(False, True):
            x = self.tensor(3, self.pick(40, 121), bits=8)
            return self.case(ops.Attend.from_float(1, 0, x, x, x, self.result(3.0, 8)), [x] * 3, 8)
        x = self.tensor(3, 2, 141)
        return self.with_stage(ops.Depthwise, self.weights(141, 3).T, x, x.shape)

    def mixing(self):
        """A depthwise filter whose residual is its own input."""
        x, y = self.tensor(self.pick(1, 2, 5, 8), self.pick(1, 4, 7)), self.result(2.0)
        weights, bias = self.weights(x.shape[1], 3).T, 0.2 * self.rng.normal(size=x.shape[1])
        op = ops.Depthwise.from_float(weights, bias, x, y, x, self.pick(False, True))
        return Case(op, [x, x], [self.values(x)] * 2, y.bits)

    def convolution(self):
        taps, stride, lanes = self.pick(1, 2, 3, 5), self.pick(1, 1, 2, 4), self.pick((), (), (3,))
        pad, inputs, outputs = self.pick(0, taps // 2), self.pick(1, 3, 6, 8), self.pick(1, 4, 7, 8)
        x = self.tensor(taps + self.pick(0, 3, 8), *lanes, inputs)
        shape = ((x.shape[0] + 2 * pad - taps) // stride + 1, *lanes, outputs)
        case = self.with_stage(ops.Linear, self.weights(outputs, taps, inputs), x, shape)
        case.op = dataclasses.replace(case.op, stride=stride, pad=pad)
        return case

    def stem(self):
        """A model's first convolution: many steps of a few 16-bit channels."""
        taps, inputs, outputs = self.pick(3, 5), self.pick(2, 4, 6), self.pick(1, 4, 7)
        x, y = self.tensor(self.pick(32, 36), inputs, bits=16), self.result()
        weights, bias = self.weights(outputs, taps, inputs), 0.2 * self.rng.normal(size=outputs)
        op = ops.Linear.from_float(weights, bias, x, y, relu=self.pick(False, True))
        return self.case(dataclasses.replace(op, pad=taps // 2), [x], y.bits)

    def synapses(self):
        inputs, outputs = self.pick(1, 7, 16, 38, 300), self.pick(1, 5, 16, 21)
        x = Tensor((self.pick(1, 3), inputs), 8, 1.0)
        shape = (x.shape[0], outputs)
        case = self.with_stage(ops.Linear, self.weights(outputs, 1, inputs), x, shape, 4.0)
        case.op = dataclasses.replace(case.op, spikes=True)
        rate = 1 if self.extreme else self.pick(0, 0.15, 0.6)
        case.values[0] = (self.rng.random(x.shape) < rate).astype(np.int32)
        return case

    def depthwise(self):
        taps, features = self.pick(1, 3, 3, 5, 7, 9), self.pick(1, 2, 4, 7)
        x = self.tensor(self.pick(1, 2, 3, 4, 9, 19), *self.pick((), (3,)), features)
        return self.with_stage(ops.Depthwise, self.weights(features, taps).T, x, x.shape)

    def sum(self):
        count, y = self.pick(1, 7, 32), self.result()
        terms = [self.tensor(count) for _ in range(self.pick(1, 2, 2))]
        op = ops.Sum.from_float(self.rng.normal(size=len(terms)), terms, y)
        return self.case(op, terms, y.bits)

    def table(self):
        x = self.tensor(self.pick(1, 3, 8, 29, 70))
        values = self.values(self.tensor(256 + (x.bits == 16), bits=x.bits)).astype(np.int16)
        return self.case(ops.Table(self.pick("gelu", "silu", "tanh"), values, x.bits), [x], x.bits)

    def norm(self):
        width, y = self.pick(1, 2, 5, 8, 12, 16, 31, 32, 70), self.result(3.0)
        x = self.tensor(*self.pick((), (2,), (3,), (5,)), width, bits=16)
        gain, bias = self.rng.normal(size=(2, width))
        op = ops.LayerNorm.from_float(gain, bias, self.pick(1e-9, 1e-5, 1.0), x, y)
        return self.case(op, [x], y.bits)

    def attend(self):
        heads, depth = self.pick(1, 2, 3), self.pick(1, 3, 4, 5, 8, 8, 8, 12, 16, 20, 35)
        shape = (*self.pick((), (), (2,)), self.pick(1, 2, 3, 6, 8, 13, 21), heads * depth)
        x, y = self.tensor(*shape, bits=8, extent=self.pick(1, 3, 9)), self.result(3.0, 8)
        op = ops.Attend.from_float(heads, self.pick(0, 1, 2, 4, 5, 30), x, x, x, y)
        return self.case(op, [x, x, x], 8)

    def pool(self):
        steps, y = self.pick(1, 4, 7, 35), self.result()
        values = self.tensor(steps, self.pick(1, 4, 9), bits=8)
        scores = self.tensor(steps, 1, bits=16, extent=self.pick(1, 20))
        return self.case(ops.SoftmaxPool.from_float(values, scores, y), [values, scores], y.bits)

    def mean(self):
        x, y = self.tensor(self.pick(1, 4, 11), self.pick(1, 5, 8)), self.result()
        return self.case(ops.Mean.from_float(x, y), [x], y.bits)

    def rearrange(self):
        x = self.tensor(self.pick(3, 4, 7), self.pick(1, 3), self.pick(1, 5))
        op = self.pick(ops.MaxPool(2), ops.MaxPool(3), ops.Swap(), ops.LastStep())
        return self.case(op, [x], x.bits)

    def spectrum(self):
        size, bins, y = self.pick(1, 4, 7, 10, 16, 38), self.pick(1, 2, 5), self.result(2.0)
        x = self.tensor(size + self.pick(0, 5), self.pick(1, 2, 3, 4, 6), bits=16)
        bank = (self.weights(bins, size) + 1j * self.weights(bins, size)).T
        bank = self.pick(bank, fourier_bank(size)) if size > 1 else bank
        switches = self.pick(False, True), self.pick(False, True)
        op = ops.Spectrum.from_float(bank, self.pick(2, 5), *switches, x, y)
        return self.case(op, [x], y.bits)

    def recurrence(self):
        (cell, gates), directions = self.pick(("gru", 3), ("lstm", 4)), self.pick(1, 2)
        hidden, bits = self.pick(1, 3, 4, 9), self.pick(8, 16)
        kernel = self.pick(1, 8) * self.weights(directions * gates * hidden, hidden)
        op = ops.Recurrence.from_float(cell, kernel.reshape(directions, -1, hidden), bits)
        return self.case(op, [self.tensor(self.pick(1, 4), len(kernel), bits=16)], bits)

    def neurons(self):
        x = self.tensor(self.pick(1, 6, 13), self.pick(1, 3, 4, 10), bits=16)
        beta = np.clip(self.rng.uniform(-0.2, 1.4, x.shape[1]), 0, 1)
        return self.case(ops.LIF.from_float(beta), [x], 8)

    def sparse(self):
        rows, inputs, outputs = self.pick(1, 2, 3, 4, 7), self.pick(1, 8, 13, 70), self.pick(1, 5)
        weights = self.weights(outputs, 1, inputs)
        weights *= self.rng.random(weights.shape) < self.pick(0, 0.4, 0.4, 1)
        case = self.with_stage(ops.Linear, weights, self.tensor(rows, inputs), (rows, outputs))
        case.op = ops.Sparse(case.op)
        return case

    def conditioning(self):
        x = self.tensor(self.pick(2, 7, 41, 42, 60), self.pick(1, 3), bits=16, extent=9.0)
        y = self.result(9.0, bits=16)
        op = self.pick(
            ops.Denoise.from_float(Denoise().response(x.shape[0])),
            ops.GainControl.from_float(0.002, -0.75, x, y),
            ops.Statistics.from_float(x, y),
            ops.AddConstant.from_float(self.rng.normal(size=x.shape), x, y),
        )
        return self.case(op, [x], 16)

    def window_statistics(self):
        x = self.tensor(self.pick(2, 3, 7, 21, 50, 64), self.pick(1, 3, 6, 7), bits=16, extent=9.0)
        taps, stride = self.pick(1, 3, 4, 8), self.pick(1, 2, 3)
        filters = self.pick(0, 1, 5) if x.shape[0] >= taps + stride else 0
        weights = 0.5 * self.weights(filters, taps, x.shape[1]) if filters else None
        return self.case(ops.WindowStatistics.from_float(x, weights, stride), [x], 16)

    def invariants(self):
        x = self.tensor(self.pick(1, 2, 9, 30), self.pick(3, 6), bits=16, extent=9.0)
        return self.case(ops.Invariants.from_float(x), [x], 16)


COUNTS = {
    "normalise": 6,
    "dense": 90,
    "convolution": 48,
    "synapses": 21,
    "depthwise": 60,
    "sum": 24,
    "table": 18,
    "norm": 42,
    "attend": 48,
    "pool": 12,
    "mean": 12,
    "rearrange": 18,
    "spectrum": 24,
    "recurrence": 18,
    "neurons": 15,
    "transformer": 15,
    "mixing": 15,
    "wide": 6,
    "sparse": 24,
    "conditioning": 48,
    "stem": 9,
    "window_statistics": 36,
    "invariants": 24,
    "deep": 6,
}


def random_cases(seed=0):
    """By a name such as "dense17"."""
    return {
        f"{kind}{index}": getattr(Draw(seed, number, index), kind)()
        for number, (kind, count) in enumerate(COUNTS.items())
        for index in range(count)
    }
