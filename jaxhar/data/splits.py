"""Divides recordings between training, validation and test, before any window is cut."""

import collections
import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from jaxhar.data import subjects
from jaxhar.data.corpus import Corpus
from jaxhar_datasets.errors import listed
from jaxhar_datasets.recording import Recording

_HELD_SHARE = 0.2  # of a class's recordings or time, for each part that has no subjects of its own

Parts = dict[str, list[Recording]]


def split(
    corpus: Corpus, data: Mapping[str, Any], labelled: bool, need_test: bool
) -> tuple[Parts, list[str]]:
    """The recordings of "train", "validation" and "test", and caveats about the division.

    With `labelled`, the labelled recordings alone decide it, so that pretraining and training
    agree. The others follow their subject.
    """
    deciding = [r for r in corpus.recordings if r.label is not None or not labelled]
    done = subjects.activities(deciding)
    validation, test = subjects.hold_out(done, data, corpus.dataset, need_test)
    part_of: dict[str | None, str] = dict.fromkeys(validation, "validation")
    part_of.update(dict.fromkeys(test, "test"))
    parts: Parts = {"train": [], "validation": [], "test": []}
    for recording in deciding:
        parts[part_of.get(recording.subject, "train")].append(recording)

    notes = []
    if part_of and (nameless := [r.source for r in corpus.recordings if r.subject is None]):
        notes.append(
            f"Recordings with no subject are used for training ({listed(nameless, 3)}). "
            "If they are of a held-out subject, the score will flatter the model."
        )
    wanted = ("validation", "test") if need_test else ("validation",)
    if unfilled := [part for part in wanted if not parts[part]]:
        shared, methods = _split_within(parts["train"], unfilled, corpus.window)
        parts.update(shared)
        notes.append(
            f"With {len(done) or 'no'} known subject(s), {' and '.join(unfilled)} data is split "
            f"from the training data {' and '.join(methods)}, so the {unfilled[-1]} score will "
            "flatter the model: expect less on a new person. Three subjects give an honest score."
        )
    if labelled:
        for recording in corpus.recordings:
            if recording.label is None:
                parts[part_of.get(recording.subject, "train")].append(recording)
    return parts, notes


def _split_within(
    recordings: Sequence[Recording], held: Sequence[str], window: int
) -> tuple[Parts, list[str]]:
    """Holds out the last recordings of each subject's class, or the ends of too few recordings."""
    parts: Parts = {name: [] for name in ("train", *held)}
    methods = set()
    for group in _groups(recordings, len(parts)):
        if len(group) >= len(parts):
            methods.add("by recording")
            count = max(1, round(_HELD_SHARE * len(group)))
            for name in reversed(held):
                parts[name] += group[-count:]
                group = group[:-count]
            parts["train"] += group
        else:
            methods.add("by time (with a gap of one window)")
            for recording in group:
                for name, piece in _split_in_time(recording, held, window).items():
                    parts[name].append(piece)
    return parts, sorted(methods)


def _groups(recordings: Sequence[Recording], enough: int) -> list[list[Recording]]:
    """Each class's recordings; apart for each subject, if every subject then has `enough`."""
    by_class: dict[str | None, dict[str | None, list[Recording]]] = collections.defaultdict(dict)
    for recording in recordings:
        by_class[recording.label].setdefault(recording.subject, []).append(recording)
    groups: list[list[Recording]] = []
    for by_subject in by_class.values():
        own = list(by_subject.values())
        pooled = [recording for group in own for recording in group]
        groups += own if min(map(len, own)) >= enough else [pooled]
    return groups


def _split_in_time(recording: Recording, held: Sequence[str], window: int) -> dict[str, Recording]:
    """Training from the start, held parts from the end. Training keeps one too short to share."""
    end = len(recording.signals)
    usable = end - len(held) * window
    length = max(window, int(_HELD_SHARE * usable))
    if usable - len(held) * length < window:
        return {"train": recording}
    pieces = {}
    for name in reversed(held):
        pieces[name] = _piece(recording, end - length, end)
        end -= length + window
    return {"train": _piece(recording, 0, end), **pieces}


def _piece(recording: Recording, start: int, end: int) -> Recording:
    start_s = recording.start_s + start / recording.rate_hz
    return dataclasses.replace(recording, signals=recording.signals[start:end], start_s=start_s)
