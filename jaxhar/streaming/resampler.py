"""From a sensor's rate down to a model's, in the integers that the C stream uses.

Each new sample is the mean of the sensor's readings over one of the model's periods. A reading that
straddles two periods is shared between them. That needs no table and no division, keeps a steady
value exactly, and removes most of what would alias onto slow motion.
"""

import dataclasses

import numpy as np
from jaxtyping import Int16, Int64

from jaxhar_datasets.errors import UserError

BITS = 15
PERIOD = 2**BITS
"""The length of one of the model's periods."""

_SAME, _MOST_SLOWER = 0.001, 0.02
_MOST_TIMES = 128  # at which the rounding of `step` is still within 0.2%

Samples = Int16[np.ndarray, "sample channel"]


def step_for(input_rate_hz: float | None, rate_hz: float) -> int:
    """The length of one of the sensor's periods. It is `PERIOD` if there is nothing to do."""
    ratio = (input_rate_hz or rate_hz) / rate_hz
    if ratio < 1 - _MOST_SLOWER:
        raise UserError(
            f"The sensor's {input_rate_hz:g} Hz is under the model's {rate_hz:g} Hz. Run it "
            f"faster, or train with --config.data.rate_hz={input_rate_hz:g}."
        )
    if ratio > _MOST_TIMES:
        raise UserError(
            f"The sensor's {input_rate_hz:g} Hz is over {_MOST_TIMES} times the model's "
            f"{rate_hz:g} Hz. Run it slower."
        )
    return PERIOD if ratio < 1 + _SAME else round(PERIOD / ratio)


@dataclasses.dataclass
class Resampler:
    """One stream's state: how much of a period is filled, and each channel's sum over that."""

    step: int
    phase: int = 0
    sums: Int64[np.ndarray, " channel"] | int = 0

    def push(self, samples: Samples) -> Samples:
        """The new samples that these complete."""
        if self.step == PERIOD or not len(samples):
            return samples
        wide = samples.astype(np.int64)
        total = self.phase + len(wide) * self.step
        whole, part = np.divmod(np.arange(PERIOD, total + 1, PERIOD) - self.phase, self.step)
        held = np.concatenate([np.zeros_like(wide[:1]), np.cumsum(wide, axis=0) * self.step])
        shared = part[:, None] * wide[np.minimum(whole, len(wide) - 1)]
        at_ends = np.concatenate([held[:1] - self.sums, held[whole] + shared])
        self.phase, self.sums = total % PERIOD, held[-1] - at_ends[-1]
        return ((np.diff(at_ends, axis=0) + PERIOD // 2) >> BITS).astype(np.int16)
