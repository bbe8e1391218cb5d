"""Recordings that are copies of each other, and files into which other logs were joined."""

import collections
import hashlib

import numpy as np
from jaxtyping import UInt64

from jaxhar_datasets.errors import listed
from jaxhar_datasets.recording import Recording

_ROWS = 20  # that are equal, and mostly distinct, are no accident


def _copies(recordings: list[Recording]) -> list[list[Recording]]:
    """The recordings, grouped by their samples."""
    groups = collections.defaultdict(list)
    for recording in recordings:
        if len(recording.signals) > _ROWS:
            digest = hashlib.sha1(recording.signals.data, usedforsecurity=False).digest()
            groups[digest].append(recording)
    return list(groups.values())


def _row_keys(signals: np.ndarray) -> UInt64[np.ndarray, " time"]:
    """The bits of each row's first two values."""
    return np.ascontiguousarray(signals[:, :2], np.float32).view(np.uint64)[:, 0]


def _containers(recordings: list[Recording]) -> dict[str, list[str]]:
    """For each log that has the middle of a shorter recording in it, the logs of those."""
    probes = collections.defaultdict(list)
    for recording in recordings:
        rows = recording.signals[(len(recording.signals) - _ROWS) // 2 :][:_ROWS]
        if len(set(keys := _row_keys(rows).tolist())) > _ROWS // 2:
            probes[keys[0]].append((recording, rows))
    found = collections.defaultdict(list)
    wanted = np.array(sorted(key for key in probes if len(probes[key]) <= _ROWS), np.uint64)
    for long in recordings if len(wanted) else ():
        own = _row_keys(long.signals)
        hits = np.flatnonzero(wanted[np.searchsorted(wanted, own) % len(wanted)] == own)
        for row in hits.tolist():
            for short, rows in probes[int(own[row])]:
                is_other = short.source != long.source and short.seconds < long.seconds
                if is_other and np.array_equal(long.signals[row : row + _ROWS], rows):
                    found[long.source].append(short.source)
    return found


def _place(recording: Recording) -> str:
    return recording.source + (f" at {recording.start_s:g} s" if recording.start_s else "")


def warnings(recordings: list[Recording]) -> list[str]:
    groups, found = _copies(recordings), []
    if equal := [" = ".join(map(_place, group[:3])) for group in groups if len(group) > 1]:
        found.append(
            "Duplicate recordings, which flatter a score if they are split: "
            f"{listed(equal, 4, '; ')}."
        )
    has_several = len({recording.source for recording in recordings}) > 1
    if has_several and (joined := _containers([group[0] for group in groups])):
        parts = [f"{name} holds {listed(dict.fromkeys(own), 2)}" for name, own in joined.items()]
        found.append(
            "Some logs repeat the samples of others, which flatters a score if they are split: "
            f"{listed(parts, 4, '; ')}. --exclude leaves them out."
        )
    return found
