"""A part of a log, thinned for a screen, in a time that does not grow with the log."""

import collections
import functools
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxhar.data.outline import outline
from jaxhar.data.sensors import describe
from jaxhar.review.log import Log
from jaxhar_datasets.recording import Recording

POINTS = 4000
_COARSER = 64


@functools.lru_cache(maxsize=64)
def _coarse(stretch: Recording) -> tuple[np.ndarray, Float[np.ndarray, "point channel"]]:
    return outline(stretch.signals, len(stretch.signals) // _COARSER)


def forget() -> None:
    _coarse.cache_clear()


def _thinned(
    stretch: Recording, start_s: float, end_s: float
) -> tuple[Float[np.ndarray, " point"], Float[np.ndarray, "point channel"]]:
    """`start_s` and `end_s` span the screen, of which this stretch gets its share."""
    times = np.array([start_s, end_s]) - stretch.start_s
    first, end = np.clip(times * stretch.rate_hz + [0, 2], 0, len(stretch.signals)).astype(int)
    points = max(round(POINTS * (end - first) / stretch.rate_hz / (end_s - start_s)), 2)
    if end - first > _COARSER * points and len(stretch.signals) > _COARSER * POINTS:
        rows, signals = _coarse(stretch)
        low, high = np.searchsorted(rows, [first, end])
        chosen, values = outline(signals[low:high], points)
        rows = rows[low + chosen]
    else:
        chosen, values = outline(stretch.signals[first:end], points)
        rows = first + chosen
    return stretch.start_s + rows / stretch.rate_hz, values


def _listed(values: Float[np.ndarray, " point"]) -> list[float | None]:
    return [x if x == x else None for x in np.round(values.astype(float), 4).tolist()]


def between(log: Log, start_s: float, end_s: float) -> dict[str, Any]:
    """As the log is turned now. A None breaks the lines at a gap."""
    channels = log.stretches[0].channels
    times, parts = [np.zeros(0)], [np.zeros((0, len(channels)))]
    for stretch in log.stretches:
        if stretch.start_s < end_s and stretch.start_s + stretch.seconds > start_s:
            thinned_times, values = _thinned(stretch, start_s, end_s)
            times += [thinned_times, np.full(1, np.nan)]
            parts += [values, np.full((1, len(channels)), np.nan)]
    signals = log.mounting.turn(np.concatenate(parts), channels)
    sensors = collections.defaultdict(list)
    for name, column in zip(channels, signals.T, strict=True):
        sensors[describe(name).sensor].append(_listed(column))
    return {"time": _listed(np.concatenate(times)), "sensors": sensors}
