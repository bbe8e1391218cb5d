"""Scores decisions against the intervals of whole recordings, as docs/all-day.md defines."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from jaxtyping import Int

from jaxhar import metrics
from jaxhar.arrays import Labels
from jaxhar.data.events import span
from jaxhar.data.spec import DataSpec
from jaxhar.streaming.policy import Decisions
from jaxhar.streaming.steady import NONE
from jaxhar_datasets.recording import Interval, Recording

_UNTRAINED = -2  # in place of a class, for an interval whose label is none
_HOUR_S = 3600


def stretches(stream: Recording) -> tuple[Interval, ...]:
    whole = (Interval(0, stream.seconds, stream.label),) if stream.label is not None else ()
    return stream.intervals or whole


def _ends(count: int, spec: DataSpec) -> Int[np.ndarray, " decision"]:
    """How many samples have come when each decision is made."""
    return spec.window + spec.stride * np.arange(count)


@dataclasses.dataclass(frozen=True, eq=False)
class Truth:
    """For each decision whose window lies wholly in one stretch, its class and the stretch's
    number. Both are -1 for the others."""

    labels: Labels
    stretch: Labels

    @classmethod
    def of(cls, stream: Recording, count: int, spec: DataSpec) -> "Truth":
        ends, (labels, stretch) = _ends(count, spec), np.full((2, count), NONE)
        for number, each in enumerate(stretches(stream)):
            first, end = span(each, stream)
            inside = slice(ends.searchsorted(first + spec.window), ends.searchsorted(end, "right"))
            known = each.label in spec.classes
            labels[inside] = spec.classes.index(each.label) if known else _UNTRAINED
            stretch[inside] = number if known else NONE
        return cls(labels, stretch)


def steadiness(
    truths: Sequence[Truth], said: Sequence[Labels], classes: int
) -> tuple[float, float]:
    """Macro-F1, where no label is wrong; and the share of steps within a stretch that change."""
    changes = steps = 0
    for truth, labels in zip(truths, said, strict=True):
        within = (np.diff(truth.stretch) == 0) & (truth.stretch[1:] >= 0)
        changes += int((np.diff(labels)[within] != 0).sum())
        steps += int(within.sum())
    every, answers = np.concatenate([one.labels for one in truths]), np.concatenate(said)
    answers = np.where(answers == NONE, classes, answers)
    return metrics.macro_f1(every[every >= 0], answers[every >= 0]), changes / max(steps, 1)


def _delays(stream: Recording, said: Labels, spec: DataSpec) -> list[float]:
    """From each stretch's start to its first right decision; all of it, if there is none."""
    ends, delays = _ends(len(said), spec), []
    for each in (each for each in stretches(stream) if each.label in spec.classes):
        first, end = span(each, stream)
        during = slice(*ends.searchsorted([first, end], "right"))
        right = ends[during][said[during] == spec.classes.index(each.label)]
        if end - first >= spec.window:
            delays.append(((right[0] if len(right) else end) - first) / spec.rate_hz)
    return delays


def _of_labels(
    streams: Sequence[Recording], truths: Sequence[Truth], said: Sequence[Labels], spec: DataSpec
) -> dict[str, float | None]:
    macro_f1, changing = steadiness(truths, said, len(spec.classes))
    delays = [
        d
        for stream, labels in zip(streams, said, strict=True)
        for d in _delays(stream, labels, spec)
    ]
    has_steps = any(len(labels) > 1 for labels in said)
    per_hour = changing * _HOUR_S * spec.rate_hz / spec.stride
    return {
        "macro_f1": macro_f1,
        "false_changes_per_hour": per_hour if has_steps else None,
        "median_delay_s": float(np.median(delays)),
    }


def of_activities(
    streams: Sequence[Recording], decided: Sequence[Decisions], spec: DataSpec
) -> dict[str, Any]:
    """The steady label's scores, the plain label's under "raw", and the shares flagged."""
    pairs = zip(streams, decided, strict=True)
    truths = [Truth.of(stream, len(decisions.labels), spec) for stream, decisions in pairs]
    truth = np.concatenate([one.labels for one in truths])
    flagged = np.concatenate([decisions.unfamiliar for decisions in decided])
    untrained = flagged[truth == _UNTRAINED]
    return {
        **_of_labels(streams, truths, [decisions.steady for decisions in decided], spec),
        "raw": _of_labels(streams, truths, [decisions.labels for decisions in decided], spec),
        "unfamiliar_share": float(flagged[truth >= 0].mean()),
        "untrained_unfamiliar_share": float(untrained.mean()) if len(untrained) else None,
        "continuous": any(len(stream.intervals) > 1 for stream in streams),
    }


def tally(stream: Recording, fired: Labels, spec: DataSpec) -> tuple[int, int, int, int]:
    """The events of one stream; and its firings that find one, double one, or are false alarms."""
    events = [(*span(e, stream), e.label) for e in stream.intervals if e.label in spec.events]
    found: set[int] = set()
    doubled = false = 0
    for index in np.flatnonzero(fired != NONE):
        time, name = spec.window + spec.stride * index, spec.classes[fired[index]]
        near = [
            number
            for number, (first, end, label) in enumerate(events)
            if label == name and first <= time <= end + spec.window
        ]
        if new := [number for number in near if number not in found]:
            found.add(new[0])
        else:
            doubled, false = doubled + bool(near), false + (not near)
    return len(events), len(found), doubled, false


def of_events(
    streams: Sequence[Recording], decided: Sequence[Decisions], spec: DataSpec
) -> dict[str, Any]:
    """False alarms an hour are of recorded time alone: None if all is takes with made-up rest."""
    pairs = zip(streams, decided, strict=True)
    tallies = np.array([tally(stream, decisions.events, spec) for stream, decisions in pairs])
    recorded = np.array([stream.label not in spec.events for stream in streams])
    hours = sum(stream.seconds for stream in streams if stream.label not in spec.events) / _HOUR_S
    quiet, false = tallies[:, 0] == 0, tallies[:, 3]
    names = "events", "found", "doubled", "false_alarms"
    return {
        **dict(zip(names, tallies.sum(0).tolist(), strict=True)),
        "false_alarms_per_hour": float(false[recorded].sum() / hours) if hours else None,
        "hours": hours,
        "quiet_recordings": int(quiet.sum()),
        "quiet_recordings_with_alarm": int((false[quiet] > 0).sum()),
    }
