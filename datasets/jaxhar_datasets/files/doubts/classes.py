"""What the labels and people show, taken together."""

import collections
import itertools
import re
import statistics
from collections.abc import Iterable, Mapping, Set

from jaxhar_datasets.files import repetitions
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.guessing import hints, vocabulary
from jaxhar_datasets.files.guessing.path_levels import Level
from jaxhar_datasets.files.remarks import Answer, Edit, Kind, Remark, remark, setting
from jaxhar_datasets.recording import Recording

_MOST_CLASSES = 40  # that anyone records just once each
_NAMED = 3  # classes of one person, which get a warning each
_BRIEF_S = 10.0
_LOOKED_AT_S, _FEWEST_TAKES = 300, 8  # of a log, for signs of takes


def _renaming(folder: Folder, new: Mapping[str, str]) -> Answer:
    """With the names that are in force, which the answer takes the place of."""
    names: dict[str | None, str | None] = {}
    for take in folder.takes.values():
        names |= take.log.tags.names
    names = {old: new.get(str(name), name) for old, name in names.items()} | {**new}  # type: ignore[dict-item]
    option = ",".join(f"{old}={name or ''}" for old, name in names.items())
    return Answer((Edit({"label_names": option}, tuple(folder.takes)),))


def _coverage(folder: Folder) -> list[Remark]:
    subjects = collections.defaultdict(set)
    for recording in folder.recordings:
        if recording.label is not None and recording.subject is not None:
            subjects[recording.label].add(recording.subject)
    found = []
    if len(set().union(*subjects.values())) > 1:
        lone = [label for label in sorted(subjects) if len(subjects[label]) == 1]
        found += [remark(Kind.LONE_CLASS, label=n, subject=min(subjects[n])) for n in lone[:_NAMED]]
        if lone[_NAMED:]:
            found.append(remark(Kind.LONE_CLASSES, labels=lone[_NAMED:]))
    for field in ("label", "subject"):
        lacking = [r.source for r in folder.recordings if getattr(r, field) is None]
        if 0 < len(lacking) < len(folder.recordings):
            sources = [
                name for name in dict.fromkeys(lacking) if not _is_meant(folder, name, field)
            ]
            found += [remark(Kind.LACKING, field=field, sources=sources)] if sources else []
    return found


def _is_meant(folder: Folder, source: str, field: str) -> bool:
    """Whether a log lacks a label or subject because the user, or a table, says so."""
    if source not in folder.takes:
        return False
    log = folder.takes[source].log
    return getattr(log.settings, field) == "" or (
        field == "label" and bool(log.tags.intervals or log.settings.takes == "split")
    )


def only_number_files(recordings: list[Recording]) -> bool:
    """Whether each file is a class of its own, in a way that can't be meant."""
    pairs = {(r.label, r.source) for r in recordings if r.label is not None}
    labels = sorted({label for label, _ in pairs})
    if len(labels) < 3 or not len(pairs) == len(labels) == len({source for _, source in pairs}):
        return False
    are_codes = all(label.isdecimal() and len(label) < 3 for label in labels)
    level = Level.of(labels)
    has_one_take = len(recordings) == len(labels)
    is_many = len(labels) > _MOST_CLASSES and has_one_take and level.activity < 0.5
    return is_many or not (are_codes or level.classes > 0.75 * len(labels))


def _stems(label: str, labels: Set[str]) -> list[str]:
    """The other labels that this is a form of, or is with a number or letter: `wave2`, `waving`."""
    plain = re.sub(r"^\d\d?[-_ .]+(?=[a-z]{3})|(?<=[a-z]{3})(?:[-_ ]?\d\d?|[-_ ][a-z])$", "", label)
    near = (stem for stem in labels if stem != label and stem[:3] == plain[:3])
    return sorted(stem for stem in near if stem == plain or label in vocabulary.forms(stem))


def _twins(folder: Folder) -> list[Remark]:
    labels = {label.casefold(): label for label in folder.classes}
    if len(labels) > 1000:
        return []
    twins = {labels[key]: labels[stem] for key in labels for stem in _stems(key, labels.keys())}
    logs = collections.Counter(
        label for label, _ in {(r.label, r.source) for r in folder.recordings}
    )
    for key, label in labels.items():  # `stairs_mj` beside `stairs`
        stem, _, rest = re.sub(r"[- ]", "_", key).rpartition("_")
        is_plain = vocabulary.kind(rest) in ("direction", "manner")
        if stem in labels and logs[label] == 1 and not is_plain:
            twins[label] = labels[stem]
    if not twins:
        return []
    values = {"pairs": [(stem, label) for label, stem in twins.items()]}
    return [Remark(Kind.TWIN_LABELS, values, (_renaming(folder, twins),), folder.sources_of(twins))]


def _own_split(folder: Folder) -> list[Remark]:
    people: dict[str | None, set[str | None]] = collections.defaultdict(set)
    classes = collections.defaultdict(set)
    for recording in folder.recordings:
        people[recording.subject] |= {recording.split} - {None}
        classes[recording.label].add(recording.split)
    found = []
    if both := [
        name for name, parts in people.items() if name and len(parts) > 1 and "test" in parts
    ]:
        answers = (setting(own_split="ignore"),)
        found.append(Remark(Kind.BOTH_SIDES, {"people": both}, answers, tuple(folder.by_source)))
    tested = [label for label in folder.classes if classes[label] == {"test"}]
    if tested and len(tested) < len(folder.classes):
        ways = (_renaming(folder, dict.fromkeys(tested, "")), setting(split="train"))
        found.append(
            Remark(Kind.TEST_ONLY_CLASS, {"labels": tested}, ways, folder.sources_of(tested))
        )
    return found


def _between_the_others(logs: Iterable[Recording]) -> str | None:
    """The class that parts nearly all the intervals of the others, if those are brief."""
    pairs = [pair for log in logs for pair in itertools.pairwise(log.intervals)]
    counts = collections.Counter(each.label for pair in pairs for each in pair)
    if len(pairs) < 10 or len(counts) < 2:
        return None
    ((label, count), *_) = counts.most_common(1)
    others = [i for pair in pairs for i in pair if i.label != label]
    of_label = [i for pair in pairs for i in pair if i.label == label]
    lengths = [
        statistics.median(i.end_s - i.start_s for i in group) for group in (others, of_label)
    ]
    is_longest = len(counts) > 2 or lengths[1] > lengths[0]
    return label if count > 0.9 * len(pairs) and lengths[0] < _BRIEF_S and is_longest else None


def _background(folder: Folder) -> list[Remark]:
    label = _between_the_others(folder.logs)
    if label is None or any(map(hints.is_idle, folder.classes)):
        return []
    answers = (_renaming(folder, {label: "background"}), _renaming(folder, {label: ""}))
    return [Remark(Kind.BACKGROUND, {"label": label}, answers, folder.sources_of([label]))]


def _joined_takes(folder: Folder) -> list[Remark]:
    by_class = collections.defaultdict(list)
    for log in filter(repetitions.may_hold_takes, folder.logs):
        is_unsaid = log.source in folder.takes and not folder.takes[log.source].log.settings.takes
        if is_unsaid and log.seconds > 2 * _BRIEF_S:
            by_class[str(log.label)].append(log)
    labels = []
    for label, of_class in by_class.items():
        starts = (
            log.cut(0, round(_LOOKED_AT_S * log.rate_hz))
            for log in of_class[:: len(of_class) // 3 + 1]
        )
        counts = [len(repetitions.find(start, repetitions.PLAIN)) for start in starts]
        if min(counts) >= _FEWEST_TAKES:
            labels.append(label)
    if not labels:
        return []
    answers = (setting(takes="split"),)
    return [Remark(Kind.JOINED_TAKES, {"labels": labels}, answers, folder.sources_of(labels))]


def remarks(folder: Folder) -> list[Remark]:
    found = _coverage(folder) + _twins(folder) + _own_split(folder) + _background(folder)
    found += _joined_takes(folder)
    if only_number_files(folder.recordings):
        found.append(remark(Kind.CLASS_PER_FILE, labels=folder.classes))
    return found
