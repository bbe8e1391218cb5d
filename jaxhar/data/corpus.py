"""A config's recordings, and the one rate and set of channels that they are brought to."""

import collections
import dataclasses
import fnmatch
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar_datasets import catalogue, files, in_memory, recordings_file
from jaxhar_datasets.dataset import Dataset
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.meaning import checks
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.resampling import resample

IN_MEMORY = "recordings"
"""The `data.name` of recordings that a program passed in. `data.path` is the run's copy of them."""
USERS_OWN = ("files", IN_MEMORY)

_PUBLIC_RATE_HZ = 50.0
_WINDOW_S = 2.0
_MAX_UPSAMPLING = 10
_MAX_DOWNSAMPLING = 1000


@dataclasses.dataclass(frozen=True)
class Corpus:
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


def read_corpus(data: Mapping[str, Any], given: list[Recording] | None = None) -> Corpus:
    """Reads what the data section of a config names, unless the recordings are `given`.

    They keep their own rates and channels until they are `conformed`.
    """
    _check_framing(data)
    if data["name"] in USERS_OWN:
        dataset, (logs, warnings) = None, _users_own(data, given)
        recordings = [piece for log in logs for piece in log.pieces()]
        rate_hz = _rate(data, _typical_rate(recordings))
    else:
        dataset, warnings = catalogue.describe(data["name"]), []
        rate_hz = _rate(data, _PUBLIC_RATE_HZ)
        logs = catalogue.load(dataset.name, data["path"], rate_hz)
        recordings = [
            piece if piece.label in dataset.classes else dataclasses.replace(piece, label=None)
            for log in logs
            for piece in log.pieces()
        ]
    window, stride = _framing(data, dataset, rate_hz)
    channels, channel_notes = _shared_channels(recordings, names(data["channels"]))
    labels = {recording.label for recording in recordings if recording.label is not None}
    classes = dataset.classes if dataset else tuple(sorted(labels))
    notes = (*warnings, *channel_notes)
    return Corpus(recordings, classes, channels, rate_hz, window, stride, dataset, notes, logs)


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


def _rate(data: Mapping[str, Any], own_hz: float) -> float:
    low, high = own_hz / _MAX_DOWNSAMPLING, own_hz * _MAX_UPSAMPLING
    rate_hz = float(data["rate_hz"] or own_hz)
    if not low <= rate_hz <= high:
        raise UserError(
            f"data.rate_hz is {rate_hz:g}. Give {low:g} to {high:g}, or 0 for {own_hz:g} Hz."
        )
    return rate_hz


def _users_own(
    data: Mapping[str, Any], given: list[Recording] | None
) -> tuple[list[Recording], list[str]]:
    """The uncut recordings, and warnings about them."""
    if data["name"] == IN_MEMORY:
        logs = given or recordings_file.read(Path(data["path"]))
        return logs, in_memory.warnings(logs)
    if not data["path"]:
        raise UserError("data.name=files needs your logs. Add --config.data.path=FOLDER.")
    reading = files.read(data["path"], files.ReadOptions(**data["files"]))
    if not reading.recordings:
        raise UserError(f"{data['path']} holds no recordings. `jaxhar inspect` shows why.")
    if mistake := checks.class_for_each_file(reading.recordings):
        raise UserError(mistake)
    return reading.logs or reading.recordings, reading.warnings


def _typical_rate(recordings: Sequence[Recording]) -> float:
    """The median rate by duration; a whole number if within 1% of one, as clocks drift."""
    rates, seconds = np.transpose([(r.rate_hz, r.seconds) for r in recordings])
    rate = float(np.quantile(rates, 0.5, weights=seconds, method="inverted_cdf"))
    return float(round(rate)) if math.isclose(rate, round(rate), rel_tol=0.01) else round(rate, 3)


def _framing(data: Mapping[str, Any], dataset: Dataset | None, rate_hz: float) -> tuple[int, int]:
    seconds = dataset.window / _PUBLIC_RATE_HZ if dataset else _WINDOW_S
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


def conformed(recording: Recording, corpus: Corpus) -> Recording:
    """With the corpus's channels, at its rate."""
    channels, rate_hz = corpus.channels, corpus.rate_hz
    if recording.channels != channels:
        signals = recording.signals[:, [recording.channels.index(name) for name in channels]]
        recording = dataclasses.replace(recording, signals=signals, channels=channels)
    return recording if recording.rate_hz == rate_hz else resample(recording, rate_hz)
