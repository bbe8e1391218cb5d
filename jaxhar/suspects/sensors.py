"""Sensors that froze or never ran, and recordings that are copies."""

import collections
import itertools
from collections.abc import Sequence

import numpy as np

from jaxhar.data.sensors import describe
from jaxhar.suspects.suspect import Suspect
from jaxhar_datasets.copies import Copy
from jaxhar_datasets.recording import Recording

_FROZEN_S, _FROZEN_ROWS = 2.0, 20
_NOISY = 0.7  # the share of its other rows that change, so that stillness is no excuse
_SEVERITY = 6.0


def _frozen(recording: Recording, columns: list[int]) -> list[tuple[int, int]]:
    """The rows in which none of a sensor's axes changes, though it is noisy elsewhere."""
    changes = np.zeros(len(recording.signals) - 1, bool)
    for column in columns:
        changes |= recording.signals[1:, column] != recording.signals[:-1, column]
    edges = np.flatnonzero(np.diff(changes, prepend=True, append=True)).reshape(-1, 2)
    long = edges[np.diff(edges)[:, 0] >= max(_FROZEN_S * recording.rate_hz, _FROZEN_ROWS)]
    others = len(changes) - np.diff(long).sum()
    return long.tolist() if changes.sum() >= _NOISY * others else []


def _of_sensor(recording: Recording, sensor: str, columns: list[int]) -> Suspect | None:
    if len(recording.signals) <= _FROZEN_ROWS:
        return None
    if dead := [recording.channels[c] for c in columns if not np.ptp(recording.signals[:, c])]:
        reason = f"{', '.join(dead)} never {'change' if dead[1:] else 'changes'}."
        return Suspect.of(recording, "sensor", reason, None, _SEVERITY)
    if not (runs := _frozen(recording, columns)):
        return None
    rows = [0, *itertools.chain(*runs), len(recording.signals)]
    times = [round(recording.start_s + row / recording.rate_hz, 2) for row in rows]
    keep = [[a, b] for a, b in zip(times[::2], times[1::2], strict=True) if b - a > 1]
    seconds = sum(end - first for first, end in runs) / recording.rate_hz
    reason = f"{sensor} is frozen for {seconds:.3g} s, from {times[1]:g} s."
    severity = _SEVERITY * min(2 * seconds / recording.seconds, 1)
    return Suspect.of(recording, "sensor", reason, keep or None, severity)


def faults(recording: Recording) -> list[Suspect]:
    """The first that it has."""
    sensors = collections.defaultdict(list)
    for column, channel in enumerate(map(describe, recording.channels)):
        if channel.kind in ("acc", "gyro"):
            sensors[channel.sensor].append(column)
    found = (_of_sensor(recording, sensor, columns) for sensor, columns in sensors.items())
    return list(itertools.islice(filter(None, found), 1))


def copied(recordings: Sequence[Recording], copies: Sequence[Copy]) -> list[Suspect]:
    """Each log that repeats another, once."""
    by_source = collections.defaultdict(list)
    for recording in recordings:
        by_source[recording.source].append(recording)
    found: dict[str, Suspect] = {}
    for copy in (copy for copy in copies if copy.holder in by_source):
        middle = copy.holder_s + copy.seconds / 2
        holding = min(by_source[copy.holder], key=lambda r: abs(r.start_s + r.seconds / 2 - middle))
        reason = f"It {'is a copy' if copy.is_whole else 'holds the samples'} of {copy.source}."
        found.setdefault(copy.holder, Suspect.of(holding, "copy", reason, copy.source, _SEVERITY))
    return list(found.values())
