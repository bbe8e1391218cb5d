"""A corpus under one config: the rate, channels and window that its recordings are brought to."""

import collections
import dataclasses
import fnmatch
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxhar.data.corpus import PUBLIC_RATE_HZ, Corpus, chosen_rate
from jaxhar_datasets.dataset import Dataset
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.resampling import resample

_WINDOW_S = 2.0


@dataclasses.dataclass(frozen=True)
class Framed:
    """Recordings of one label each, and how they are to be cut.

    Attributes:
        dataset: None for a user's own data.
        logs: The same data uncut, and as it was read.
        background: With `events`, the class of the time between them.
    """

    recordings: list[Recording]
    classes: tuple[str, ...]
    channels: tuple[str, ...]
    rate_hz: float
    window: int
    stride: int
    dataset: Dataset | None
    notes: tuple[str, ...]
    logs: Sequence[Recording] = ()
    events: tuple[str, ...] = ()
    background: str = ""


def as_read(corpus: Corpus, data: Mapping[str, Any]) -> Framed:
    """The recordings keep their own rates and channels until they are `conformed`."""
    _check_framing(data)
    dataset, logs = corpus.dataset, corpus.logs
    recordings = [piece for log in logs for piece in log.pieces()]
    if dataset:
        rate_hz = chosen_rate(data, PUBLIC_RATE_HZ)
        recordings = [
            piece if piece.label in dataset.classes else dataclasses.replace(piece, label=None)
            for piece in recordings
        ]
    else:
        rate_hz = chosen_rate(data, _typical_rate(recordings))
    window, stride = _framing(data, dataset, rate_hz)
    channels, channel_notes = _shared_channels(recordings, names(data["channels"]))
    labels = {recording.label for recording in recordings if recording.label is not None}
    classes = dataset.classes if dataset else tuple(sorted(labels))
    notes = (*corpus.notes, *channel_notes)
    return Framed(recordings, classes, channels, rate_hz, window, stride, dataset, notes, logs)


def names(value: Any) -> tuple[str, ...]:
    """A config's list of names. A bare number or a comma-separated string will do as well."""
    items = value if isinstance(value, list | tuple) else str(value).split(",")
    return tuple(dict.fromkeys(name for item in items if (name := str(item).strip())))


def _check_framing(data: Mapping[str, Any]) -> None:
    for key in ("window", "stride"):
        if not (data[key] >= 0 and float(data[key]).is_integer()):
            raise UserError(
                f"data.{key} is {data[key]}. Give a whole number of samples, or 0 for the default."
            )


def _typical_rate(recordings: Sequence[Recording]) -> float:
    """The median rate by duration; a whole number if within 1% of one, as clocks drift."""
    rates, seconds = np.transpose([(r.rate_hz, r.seconds) for r in recordings])
    rate = float(np.quantile(rates, 0.5, weights=seconds, method="inverted_cdf"))
    return float(round(rate)) if math.isclose(rate, round(rate), rel_tol=0.01) else round(rate, 3)


def _framing(data: Mapping[str, Any], dataset: Dataset | None, rate_hz: float) -> tuple[int, int]:
    seconds = dataset.window / PUBLIC_RATE_HZ if dataset else _WINDOW_S
    share = dataset.stride / dataset.window if dataset else 0.5
    window = int(data["window"]) or max(1, round(seconds * rate_hz))
    return window, int(data["stride"]) or max(1, int(window * share))


def _shared_channels(
    recordings: Sequence[Recording], patterns: Sequence[str]
) -> tuple[tuple[str, ...], list[str]]:
    """The chosen channels that every recording has, in the data's own order."""
    counts = collections.Counter(name for r in recordings for name in r.channels)
    chosen = set() if patterns else set(counts)
    for pattern in patterns:
        matches = {name for name in counts if fnmatch.fnmatchcase(name, pattern)}
        if not matches:
            raise UserError(
                f"data.channels has {pattern!r}, which matches no channel. "
                f"Choose from {listed(counts, 45)}, or use a pattern such as '*acc_*'. "
                "data.files.extra_channels reads more columns of your own logs."
            )
        chosen |= matches
    shared = tuple(name for name in counts if name in chosen and counts[name] == len(recordings))
    partial = [name for name in counts if name in chosen and name not in shared]
    if not partial:
        return shared, []
    lacking = dict.fromkeys(r.source for r in recordings if not set(partial) <= set(r.channels))
    cause = f"Not every recording has {listed(partial)} (see {listed(lacking, 3)})"
    if patterns or not shared:
        raise UserError(f"{cause}. Remove those files, or set data.channels to what all have.")
    return shared, [f"{cause}, so only {listed(shared)} are used."]


def conformed(recording: Recording, framed: Framed) -> Recording:
    """With the chosen channels, at the chosen rate."""
    channels, rate_hz = framed.channels, framed.rate_hz
    if recording.channels != channels:
        signals = recording.signals[:, [recording.channels.index(name) for name in channels]]
        recording = dataclasses.replace(recording, signals=signals, channels=channels)
    return recording if recording.rate_hz == rate_hz else resample(recording, rate_hz)
