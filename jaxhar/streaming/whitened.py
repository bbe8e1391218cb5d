"""Whether a window is like the training data: its Mahalanobis distance from its class.

Each channel gives six of its `layers.WindowStatistics`: the mean, and the logarithms. Within a
class they vary together, since a livelier person raises them all. Whitening discounts that, and
shows a window whose statistics are each ordinary but do not belong together.
"""

import dataclasses
import warnings
from typing import Literal

import numpy as np
import scipy.cluster.vq
import scipy.linalg
from jaxtyping import Float, Int

from jaxhar.arrays import Labels, Readings
from jaxhar.data.spec import Windows
from jaxhar.integer import Graph
from jaxhar.integer.ops.base import WIDE, saturate
from jaxhar.integer.ops.window_statistics import OCTAVE
from jaxhar.integer.window_statistics import ignores_mounting
from jaxhar.layers.window_statistics import PER_CHANNEL

SKIPPED = 2
"""Of each channel's statistics: its highest and its lowest value, which have long tails."""
SIGMA, MOST_SIGMAS = 32, 64  # a deviation in integers, and where each row's distance is cut
SQUARE_SHIFT = 4
OFFSET_STEP = SIGMA // 4
UNIT = SIGMA**2 >> SQUARE_SHIFT
"""A squared deviation, in a distance."""
USED = PER_CHANNEL - SKIPPED
_MOST_CHANNELS, _CHANNELS_OF_A_GROUP = 9, 6  # the matrix grows as the square of a group
_LEAST_SHRINKAGE = 0.002  # towards the diagonal. The narrow directions tell the most.
_LEAST_SPREAD = 0.01 * OCTAVE  # in any direction: the error of the integer logarithm
_MEAN_SPREAD = 0.3 * OCTAVE  # is added: people wear a sensor in more ways than a few of them show
_FLAGGED, _FLAGGED_FAR, _FAR = 0.05, 0.002, 2.0
_MANNERS, _LEAST_WINDOWS = 4, 10  # of doing one activity, such as with either arm
_MOST_LOG_SIGMAS = 6  # or a few odd windows of a few people would set the threshold
_FOLDS, _STRETCHES = 10, 5

Kind = Literal["full", "plain", "light"]
Statistics = Int[np.ndarray, "window statistic"]


@dataclasses.dataclass(frozen=True)
class Whitened:
    """In the integers that a device holds. They suit any sensor, as the statistics do.

    Attributes:
        group: So many neighbouring statistics are whitened together.
        weights: A lower triangle for each group, row by row.
        divisors: For each row, from its sum to `SIGMA`s.
        centres: By class and statistic.
        unfamiliar_above: A sum of squared deviations, as is `far_above`.
        any_mounting: Whether the statistics are of `layers.Invariants`.
        offsets: By class, manner and row, in `OFFSET_STEP`s from the whitened centre. The distance
            is to the nearest manner, or with none to the centre.
        most_log_sigmas: With offsets, where the distance is cut in every row but a mean's.
    """

    group: int
    weights: list[int]
    divisors: list[int]
    centres: list[list[int]]
    unfamiliar_above: float
    far_above: float
    any_mounting: bool = False
    offsets: list[list[list[int]]] = dataclasses.field(default_factory=list)
    most_log_sigmas: int = MOST_SIGMAS

    @property
    def limits(self) -> tuple[int, int]:
        """The two thresholds, as distances."""
        usual, far = (round(UNIT * limit) for limit in (self.unfamiliar_above, self.far_above))
        return min(usual, 2**32 - 1), min(far, 2**32 - 1)

    @property
    def matrix(self) -> Int[np.ndarray, "statistic statistic"]:
        count = len(self.divisors)
        matrix = np.zeros((count, count), int)
        matrix[_triangles(count, self.group)] = self.weights
        return matrix

    def rows(self, found: Statistics, labels: Labels) -> Statistics:
        """Each window's whitened gaps from the centre of its class, in `SIGMA`s."""
        gaps = saturate(found - np.array(self.centres)[labels], WIDE)
        sums = (gaps @ self.matrix.T.astype(float)).astype(np.int64)
        return np.sign(sums) * (np.abs(sums) // self.divisors)

    def distances(self, found: Statistics, labels: Labels) -> Int[np.ndarray, " window"]:
        """Of each window from its class, in `UNIT`s."""
        rows = self.rows(found, labels)[:, None]
        if self.offsets:
            rows = rows - OFFSET_STEP * np.array(self.offsets)[labels]
        is_mean = np.arange(len(self.divisors)) % USED == 0
        most = SIGMA * np.where(is_mean, MOST_SIGMAS, self.most_log_sigmas) - 1
        return (np.minimum(np.abs(rows), most) ** 2 >> SQUARE_SHIFT).sum(2).min(1)


def _triangles(count: int, group: int) -> np.ndarray:
    rows, columns = np.indices((count, count))
    return (rows // group == columns // group) & (columns <= rows)


def statistics(graph: Graph, x: Readings) -> Statistics:
    """Those that the check reads, of windows in SI units. `graph` ends in the statistics."""
    found = graph.run(graph.counts(x)).reshape(len(x), -1, PER_CHANNEL)
    return found[:, :, SKIPPED:].reshape(len(x), -1)


def _manners(
    gaps: Float[np.ndarray, "window statistic"], labels: Labels, classes: int
) -> tuple[Float[np.ndarray, "class manner statistic"], Float[np.ndarray, "window statistic"]]:
    """By k-means within each class. With each window's gap from its own."""
    spreads = gaps.std(0) + _LEAST_SPREAD
    manners, rest = np.zeros((classes, _MANNERS, gaps.shape[1])), gaps.copy()
    for label in np.unique(labels):
        of_class = gaps[labels == label] / spreads
        count = min(
            _MANNERS, len(np.unique(of_class[:256], axis=0)), len(of_class) // _LEAST_WINDOWS
        )
        if count > 1:
            with warnings.catch_warnings(action="ignore"):  # a cluster that empties keeps its place
                means, nearest = scipy.cluster.vq.kmeans2(of_class, count, minit="++", seed=0)
            manners[label] = np.resize(means * spreads, manners.shape[1:])
            rest[labels == label] -= means[nearest] * spreads
    return manners, rest


def _whitening(found: Statistics, labels: Labels, classes: int, kind: Kind) -> Whitened:
    """With no thresholds yet. A class with no windows takes the centre of all the data."""
    by_class = (found[labels == label] if label in labels else found for label in range(classes))
    centres = np.array([each.mean(0) for each in by_class])
    gaps, count = found - centres[labels], found.shape[1]
    group, manners = _group(count // USED, kind), np.zeros((0, 0, count))
    if kind == "full":
        manners, gaps = _manners(gaps, labels, classes)
    within = _triangles(count, group)
    covariance = gaps.T @ gaps / len(gaps) * (within | within.T)
    shrinkage = min(_LEAST_SHRINKAGE + (group / len(gaps)) ** 2, 1)
    diagonal = shrinkage * np.diag(covariance) + _LEAST_SPREAD**2
    diagonal[::USED] += _MEAN_SPREAD**2
    root = np.linalg.cholesky((1 - shrinkage) * covariance + np.diag(diagonal))
    rows = SIGMA * scipy.linalg.solve_triangular(root, np.eye(count), lower=True)
    divisors = np.clip(np.floor(127 / np.abs(rows).max(1)), 1, 2**16 - 1)
    weights = np.clip(np.round(rows * divisors[:, None]), -127, 127)
    return Whitened(
        group,
        weights[within].astype(int).tolist(),
        divisors.astype(int).tolist(),
        np.round(centres).astype(int).tolist(),
        unfamiliar_above=0,
        far_above=0,
        offsets=np.round(manners @ rows.T / OFFSET_STEP).clip(-127, 127).astype(int).tolist(),
        most_log_sigmas=_MOST_LOG_SIGMAS if kind == "full" else MOST_SIGMAS,
    )


def _folds(windows: Windows) -> Int[np.ndarray, " window"]:
    """Of whole people; with under three people, of stretches of each class's windows."""
    people = np.unique(windows.subject, return_inverse=True)[1]
    if people.max() >= 2:
        return people % _FOLDS
    folds = np.zeros(len(windows), int)
    for label in np.unique(windows.y):
        of_class = windows.y == label
        folds[of_class] = np.arange(of_class.sum()) * _STRETCHES // of_class.sum()
    return folds


def _group(channels: int, kind: Kind) -> int:
    if kind == "light":
        return USED
    return USED * (channels if channels <= _MOST_CHANNELS else _CHANNELS_OF_A_GROUP)


def fit(graph: Graph, windows: Windows, classes: int, kind: Kind = "full") -> Whitened | None:
    """From training and validation windows. None if they are too few to hold any out.

    The thresholds come from each person's distances in a fit that was made without them.

    Args:
        graph: From counts to the statistics.
        kind: Only the full check knows several manners of each class. The light one also whitens
            each channel's statistics by themselves.
    """
    found, y = statistics(graph, windows.x), windows.y
    folds, held_out = _folds(windows), []
    for fold in np.unique(folds):
        rest = folds != fold
        is_held_out = ~rest & np.isin(y, y[rest])
        if is_held_out.any():
            without = _whitening(found[rest], y[rest], classes, kind)
            held_out.append(without.distances(found[is_held_out], y[is_held_out]) / UNIT)
    if not held_out:
        return None
    usual, rare = np.quantile(np.concatenate(held_out), [1 - _FLAGGED, 1 - _FLAGGED_FAR]).tolist()
    usual = max(usual, found.shape[1] / 2)
    return dataclasses.replace(
        _whitening(found, y, classes, kind),
        unfamiliar_above=usual,
        far_above=min(max(rare, _FAR * usual), _FAR**2 * usual),
        any_mounting=ignores_mounting(graph),
    )
