"""Samples that stand twice in some recordings: copied files, and files that join other logs."""

import collections
import dataclasses
import hashlib
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float32, UInt64

from jaxhar_datasets.recording import Recording

_ROWS = 20  # that are equal, and mostly distinct, are no accident


@dataclasses.dataclass(frozen=True)
class Copy:
    """The `seconds` of `source` from `start_s` stand again in `holder`, from `holder_s`.

    Attributes:
        is_whole: Whether the two recordings are equal. If not, the holder is the longer.
    """

    source: str
    start_s: float
    holder: str
    holder_s: float
    seconds: float
    is_whole: bool


def _equal_groups(recordings: Sequence[Recording]) -> list[list[Recording]]:
    groups = collections.defaultdict(list)
    for recording in recordings:
        if len(recording.signals) > _ROWS and (recording.signals != recording.signals[0]).any():
            signals = np.ascontiguousarray(recording.signals)
            groups[hashlib.sha1(signals.data, usedforsecurity=False).digest()].append(recording)
    return list(groups.values())


def _row_keys(signals: Float32[np.ndarray, "time channel"]) -> UInt64[np.ndarray, " time"]:
    """The bits of each row's first two values."""
    return np.ascontiguousarray(signals[:, :2], np.float32).view(np.uint64)[:, 0]


def _contained(recordings: Sequence[Recording]) -> list[Copy]:
    """The recordings whose middle rows stand in a longer one of another source."""
    probes = collections.defaultdict(list)
    for recording in (each for each in recordings if len(each.channels) > 1):
        middle = (len(recording.signals) - _ROWS) // 2
        keys = _row_keys(recording.signals[middle : middle + _ROWS]).tolist()
        if len(set(keys)) > _ROWS // 2:
            probes[keys[0]].append((recording, middle))
    wanted = np.array(sorted(key for key in probes if len(probes[key]) <= _ROWS), np.uint64)
    if not len(wanted):
        return []
    found = []
    for long in (each for each in recordings if len(each.channels) > 1):
        keys = _row_keys(long.signals)
        hits = np.flatnonzero(wanted[np.searchsorted(wanted, keys) % len(wanted)] == keys)
        for row in hits.tolist():
            for short, middle in probes[int(keys[row])]:
                if short.source == long.source or short.seconds >= long.seconds:
                    continue
                rows = short.signals[middle : middle + _ROWS]
                if np.array_equal(long.signals[row : row + _ROWS], rows):
                    at_s = long.start_s + (row - middle) / long.rate_hz
                    found.append(
                        Copy(short.source, short.start_s, long.source, at_s, short.seconds, False)
                    )
    return found


def find(recordings: Sequence[Recording]) -> list[Copy]:
    groups = _equal_groups(recordings)
    found = [
        Copy(first.source, first.start_s, other.source, other.start_s, first.seconds, True)
        for first, *others in groups
        for other in others
    ]
    if len({recording.source for recording in recordings}) > 1:
        found += _contained([group[0] for group in groups])
    return found
