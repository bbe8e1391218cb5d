"""Ops that carry a state through time: GRU, LSTM, and leaky integrate-and-fire neurons."""

import dataclasses

import numpy as np
from jaxtyping import Float, Int16

from jaxhar.integer.ops.base import NARROW, WIDE, Ints, Tensor, interpolate, round_shift, saturate
from jaxhar.integer.ops.linear import Linear

DRIVE_SCALE = 2.0**-11
"""Of what goes into a gate, and of an LSTM's cell: a range of 16 each way."""
OUTPUT_SCALES = {WIDE: 2.0**-14, NARROW: 2.0**-7}
CURRENT_SCALE = 2.0**-10
THRESHOLD = 1024
"""1.0 in `CURRENT_SCALE`."""

SIGMOID = np.minimum(np.round(2**15 / (1 + np.exp(-np.arange(-128, 129) / 8))), 2**15 - 1)
SIGMOID = SIGMOID.astype(np.int16)
"""From `DRIVE_SCALE` to 15 fractional bits, for `interpolate`."""


def _sigmoid(x: Ints) -> Ints:
    return interpolate(SIGMOID, saturate(x, WIDE))


def _tanh(x: Ints) -> Ints:
    """With 14 fractional bits, as `2 * sigmoid(2 * x) - 1`."""
    return _sigmoid(2 * x) - 2**14


def _gru_step(output: Ints, cell: Ints, drive: Ints, feedback: Ints) -> tuple[Ints, Ints]:
    reset_x, update_x, candidate_x = np.split(drive, 3, axis=-1)
    reset_h, update_h, candidate_h = np.split(feedback, 3, axis=-1)
    candidate = _tanh(candidate_x + round_shift(_sigmoid(reset_x + reset_h) * candidate_h, 15))
    return candidate + round_shift(_sigmoid(update_x + update_h) * (output - candidate), 15), cell


def _lstm_step(output: Ints, cell: Ints, drive: Ints, feedback: Ints) -> tuple[Ints, Ints]:
    write, keep, candidate, read = np.split(drive + feedback, 4, axis=-1)
    kept = round_shift(_sigmoid(keep) * cell, 15)
    cell = saturate(kept + round_shift(_sigmoid(write) * _tanh(candidate), 18), WIDE)
    return round_shift(_sigmoid(read) * _tanh(cell), 15), cell


_STEPS = {"gru": _gru_step, "lstm": _lstm_step}


@dataclasses.dataclass(frozen=True, eq=False)
class Recurrence:
    """From 16-bit drives `[time, direction * gate * hidden]` to `[time, direction * hidden]`.

    The state has 16 bits and starts at 0. The second direction, if any, runs backwards.

    Attributes:
        feedback: For each direction, a dense layer from the 16-bit state to 16-bit drives.
    """

    cell: str
    feedback: tuple[Linear, ...]
    bits: int

    @classmethod
    def from_float(
        cls, cell: str, kernel: Float[np.ndarray, "direction gates hidden"], bits: int
    ) -> "Recurrence":
        _, gates, hidden = kernel.shape
        state = Tensor((hidden,), WIDE, OUTPUT_SCALES[WIDE])
        drive = Tensor((gates,), WIDE, DRIVE_SCALE)
        feedback = (Linear.from_float(k[:, None], np.zeros(gates), state, drive) for k in kernel)
        return cls(cell, tuple(feedback), bits)

    def __call__(self, drive: Ints) -> Ints:
        batch, length, _ = drive.shape
        hidden = self.feedback[0].weights.shape[-1]
        drive = drive.reshape(batch, length, len(self.feedback), -1)
        outputs = np.empty((*drive.shape[:3], hidden), np.int32)
        for direction, feedback in enumerate(self.feedback):
            output = cell = np.zeros((batch, hidden), np.int32)
            for time in reversed(range(length)) if direction else range(length):
                step = _STEPS[self.cell]
                output, cell = step(output, cell, drive[:, time, direction], feedback(output))
                outputs[:, time, direction] = output
        joined = outputs.reshape(batch, length, -1)
        return joined if self.bits == WIDE else saturate(round_shift(joined, 7), NARROW)


@dataclasses.dataclass(frozen=True, eq=False)
class LIF:
    """From 16-bit currents `[time, neuron]` to 8-bit spikes, each 0 or 1.

    Attributes:
        beta: The share of the voltage that a step keeps, with 15 fractional bits.
    """

    beta: Int16[np.ndarray, " neuron"]

    @classmethod
    def from_float(cls, beta: Float[np.ndarray, " neuron"]) -> "LIF":
        return cls(saturate(np.round(beta * 2**15), WIDE).astype(np.int16))

    def __call__(self, current: Ints) -> Ints:
        spikes = np.empty_like(current)
        voltage = np.zeros_like(current[:, 0])
        for time in range(current.shape[1]):
            voltage = saturate(round_shift(self.beta * voltage, 15) + current[:, time], WIDE)
            spikes[:, time] = voltage > THRESHOLD
            voltage -= THRESHOLD * spikes[:, time]
        return spikes
