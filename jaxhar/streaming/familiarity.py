"""Whether a window is like the training data, from three statistics of each channel.

They are the mean, and the logarithms of the mean absolute deviation and of the mean absolute step.
A window's distance is to the nearest of a few centres of the class that the model names. It needs
nothing else from the model, so it serves every one.
"""

import dataclasses
import math
import warnings
from collections.abc import Sequence

import numpy as np
import scipy.cluster.vq
from jaxtyping import Float, Int, Int16

from jaxhar.arrays import Labels, Readings
from jaxhar.data.spec import DataSpec, Windows

CENTRES = 4
LONGEST_WINDOW = 2**14  # so that a window's sums fit a word
OCTAVE = 256  # the integer logarithm's step for a doubling
SIGMA, MOST_SIGMAS = 32, 64  # a deviation in integers, and where each statistic's distance is cut
_FLOORS = (0.01, 0.003)  # added to the deviation and the step, in each channel's deviations
_LEAST_SPREAD = 0.02  # of a statistic within classes, which a made-up signal may not have
_FLAGGED, _FLAGGED_FAR, _FAR = 0.05, 0.002, 2.0
_FOLDS = 5
_BATCH = 1024

Statistics = Float[np.ndarray, "window 3 channel"]


def log2(value: Int[np.ndarray, " *shape"]) -> Int[np.ndarray, " *shape"]:
    """`OCTAVE * log2(value)` for values from 1, to within 3: a parabola between powers of two."""
    exponent = np.frexp(value)[1].astype(np.int64) - 1
    fraction = (value << 8 >> exponent) - OCTAVE
    return OCTAVE * exponent + fraction + (fraction * (OCTAVE - fraction) * 88 >> 16)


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
        logs = (log2(own + floor) for own, floor in zip(sums, self.floors, strict=True))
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
        limits = (round(SIGMA**2 / 16 * own) for own in (self.unfamiliar_above, self.far_above))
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

    return np.stack([np.min([to(centre) for centre in own], axis=0) for own in centres], axis=1)


def _centres(
    found: Statistics, labels: Labels, spreads: Float[np.ndarray, "3 channel"], classes: int
) -> Float[np.ndarray, "class centre 3 channel"]:
    """By k-means. A class with no windows takes those of all the data."""
    every = []
    for label in range(classes):
        own = (found[labels == label] if label in labels else found) / spreads
        points = own.reshape(len(own), -1)
        count = min(CENTRES, len(np.unique(points[:256], axis=0)))
        with warnings.catch_warnings(action="ignore"):  # a cluster that empties keeps its place
            means, _ = scipy.cluster.vq.kmeans2(points, count, minit="++", seed=0)
        every.append(np.resize(means, (CENTRES, *spreads.shape)) * spreads)
    return np.array(every)


def _groups(windows: Windows) -> Int[np.ndarray, " window"]:
    """Folds of whole people; with under three people, of stretches of each class's windows."""
    people = np.unique(windows.subject, return_inverse=True)[1]
    if people.max() >= 2:
        return people % _FOLDS
    groups = np.zeros(len(windows), int)
    for label in np.unique(windows.y):
        own = windows.y == label
        groups[own] = np.arange(own.sum()) * _FOLDS // own.sum()
    return groups


def fit(windows: Windows, spec: DataSpec) -> Familiarity | None:
    """From training and validation windows. None for windows past `LONGEST_WINDOW`.

    The thresholds come from each person's distances to centres that were fitted without them.
    """
    if spec.window > LONGEST_WINDOW:
        return None
    floors, classes, y = np.outer(_FLOORS, spec.std), len(spec.classes), windows.y
    found = _statistics(windows.x, floors)
    means = {label: found[y == label].mean(0) for label in np.unique(y)}
    within = np.std(found - [means[label] for label in y], axis=0)
    spreads = np.maximum(within, _LEAST_SPREAD * np.array([spec.std, *np.ones((2, len(spec.std)))]))
    groups, held_out = _groups(windows), []
    for group in np.unique(groups):
        rest = groups != group
        own = ~rest & np.isin(y, y[rest])
        if own.any():
            centres = _centres(found[rest], y[rest], spreads, classes)
            held_out.append(_distances(found[own], centres, spreads)[np.arange(own.sum()), y[own]])
    if not held_out:
        return None
    distances = np.concatenate(held_out)
    usual, rare = np.quantile(distances, [1 - _FLAGGED, 1 - _FLAGGED_FAR]).tolist()
    usual = max(usual, math.prod(spreads.shape) / 2)
    return Familiarity(
        floors=floors.tolist(),
        centres=np.round(_centres(found, y, spreads, classes), 5).tolist(),
        spreads=spreads.tolist(),
        unfamiliar_above=usual,
        far_above=min(max(rare, _FAR * usual), _FAR**2 * usual),
    )
