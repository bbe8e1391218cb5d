"""Typical lengths of a vector signal, which show its unit and whether it has gravity."""

import dataclasses

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.files import units
from jaxhar_datasets.recording import STANDARD_GRAVITY

_SECONDS = 4000  # of a long log, spread over its length, are enough for a median
_FEWEST = 8  # samples in a "second" of a slow log; the mean of fewer keeps much of the motion


@dataclasses.dataclass(frozen=True)
class Levels:
    """Typical lengths of a vector signal, in its own unit.

    Attributes:
        length: The median.
        steady: The median length of each second's mean: gravity survives that, and motion does not.
        swing: How far the signal strays from each second's mean, at the 95th percentile.
        peak: The 99th percentile.
        rest: The length of the mean in the stillest half second.
        tremor: How far the signal strays from that mean.
        lowest: The least value on any axis, but for a thousandth of them.
        middle: The mean of the axis that has the least.
    """

    length: float
    steady: float
    swing: float
    peak: float
    rest: float
    tremor: float
    lowest: float
    middle: float

    @classmethod
    def of(cls, parts: list[Float32[np.ndarray, "time 3"]], rate_hz: float) -> "Levels":
        size = min(max(round(rate_hz), _FEWEST), max(map(len, parts)))
        step = max(sum(map(len, parts)) // (size * _SECONDS), 1)
        blocks = [part[: len(part) // size * size].reshape(-1, size, 3)[::step] for part in parts]
        seconds = np.concatenate(blocks, dtype=np.float64)
        means = seconds.mean(axis=1, keepdims=True)
        length, peak = np.percentile(np.linalg.norm(seconds, axis=-1), [50, 99])
        swing = np.percentile(np.linalg.norm(seconds - means, axis=-1), 95)
        half = min(max(size // 2, 4), size)
        halves = seconds[:, : size // half * half].reshape(-1, half, 3)
        tremors = np.linalg.norm(halves.std(axis=1), axis=-1)
        tremors[(tremors == 0) | (half < 4)] = np.inf  # zeros may stand in for missing samples
        stillest = np.argmin(tremors)
        return cls(
            length=float(length),
            steady=float(np.median(np.linalg.norm(means, axis=-1))),
            swing=float(swing),
            peak=float(peak),
            rest=float(np.linalg.norm(halves[stillest].mean(axis=0))),
            tremor=float(tremors[stillest]),
            lowest=float(np.percentile(seconds, 0.1)),
            middle=float(means.mean(axis=0).min()),
        )

    def rests_with_gravity(self, g: float) -> bool | None:
        """Whether it reads `g`, or nothing, while it is still. None if it does neither."""
        if self.tremor > 0.06 * g:
            return None
        if 0.85 < self.rest / g < 1.15:
            return True
        return False if self.rest < 0.25 * g else None

    def is_upright(self, g: float) -> bool:
        """Whether it is mostly a steady `g`."""
        return self.steady > 0.85 * self.length and 0.85 < self.steady / g < 1.15

    @property
    def is_calm(self) -> bool:
        """Whether most of the signal is its steady part."""
        return self.steady > 0.85 * self.length

    def gravity_unit(self) -> str:
        """The unit in which this looks like gravity plus motion, if there is one."""
        for unit in ("g", "m/s^2", "mg"):
            g = STANDARD_GRAVITY / units.size(unit)
            is_level = self.length / g < 2.5 and 0.55 < self.steady / g < 1.45
            if is_level and self.steady > 0.45 * self.length:
                return unit
        return ""
