"""Faults in the data that are worth a warning, though it can be read."""

import collections
import re
import statistics
from collections.abc import Set

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.errors import listed
from jaxhar_datasets.files.meaning import duplicates, path_words, vocabulary
from jaxhar_datasets.files.meaning.path_levels import Level
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.reading import REPEATED_TIME, Source
from jaxhar_datasets.recording import AXES, Recording

_FLAT_TOPS = 2
_LEVELS = 20  # a still sensor has fewer distinct values, and rests on its extremes by chance
_MOST_CLASSES = 40  # that anyone records just once each
_ODD_RATE = 5  # times the usual rate, or that fraction of it
_ALIKE = 3  # warnings that differ only in their figures are said this often
_NOTABLE = 0.02  # of the rows or the time, dropped or filled


def _is_clipped(axis: Float32[np.ndarray, " time"]) -> bool:
    """Whether the signal flattens out at its extreme, and meets it far more than the next value."""
    for side in (axis, -axis):
        at_rail = side == side.max()
        flat = at_rail[1:] & at_rail[:-1]
        if np.count_nonzero(flat[1:] & ~flat[:-1]) >= _FLAT_TOPS and side.max() != 0:
            below = side[~at_rail]
            is_piled = at_rail.sum() > 3 * np.count_nonzero(below == below.max(initial=-np.inf))
            if is_piled and len(np.unique(below[:: max(len(below) // 10_000, 1)])) > _LEVELS:
                return True
    return False


def check_axes(values: Float32[np.ndarray, "time 3"], sensor: str, source: Source) -> None:
    """Warns of dead and clipped axes. Takes the samples as logged: resampling hides both."""
    for name, column in zip(AXES, values.T, strict=True):
        axis = np.ascontiguousarray(column)
        if len(axis) > _LEVELS and axis.min() == axis.max():
            source.warn(f"{sensor}_{name} is dead: it never changes.")
        elif _is_clipped(axis):
            source.warn(f"{sensor}_{name} is clipped: it sticks at its extreme. Use a wider range.")


def _losses(source: Source, seconds: float) -> list[str]:
    found = []
    # Some apps repeat most times as a matter of course, and no sample is lost with them.
    lost = {cause: rows for cause, rows in source.dropped_rows.items() if cause != REPEATED_TIME}
    if sum(lost.values()) > _NOTABLE * source.rows:
        cause = max(lost, key=lost.__getitem__)
        found.append(f"over {_NOTABLE:.0%} of the rows are dropped (most often: {cause}).")
    if source.filled_s > _NOTABLE * seconds:
        found.append(f"over {_NOTABLE:.0%} of the samples were missing, and are interpolated.")
    return found


def _odd_rates(sources: list[Source]) -> list[str]:
    """A far slower log is often a table of means, and a far faster one has a faulty clock."""
    usual = statistics.median_high(source.rate_hz for source in sources)
    odd = [
        f"{source.name} ({source.rate_hz:g} Hz)"
        for source in sources
        if not 1 / _ODD_RATE <= source.rate_hz / usual <= _ODD_RATE
    ]
    return [
        f"Far from the usual {usual:.3g} Hz: {listed(odd, 4)}. If that is no raw log, or its times "
        "are wrong, leave it out with --exclude."
    ] * bool(odd)


def _mixed_places(recordings: list[Recording]) -> list[str]:
    """Paths such as `phone/` and `watch/` that hold the same classes, which then move two ways."""
    place_of = {}
    for name in {recording.source for recording in recordings}:
        words = (word for part in name.split("/") for word in path_words.words(part))
        place_of[name] = " ".join(sorted({w.text.casefold() for w in words if w.kind == "place"}))
    places = collections.defaultdict(set)
    for recording in recordings:
        if recording.label and place_of[recording.source]:
            places[recording.label].add(place_of[recording.source])
    mixed = sorted(set().union(*(own for own in places.values() if len(own) > 1)))
    return [
        f"The paths name several places or devices ({listed(mixed)}), and one model will learn "
        "them all as one sensor. If yours is in one place, choose its logs with --include."
    ] * bool(mixed)


def _coverage(recordings: list[Recording], tabled: set[str]) -> list[str]:
    found = []
    subjects = collections.defaultdict(set)
    for recording in recordings:
        if recording.label is not None and recording.subject is not None:
            subjects[recording.label].add(recording.subject)
    if len(set().union(*subjects.values())) > 1:
        lone = [label for label in sorted(subjects) if len(subjects[label]) == 1]
        found += [
            f"Only one subject ('{min(subjects[label])}') has the class '{label}', so it can't be "
            "both learnt and tested on new people. Record it from more of them."
            for label in lone[:_ALIKE]
        ]
        if lone[_ALIKE:]:
            found.append(f"These classes also have only one subject: {listed(lone[_ALIKE:])}.")
    for field in ("label", "subject"):
        lacking = [r.source for r in recordings if getattr(r, field) is None]
        lacking = [name for name in lacking if field == "subject" or name not in tabled]
        if 0 < len(lacking) < len(recordings):
            found.append(f"Some data has no {field}: {listed(dict.fromkeys(lacking))}.")
    for field, what in (
        ("gravity", "whether they include gravity"),
        ("channels", "their channels"),
    ):
        kinds = {getattr(r, field): r.source for r in reversed(recordings)}
        if len(kinds) > 1:
            found.append(f"Recordings differ in {what}: compare {listed(sorted(kinds.values()))}.")
    return found


def class_for_each_file(recordings: list[Recording]) -> str:
    """Why the labels can't be meant, if they only number the files; else nothing."""
    pairs = {(r.label, r.source) for r in recordings if r.label is not None}
    labels = sorted({label for label, _ in pairs})
    if len(labels) < 3 or not len(pairs) == len(labels) == len({source for _, source in pairs}):
        return ""
    are_codes = all(label.isdecimal() and len(label) < 3 for label in labels)
    level = Level.of(labels)
    has_one_take = len(recordings) == len(labels)
    is_many = len(labels) > _MOST_CLASSES and has_one_take and level.activity < 0.5
    if not is_many and (are_codes or level.classes > 0.75 * len(labels)):
        return ""
    return (
        f"Each of the {len(labels)} files is a class of its own ({listed(labels, 4)}), which can't "
        "be meant. Say which part of a path is the label, as in "
        f"{remedy('pattern', repr('{label}_*'))}; `jaxhar inspect` shows the classes."
    )


def _stems(label: str, labels: Set[str]) -> list[str]:
    """The other labels that this is a form of, or is with a number or letter: `wave2`, `waving`."""
    plain = re.sub(r"(?<=[a-z]{3})(?:[-_ ]?\d\d?|[-_ ][a-z])$", "", label)
    near = (stem for stem in labels if stem != label and stem[:3] == label[:3])
    return sorted(stem for stem in near if stem == plain or label in vocabulary.forms(stem))


def _labelling(recordings: list[Recording]) -> list[str]:
    """Labels that may be one, and people on both sides of the owner's split."""
    labels = {label.casefold(): label for r in recordings if (label := r.label)}
    twins = (
        []
        if len(labels) > 1000
        else [
            f"'{labels[key]}' and '{label}'"
            for other, label in sorted(labels.items())
            for key in _stems(other, labels.keys())
        ]
    )
    found = [f"These may be one class: {listed(twins)}. --label_names joins them."] * bool(twins)
    found += filter(None, [class_for_each_file(recordings)])
    splits: dict[str | None, set[str | None]] = collections.defaultdict(set)
    for recording in recordings:
        splits[recording.subject] |= {recording.split} - {None}
    if both := [name for name, own in splits.items() if name and len(own) > 1 and "test" in own]:
        found.append(
            f"The paths put {listed(both)} both in the test set and out of it, which "
            f"training refuses. Move the files, or set {remedy('own_split', 'ignore')}."
        )
    return found


def warnings(recordings: list[Recording], sources: list[Source]) -> list[str]:
    """The sources' warnings, each said once, and then those about the data as a whole."""
    seconds: dict[str, float] = collections.defaultdict(float)
    for recording in recordings:
        seconds[recording.source] += recording.seconds
    where = collections.defaultdict(list)
    for source in sources:
        for message in source.warnings + _losses(source, seconds[source.name]):
            where[message].append(source.name)
    alike = collections.defaultdict(list)
    for message in where:
        alike[re.sub(r"(?<![\w=])\d[\d.]*", "", message)].append(message)
    for first, *others in (group for group in alike.values() if len(group) > _ALIKE):
        where[first] += [name for message in others for name in where.pop(message)]
    own = [f"{listed(files, most=3)}: {message}" for message, files in where.items()]
    tabled = {source.name for source in sources if "intervals" in source.inferred}
    whole = duplicates.warnings(recordings) + _odd_rates(sources) + _mixed_places(recordings)
    return own + whole + _coverage(recordings, tabled) + _labelling(recordings)
