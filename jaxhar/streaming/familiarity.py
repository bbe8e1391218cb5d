"""The unfamiliar check of the runs that hold one under this name. New runs have `whitened`.

It reads three statistics of each channel: the mean, and the logarithms of the mean absolute
deviation and of the mean absolute step. A window's distance is to the nearest of a few centres of
the class that the model names.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float, Int, Int16

from jaxhar.arrays import Labels, Readings
from jaxhar.integer.ops.window_statistics import OCTAVE, log2

SIGMA, MOST_SIGMAS = 32, 64  # a deviation in integers, and where each statistic's distance is cut
_BATCH = 1024

Statistics = Float[np.ndarray, "window 3 channel"]


@dataclasses.dataclass(frozen=True, eq=False)
class Tables:
    """A `Familiarity` in the counts of one sensor: what the C holds."""

    floors: Int[np.ndarray, "2 channel"]
    centres: Int[np.ndarray, "class centre 3 channel"]
    multipliers: Int[np.ndarray, "3 channel"]
    shifts: Int[np.ndarray, "3 channel"]
    unfamiliar_above: int
    far_above: int

    def statistics(
        self, counts: Int16[np.ndarray, "window time channel"]
    ) -> Int[np.ndarray, "window 3 channel"]:
        x = counts.astype(np.int64)
        total = x.sum(1)
        mean = np.sign(total) * (np.abs(total) // x.shape[1])
        sums = np.abs(x - mean[:, None]).sum(1), np.abs(np.diff(x, axis=1)).sum(1)
        logs = (log2(total + floor) for total, floor in zip(sums, self.floors, strict=True))
        return np.stack([mean, *logs], axis=1)

    def distances(
        self, counts: Int16[np.ndarray, "window time channel"], labels: Labels
    ) -> Int[np.ndarray, " window"]:
        """The sum of squares to the nearest centre of each window's class."""
        gaps = np.abs(self.statistics(counts)[:, None] - self.centres[labels])
        sigmas = np.minimum(gaps * self.multipliers >> self.shifts, SIGMA * MOST_SIGMAS - 1)
        return (sigmas * sigmas >> 4).sum((2, 3)).min(1)


@dataclasses.dataclass(frozen=True)
class Familiarity:
    """In SI units and octaves, so that it serves any sensor.

    Attributes:
        floors: For the deviation and for the step, by channel.
        centres: By class, centre, statistic and channel.
        spreads: The deviation within classes, by statistic and channel.
        unfamiliar_above: A sum of squared deviations, as is `far_above`.
    """

    floors: list[list[float]]
    centres: list[list[list[list[float]]]]
    spreads: list[list[float]]
    unfamiliar_above: float
    far_above: float

    def tables(
        self,
        window: int,
        per_count: Sequence[float],
        source: Sequence[int] = (),
        signs: Sequence[int] = (),
    ) -> Tables:
        """For a device's counts. `source` and `signs` are those of a turned `integer.Sensor`."""
        order = np.argsort(source) if source else np.arange(len(per_count))
        scale, sign = np.array(per_count), np.array(signs)[order] if signs else 1
        centres, spreads = np.array(self.centres)[..., order], np.array(self.spreads)[:, order]
        lengths = np.array([[window], [max(window - 1, 1)]])
        centres[:, :, 0] *= sign / scale
        centres[:, :, 1:] = OCTAVE * (centres[:, :, 1:] + np.log2(lengths / scale))
        gains = SIGMA / np.maximum(spreads * [1 / scale, *[np.full_like(scale, OCTAVE)] * 2], 0.5)
        shifts = np.clip(15 - np.frexp(gains)[1], 0, 31)
        floors = np.array(self.floors)[:, order] * lengths / scale
        limits = (round(SIGMA**2 / 16 * limit) for limit in (self.unfamiliar_above, self.far_above))
        return Tables(
            np.clip(np.round(floors), 1, 2**30).astype(np.int64),
            np.clip(np.round(centres), -32767, 32767).astype(np.int64),
            np.round(gains * 2.0**shifts).astype(np.int64),
            shifts.astype(np.int64),
            *(min(limit, 2**32 - 1) for limit in limits),
        )

    def distances(self, x: Readings, labels: Labels | None = None) -> Float[np.ndarray, " window"]:
        """As real numbers. With no `labels`, to the nearest centre of any class."""
        found = _statistics(x, np.array(self.floors))
        every = _distances(found, np.array(self.centres), np.array(self.spreads))
        return every.min(1) if labels is None else every[np.arange(len(x)), labels]


def _statistics(x: Readings, floors: Float[np.ndarray, "2 channel"]) -> Statistics:
    def of(x: Readings) -> Statistics:
        mean = x.mean(1, dtype=np.float64)
        deviation = np.abs(x - mean[:, None].astype(np.float32)).mean(1)
        step = np.abs(np.diff(x, axis=1)).sum(1) / max(x.shape[1] - 1, 1)
        return np.stack([mean, np.log2(deviation + floors[0]), np.log2(step + floors[1])], axis=1)

    return np.concatenate([of(x[start : start + _BATCH]) for start in range(0, len(x), _BATCH)])


def _distances(
    found: Statistics,
    centres: Float[np.ndarray, "class centre 3 channel"],
    spreads: Float[np.ndarray, "3 channel"],
) -> Float[np.ndarray, "window class"]:
    def to(centre: Float[np.ndarray, "3 channel"]) -> Float[np.ndarray, " window"]:
        return np.square(np.minimum(np.abs(found - centre) / spreads, MOST_SIGMAS)).sum((1, 2))

    return np.stack(
        [np.min([to(centre) for centre in of_class], axis=0) for of_class in centres], axis=1
    )
