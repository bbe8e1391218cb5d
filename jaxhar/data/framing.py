"""Decides whether data holds activities or events, and brings it to whole windows."""

import collections
import dataclasses
import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from jaxhar.data import events, subjects
from jaxhar.data.corpus import Corpus
from jaxhar.data.framed import Framed, as_read, conformed, names
from jaxhar_datasets.dataset import Dataset
from jaxhar_datasets.errors import UserError, listed, pasteable
from jaxhar_datasets.files.guessing.hints import is_idle
from jaxhar_datasets.recording import Recording

_SHORT_SHARE = 0.1  # of a class's time, in takes under a window, that shows events
_FILLED = 0.8  # of their logs' time
_MOST_LOST = 0.5  # of a class's time
_BRIEF_S, _LONGEST_S = 4.0, 10.0  # the median take of a class that is taken for an event; a limit
_ALIKE = 1.5  # times an event's median take: a class that is no longer than this is one too
_HELD_TAKES = 0.95  # the share of the takes that a window must hold
_ROOM = 1.25  # so that several windows in a row hold each
_WINDOW_STEP, _DECISIONS_PER_WINDOW = 8, 8
_TELLING_TAKES = 4  # fewer short recordings are scraps, and no sign of events
_FEWEST_TAKES = 3  # one each to train, to validate and to test


def frame(corpus: Corpus, data: Mapping[str, Any]) -> Framed:
    """The corpus at one rate, with the window and stride of a config's data section."""
    framed = as_read(corpus, data)
    if corpus.events and not names(data.get("events", ())):
        data = {**data, "events": sorted({*corpus.events, *_event_classes(framed, data)[0]})}
    chosen, seen = _event_classes(framed, data)
    if chosen and not names(data.get("events", ())) and _fill_their_logs(framed, data, chosen):
        return _of_activities(framed if data["window"] else _shortened(framed, data, seen))
    return _of_events(framed, data, chosen, seen) if chosen else _of_activities(framed)


def lengths_by_class(recordings: Sequence[Recording]) -> dict[str, list[float]]:
    found = collections.defaultdict(list)
    for recording in recordings:
        if recording.label is not None:
            found[recording.label].append(recording.seconds)
    return found


def _untested(framed: Framed, data: Mapping[str, Any]) -> list[Recording]:
    """The recordings that may shape the model, as the test subjects choose nothing."""
    done = subjects.activities(r for r in framed.recordings if r.label is not None)
    test = subjects.hold_out(done, data, framed.dataset, need_test=True)[1]
    if any(recording.split == "test" for recording in framed.recordings):
        test = list(names(data["test_subjects"]))
    return [r for r in framed.recordings if r.subject not in test and r.split != "test"]


def _share_under(lengths: Sequence[float], seconds: float) -> float:
    return sum(length for length in lengths if length < seconds) / sum(lengths)


def _event_classes(
    framed: Framed, data: Mapping[str, Any]
) -> tuple[tuple[str, ...], dict[str, list[float]]]:
    """The classes that are events, and the lengths of the takes outside the test set."""
    asked = names(data.get("events", ()))
    if asked == ("none",):
        return (), {}
    unspaced = [name.strip() for name in framed.classes]  # as a config's names are
    if strange := [name for name in asked if name not in unspaced]:
        raise UserError(
            f"data.events has {listed(strange)}, which is no class here. Choose from "
            f"{listed(framed.classes, 40)}, or give none."
        )
    asked = tuple(label for name in asked for label in framed.classes if label.strip() == name)
    if asked or framed.dataset:
        chosen = asked or (framed.dataset.events if framed.dataset else ())
        return chosen, lengths_by_class(_untested(framed, data)) if chosen else {}
    if all(r.seconds > _BRIEF_S for r in framed.recordings if r.label is not None):
        return (), {}
    lengths = lengths_by_class(_untested(framed, data))
    typical = {
        name: statistics.median(seconds)
        for name, seconds in lengths.items()
        if len(seconds) >= _TELLING_TAKES and not is_idle(name)
    }
    brief = [name for name, seconds in typical.items() if seconds <= _BRIEF_S]
    window_s = (framed.window - 0.5) / framed.rate_hz
    too_short = any(_share_under(lengths[name], window_s) > _SHORT_SHARE for name in brief)
    alone = len(framed.classes) == 1 and any(log.intervals for log in framed.logs)
    return _brief_and_alike(typical) if too_short or alone else (), lengths


def _brief_and_alike(typical: Mapping[str, float]) -> tuple[str, ...]:
    """The brief classes, and the slightly longer ones, so that a set of gestures is not split."""
    longest = 0.0
    for seconds in sorted(typical.values()):
        if seconds <= max(_BRIEF_S, min(_ALIKE * longest, 2 * _BRIEF_S)):
            longest = seconds
    return tuple(sorted(name for name, seconds in typical.items() if seconds <= longest))


def _fill_their_logs(framed: Framed, data: Mapping[str, Any], brief: Sequence[str]) -> bool:
    """Whether brief classes follow each other with no time between, as the phases of a movement do.
    They are then short activities, and no events."""
    logged = {(log.source, log.subject) for log in framed.logs if log.intervals}
    pieces = [r for r in _untested(framed, data) if (r.source, r.subject) in logged]
    filled = sum(piece.seconds for piece in pieces if piece.label in brief)
    return len(brief) > 1 and filled > _FILLED * sum(piece.seconds for piece in pieces)


def _shortened(framed: Framed, data: Mapping[str, Any], seen: dict[str, list[float]]) -> Framed:
    """With a window that nearly all of every class fills."""
    window = max(int(longest_window_s(seen.values()) * framed.rate_hz), 2)
    note = f"The activities are brief, so the window is {window / framed.rate_hz:.2g} s."
    stride = int(data["stride"]) or max(window // 4, 1)
    return dataclasses.replace(framed, window=window, stride=stride, notes=(*framed.notes, note))


def longest_window_s(lengths: Iterable[Sequence[float]]) -> float:
    """That leaves out little of any class's time, given the lengths of each one's recordings."""
    return min(
        float(np.quantile(seconds, _SHORT_SHARE, weights=seconds, method="inverted_cdf"))
        for seconds in lengths
    )


def _of_events(
    framed: Framed, data: Mapping[str, Any], chosen: tuple[str, ...], seen: dict[str, list[float]]
) -> Framed:
    every = lengths_by_class(framed.recordings)
    for name in chosen:
        if len(every[name]) < _FEWEST_TAKES:
            raise UserError(
                f"The event '{name}' has {len(every[name])} take(s), and needs {_FEWEST_TAKES} to "
                "train, validate and test. Record twenty or more, each in a file or an interval."
            )
        if (typical := statistics.median(every[name])) > _LONGEST_S:
            raise UserError(
                f"A take of the event '{name}' lasts {typical:.0f} s, past the limit of "
                f"{_LONGEST_S:g} s. Give each repetition a file or a labelled interval of its own."
            )
    takes = [length for name in chosen for length in seen.get(name, ())]
    if not takes:
        raise UserError(f"Only the test subjects have {listed(chosen)}. Record it from others.")
    samples = _ROOM * min(float(np.quantile(takes, _HELD_TAKES)), _LONGEST_S) * framed.rate_hz
    window = int(data["window"]) or _WINDOW_STEP * math.ceil(samples / _WINDOW_STEP)
    others = [name for name in framed.classes if name not in chosen]
    background = next(filter(is_idle, others), events.BACKGROUND)
    if background in chosen:
        raise UserError(f"'{background}' is the time between events, and can't be in data.events.")
    logs = [conformed(log, framed) for log in framed.logs]
    guessed = not (names(data.get("events", ())) or framed.dataset)
    remedy = " To train them as activities, set data.events=none." if guessed else ""
    if guessed and (silent := [name for name in others if not is_idle(name)]):
        remedy += f" No event fires for {listed(silent, 40)}, unless data.events names it."
    note = (
        f"{listed(chosen)}: trained as events, in windows of {window} samples "
        f"({window / framed.rate_hz:.3g} s), and each take is scored once.{remedy}"
    )
    return dataclasses.replace(
        framed,
        recordings=[part for log in logs for part in events.segments(log, chosen)],
        classes=framed.classes if background in others else (*framed.classes, background),
        window=window,
        stride=int(data["stride"]) or max(1, window // _DECISIONS_PER_WINDOW),
        events=chosen,
        background=background,
        notes=(*framed.notes, note),
    )


def _of_activities(framed: Framed) -> Framed:
    recordings = [conformed(recording, framed) for recording in framed.recordings]
    if framed.dataset and framed.dataset.precut:
        recordings = [_first_window(each, framed.dataset, framed.window) for each in recordings]
    recordings, notes = _long_enough(recordings, framed.window)
    labels = {recording.label for recording in recordings if recording.label is not None}
    classes = framed.classes if framed.dataset else tuple(sorted(labels))
    return dataclasses.replace(
        framed, recordings=recordings, classes=classes, notes=(*framed.notes, *notes)
    )


def _first_window(recording: Recording, dataset: Dataset, window: int) -> Recording:
    source = recording.source.partition("/")[0]
    if source not in dataset.precut or len(recording.signals) == window:
        return recording
    if len(recording.signals) < window:
        raise UserError(
            f"{source} is published as windows of {recording.seconds:.3g} s, which can't be "
            f"joined. Set data.window to at most {len(recording.signals)}, not {window}."
        )
    return dataclasses.replace(recording, signals=recording.signals[:window])


def _long_enough(recordings: list[Recording], window: int) -> tuple[list[Recording], list[str]]:
    kept = [r for r in recordings if len(r.signals) >= window]
    short = [r for r in recordings if len(r.signals) < window]
    length = f"a window ({window} samples, {window / recordings[0].rate_hz:.3g} s)"
    if not kept:
        raise UserError(
            f"Every recording is shorter than {length}; the longest has "
            f"{max(len(r.signals) for r in short)} samples. Lower data.window, record longer, "
            "or name the classes in data.events if they are gestures."
        )
    if not short:
        return kept, []
    every, lost = lengths_by_class(recordings), lengths_by_class(short)
    gone = [name for name in lost if sum(lost[name]) > _MOST_LOST * sum(every[name])]
    if remnants := [name for name in gone if len(lost[name]) > 1]:
        name = remnants[0]
        raise UserError(
            f"{len(lost[name])} of the {len(every[name])} recordings of '{name}' are shorter than "
            f"{length}, and a score from the rest would mislead. Lower data.window, or train on "
            f"every take as an event with {pasteable('config.data.events', ','.join(remnants))}."
        )
    notes = _short_notes(short, {r.source for r in kept}, length)
    if missing := [name for name in gone if len(every[name]) == len(lost[name])]:
        notes.append(f"No recording of {listed(sorted(missing))} fills a window.")
    return kept, notes


def _short_notes(short: list[Recording], used: set[str], length: str) -> list[str]:
    """`used` names the logs of which some other part fills a window."""
    notes = []
    if whole := dict.fromkeys(r.source for r in short if r.source not in used):
        notes.append(f"Left out {len(whole)} log(s) shorter than {length}: {listed(whole, 3)}.")
    if pieces := [r for r in short if r.source in used]:
        places = (f"{r.source} at {r.start_s:.4g} s" for r in pieces)
        notes.append(
            f"Left out {len(pieces)} piece(s) shorter than {length}, "
            f"{sum(r.seconds for r in pieces):.3g} s in all: {listed(places, 3)}. "
            "The rest of those logs is used."
        )
    return notes
