"""Divides recordings between training, validation and test, before any window is cut."""

import collections
import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from jaxhar.data import subjects
from jaxhar.data.framed import Framed, names
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.recording import Recording

_HELD_SHARE = 0.2  # of a class's recordings or time, for each part that has no subjects of its own

Parts = dict[str, list[Recording]]


def split(
    framed: Framed, data: Mapping[str, Any], labelled: bool, need_test: bool
) -> tuple[Parts, list[str]]:
    """The recordings of "train", "validation" and "test", and caveats about the division.

    With `labelled`, the labelled recordings alone decide it, so that pretraining and training
    agree. The others follow their subject. What the data's owner has held out stays held out.
    """
    owners, notes = _owners_parts(framed, data)
    parts: Parts = {"train": [], "validation": [], "test": []}
    deciding = [r for r in framed.recordings if r.label is not None or not labelled]
    taken = {owners.get(recording) for recording in deciding}
    done = subjects.activities(r for r in deciding if r not in owners)
    validation, test = subjects.hold_out(
        done,
        data,
        framed.dataset,
        need_test and "test" not in taken,
        need_validation="validation" not in taken,
        others=len({r.subject for r in owners} - {None} - done.keys()),
    )
    part_of: dict[str | None, str] = dict.fromkeys(validation, "validation")
    part_of.update(dict.fromkeys(test, "test"))

    def part(recording: Recording) -> str:
        return owners.get(recording) or part_of.get(recording.subject, "train")

    for recording in deciding:
        parts[part(recording)].append(recording)
    nameless = [r.source for r in framed.recordings if r.subject is None and r not in owners]
    if part_of and nameless:
        notes.append(
            f"Recordings with no subject are used for training ({listed(nameless, 3)}). "
            "If they are of a held-out subject, the score will flatter the model."
        )
    wanted = ("validation", "test") if need_test else ("validation",)
    if unfilled := [name for name in wanted if not parts[name]]:
        shared, methods = _split_within(parts["train"], unfilled, framed.window)
        parts.update(shared)
        notes.append(
            f"With {len(done) or 'no'} known subject(s), {' and '.join(unfilled)} data is split "
            f"from the training data {' and '.join(methods)}, so the {unfilled[-1]} score will "
            "flatter the model: it is not a score for new people, which takes three subjects."
        )
    if labelled:
        for recording in framed.recordings:
            if recording.label is None:
                parts[part(recording)].append(recording)
    return parts, notes


def _owners_parts(
    framed: Framed, data: Mapping[str, Any]
) -> tuple[dict[Recording, str], list[str]]:
    """The recordings that their owner put in "validation" or "test", and notes on that."""
    recordings = framed.recordings
    if framed.dataset or not any(r.split in ("validation", "test") for r in recordings):
        return {}, []
    if names(data["test_subjects"]) or data["folds"] or data["fold"]:
        return {}, ["The data's own split is not used, since the config chooses the test subjects."]
    parts_of: dict[str | None, set[str]] = collections.defaultdict(set)
    for recording in recordings:
        if recording.subject is not None and recording.split:
            parts_of[recording.subject].add(recording.split)
    if both := [name for name, found in parts_of.items() if "test" in found and len(found) > 1]:
        raise UserError(
            f"The data's own split has {listed(both)} both in the test set and out of it, so the "
            "score would flatter the model. Keep each person on one side, or split afresh with "
            "--config.data.files.own_split=ignore."
        )
    held = ("test",) if names(data["validation_subjects"]) else ("validation", "test")
    chosen = {r: r.split or min(parts_of[r.subject], default="train") for r in recordings}
    notes = []
    if any(r.split == "test" and r.subject is None for r in recordings):
        notes.append(
            "The test set is the data's own, and names no people. If they are also in the training "
            "data, its score is not a score for new people."
        )
    return {recording: name for recording, name in chosen.items() if name in held}, notes


def _split_within(
    recordings: Sequence[Recording], held: Sequence[str], window: int
) -> tuple[Parts, list[str]]:
    """Holds out the last recordings of each subject's class, or the ends of too few recordings."""
    parts: Parts = {name: [] for name in ("train", *held)}
    methods = set()
    for group in _groups(recordings, len(parts)):
        if len(group) >= len(parts):
            methods.add("by recording (a file, or a take in one)")
            units = _files(group, len(parts))
            count = max(1, round(_HELD_SHARE * len(units)))
            for name in reversed(held):
                parts[name] += itertools.chain(*units[-count:])
                units = units[:-count]
            parts["train"] += itertools.chain(*units)
        else:
            methods.add("by time (with a gap of one window)")
            for recording in group:
                for name, piece in _split_in_time(recording, held, window).items():
                    parts[name].append(piece)
    return parts, sorted(methods)


def _files(recordings: list[Recording], enough: int) -> list[list[Recording]]:
    """The recordings by file, or each alone if they come from too few files."""
    by_file = collections.defaultdict(list)
    for recording in recordings:
        by_file[recording.source].append(recording)
    return list(by_file.values()) if len(by_file) >= enough else [[each] for each in recordings]


def _groups(recordings: Sequence[Recording], enough: int) -> list[list[Recording]]:
    """Each class's recordings; apart for each subject, if every subject then has `enough`."""
    by_class: dict[str | None, dict[str | None, list[Recording]]] = collections.defaultdict(dict)
    for recording in recordings:
        by_class[recording.label].setdefault(recording.subject, []).append(recording)
    groups: list[list[Recording]] = []
    for by_subject in by_class.values():
        each_subjects = list(by_subject.values())
        pooled = [recording for group in each_subjects for recording in group]
        groups += each_subjects if min(map(len, each_subjects)) >= enough else [pooled]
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
