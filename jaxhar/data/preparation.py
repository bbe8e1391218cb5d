"""From a corpus, and the data section of a config, to windows that are ready for a model."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxhar.data import events, leaks, subjects
from jaxhar.data.corpus import Corpus, load, of_recordings
from jaxhar.data.framed import Framed, conformed
from jaxhar.data.framing import frame
from jaxhar.data.spec import DataSpec, Span, Splits, Windows
from jaxhar.data.splits import Parts, split
from jaxhar.data.windows import cap_class, cut_windows, stratified_share
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.recording import Recording

_DEAD_STD = 1e-5  # of the channel's peak: no more than float32's rounding after a filter
_MAX_BYTES = 16 << 30  # of one split's windows
_BLOCK = 1024  # windows at a time, to keep float64 copies small


Section = Mapping[str, Any]
"""The data section of a config."""


def _read(data: Corpus | Section, second: Any) -> tuple[Corpus, Section]:
    """The public functions take a corpus and a section; or a section, whose data they read."""
    if not isinstance(data, Corpus):
        return of_recordings(second) if second else load(data), data
    if second is None:
        raise UserError("Say how the corpus is cut: data.prepare(corpus, config.data).")
    return data, second.get("data", second)


def prepare(data: Corpus | Section, recordings: Section | list[Recording] | None = None) -> Splits:
    """Labelled windows, split by subject before they are cut.

    `prepare(corpus, config.data)` reads nothing. `prepare(config.data)` first reads the data that
    the section names, and `prepare(config.data, recordings)` takes those in its place.
    """
    return _labelled(*_read(data, recordings))


def _labelled(corpus: Corpus, data: Section) -> Splits:
    if not 0 < data["fraction"] <= 1:
        raise UserError(f"data.fraction is {data['fraction']}. Give a share above 0, at most 1.")
    framed = only_labelled(frame(corpus, data))
    parts, notes = split(framed, data, labelled=True, need_test=True)
    splits = _assemble(framed, parts, notes, data["refit"], required=list(parts))
    return dataclasses.replace(
        splits,
        train=stratified_share(splits.train, data["fraction"]),
        notes=(*splits.notes, *_missing_classes(splits)),
        doubts=corpus.doubts,
        leak=leaks.describe(parts, corpus.copies),
        spans={name: tuple(map(Span.of, part)) for name, part in parts.items()},
    )


def unlabelled(
    data: Corpus | Section, recordings: Section | list[Recording] | None = None
) -> Splits:
    """Every window, for pretraining, with `y = -1` where there is no label.

    The arguments are those of `prepare`, and what it holds out is held out here too. Data with no
    classes to tell apart has a test set only if the config asks for one.
    """
    corpus, data = _read(data, recordings)
    framed = frame(corpus, data)
    labelled = len(framed.classes) > 1
    parts, notes = split(framed, data, labelled, need_test=labelled)
    return _assemble(framed, parts, notes, data["refit"], required=["train", "validation"])


def fold_count(data: Section, corpus: Corpus | None = None) -> int:
    """How many values of `data.fold` a sweep should run: 1 unless `data.folds` is set."""
    if not data["folds"]:
        return 1
    recordings = only_labelled(frame(corpus or load(data), data)).recordings
    return len(subjects.folds(subjects.activities(recordings), data))


def only_labelled(framed: Framed) -> Framed:
    """Without the recordings that have no label. Raises unless there are two classes."""
    if len(framed.classes) < 2:
        found = f"only the class {framed.classes[0]!r}" if framed.classes else "no labels"
        message = (
            f"The data has {found}, and a classifier needs two or more classes. Put each "
            "activity in a folder of its name, add a label column, or set data.files.pattern; "
            "`jaxhar inspect` shows what was found, and `jaxhar pretrain` needs no labels."
        )
        raise UserError(" ".join([message, *framed.notes]))
    bare = [r for r in framed.recordings if r.label is None]
    if not bare:
        return framed
    sources = listed(dict.fromkeys(r.source for r in bare), 3)
    note = f"Left out {sum(r.seconds for r in bare):.0f} s with no label: {sources}."
    kept = [r for r in framed.recordings if r.label is not None]
    return dataclasses.replace(framed, recordings=kept, notes=(*framed.notes, note))


def _assemble(
    framed: Framed, parts: Parts, notes: list[str], refit: bool, required: Sequence[str]
) -> Splits:
    if not parts["train"]:
        raise UserError(
            "No subject is left to train on. "
            "Name fewer in data.test_subjects and data.validation_subjects."
        )
    if empty := [name for name in required if not parts[name]]:
        raise UserError(
            f"The recordings are too few and too short to spare any for {' and '.join(empty)}. "
            f"Record three of each activity, or one of {5 * framed.window / framed.rate_hz:g} s "
            "or more, or lower data.window."
        )
    notes = [*framed.notes, *notes]
    streams = {name: _streams(framed, parts, name) for name in ("validation", "test")}
    if framed.events and all(events.is_take(r, framed) for r in framed.recordings):
        notes.append(
            "No background was recorded, so false alarms are unmeasured, and everyday motion will "
            "set events off. Record a few minutes of wear with no event in it, under the label "
            f"'{framed.background}', and train again."
        )
    if refit:
        parts = {**parts, "train": parts["train"] + parts["validation"]}
        notes.append(
            "Refitted on the training and validation data together, so validation is no longer "
            "held out. The test set still is."
        )
    train, validation, test = (
        events.windows(part, framed, training=name == "train")
        if framed.events
        else _windows(framed, part)
        for name, part in parts.items()
    )
    gravity, gravity_notes = _gravity(framed, parts["train"])
    spec, dead_notes = _describe(framed, train, gravity)
    return Splits(spec, train, validation, test, (*notes, *gravity_notes, *dead_notes), streams)


def _streams(framed: Framed, parts: Parts, name: str) -> list[Recording]:
    """A held-out part as whole recordings. A log stays uncut if no other part shares it."""
    if framed.events:
        return events.streams(parts[name], framed)

    def origins(*names: str) -> set[tuple[str, str | None]]:
        return {(r.source, r.subject) for each in names for r in parts[each]}

    only_here = origins(name) - origins(*(other for other in parts if other != name))
    logs = [log for log in framed.logs if (log.source, log.subject) in only_here]
    whole = {(log.source, log.subject) for log in logs if log.intervals}
    uncut = [conformed(log, framed) for log in logs if (log.source, log.subject) in whole]
    return uncut + [r for r in parts[name] if (r.source, r.subject) not in whole]


def _windows(framed: Framed, recordings: Sequence[Recording]) -> Windows:
    pieces = [cut_windows(r, framed.window, framed.stride)[0] for r in recordings]
    counts = np.array([len(piece) for piece in pieces], int)
    if (size := sum(piece.nbytes for piece in pieces)) > _MAX_BYTES:
        raise UserError(
            f"The windows would take {size / 2**30:.0f} GiB, past the limit of "
            f"{_MAX_BYTES >> 30} GiB. Raise data.stride, or lower data.window or data.rate_hz."
        )
    x = np.empty((counts.sum(), framed.window, len(framed.channels)), np.float32)
    if pieces:
        np.concatenate(pieces, out=x)
    index: dict[str | None, int] = {name: i for i, name in enumerate(framed.classes)}
    y = np.array([index.get(r.label, -1) for r in recordings], np.int32)
    subject = np.array(["unknown" if r.subject is None else r.subject for r in recordings], str)
    windows = Windows(x, y.repeat(counts), subject.repeat(counts))
    capped = framed.dataset.capped if framed.dataset else None
    return cap_class(windows, index[capped]) if capped else windows


def _gravity(framed: Framed, train: Sequence[Recording]) -> tuple[bool | None, list[str]]:
    kinds = {recording.gravity for recording in train}
    gravity = kinds.pop() if len(kinds) == 1 else None
    without = dict.fromkeys(r.source for r in framed.recordings if not r.gravity)
    mixed = without and any(r.gravity for r in framed.recordings)
    if framed.dataset or not mixed or not any("acc_" in name for name in framed.channels):
        return gravity, []
    return gravity, [
        f"Acceleration includes gravity in some recordings but not in {listed(without, 3)}. "
        "A model may learn that difference in place of the activity."
    ]


def _describe(framed: Framed, train: Windows, gravity: bool | None) -> tuple[DataSpec, list[str]]:
    blocks = [train.x[start : start + _BLOCK] for start in range(0, len(train), _BLOCK)]
    count = len(train) * framed.window
    mean = train.x.sum(0, np.float64).sum(0) / count
    std = np.sqrt(sum(np.square(block - mean).sum(0).sum(0) for block in blocks) / count)
    peak = np.maximum(train.x.max(0), -train.x.min(0)).max(0)
    dead = std <= _DEAD_STD * peak
    spec = DataSpec(
        classes=framed.classes,
        channels=framed.channels,
        rate_hz=framed.rate_hz,
        window=framed.window,
        stride=framed.stride,
        gravity=gravity,
        mean=tuple(mean.tolist()),
        # Both become divisors, so a dead channel gets 1.
        std=tuple(np.where(dead, 1.0, std).tolist()),
        peak=tuple(np.where(peak > 0, peak, 1.0).tolist()),
        events=framed.events,
    )
    if dead.all():
        raise UserError("Every channel of the training data is constant. Check the sensor's logs.")
    if not dead.any():
        return spec, []
    return spec, [
        f"Constant in the training data: {listed(np.array(framed.channels)[dead])}. "
        "Check the sensor, or choose the other channels with data.channels."
    ]


def _missing_classes(splits: Splits) -> list[str]:
    classes = splits.spec.classes
    if len(trained := np.unique(splits.train.y)) < 2:
        raise UserError(
            f"The training subjects have only the class {classes[trained[0]]!r}. Record each "
            "activity from more subjects, or choose data.test_subjects and "
            "data.validation_subjects so that training keeps two classes."
        )
    notes = []
    for name, windows, effect in (
        ("training", splits.train, "the model can't learn it"),
        ("validation", splits.validation, "it has no say in which model is kept"),
        ("test", splits.test, "the score says nothing about it"),
    ):
        missing = [classes[i] for i in np.setdiff1d(range(len(classes)), windows.y)]
        if splits.spec.events and name != "training":  # another note speaks of the background
            missing = [label for label in missing if label != events.BACKGROUND]
        if missing:
            notes.append(f"The {name} set has no window of {listed(missing)}, so {effect}.")
    return notes
