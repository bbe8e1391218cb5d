"""Where the paths could as well be read another way, and what that reading would give."""

import collections
import re

from jaxhar_datasets.files.description import Rival
from jaxhar_datasets.files.guessing import path_words
from jaxhar_datasets.files.guessing.path_tree import (
    ACTIVITY,
    Tree,
    Values,
    count_distinct,
    repeats_under,
)
from jaxhar_datasets.files.remarks import Kind

_MANY_PEOPLE = 5  # folders with the same classes, which are then no sessions or places


def _reading(
    tree: Tree,
    kind: Kind,
    about: Values,
    label: int | None,
    subject: int | None,
    labels: Values | None = None,
) -> list[Rival]:
    """For each path, with the labels and the people at these levels."""
    nothing = [None] * len(tree.paths)
    if labels is None:
        labels = nothing if label is None else tree.labels(label)
    subjects: Values = nothing if subject is None else tree.subjects(subject, label)
    if subject == tree.file and not any(subjects):
        subjects = tree.levels[subject].labels
    names = tuple(dict.fromkeys(filter(None, about)))
    pattern = "none" if label is None and subject is None else tree.pattern(label, subject)
    return [Rival(kind, names, *pair, pattern) for pair in zip(labels, subjects, strict=True)]


def _odd_labels(labels: Values) -> list[str]:
    """Among labels that are mostly activities, those with no known word, which one take has."""
    counts = collections.Counter(filter(None, labels))
    unknown = [label for label in counts if all(w.kind == "other" for w in path_words.words(label))]
    return [label for label in unknown if counts[label] == 1 and 2 * len(unknown) < len(counts)]


def label_rival(tree: Tree, label: int | None, subject: int | None) -> list[Rival]:
    """Another reading of the labels, if one is as likely."""
    levels = tree.levels
    rivals = [i for i in (tree.file, *tree.folders) if i != label and levels[i].classes > 1]
    if label is None:
        rivals = [index for index in rivals if index != subject or index == tree.file]
        # A few single letters, as in `a.csv` and `b.csv`, only count the files.
        rivals = [i for i in rivals if len("".join(set(filter(None, levels[i].labels)))) > 4]
        if not rivals:
            return []
        return _reading(tree, Kind.NO_LABELS, levels[rivals[0]].labels, rivals[0], subject)
    labels = tree.labels(label)
    if levels[label].left_off and labels == levels[label].labels:
        level = levels[label]
        return _reading(tree, Kind.LABEL_END, level.long_labels, label, subject, level.long_labels)
    if levels[label].activity < 0.1 and count_distinct(labels) > 1:
        if subject is not None and levels[subject].has_people:
            # Beside a person in one name, an unknown word may as well be a place or a device.
            is_shared = subject == label and not levels[label].shares["code"]
            return _reading(tree, Kind.LABELS, labels, None, None) if is_shared else []
        crossing = [i for i in rivals if i == subject or repeats_under(levels[i].labels, labels)]
        return _reading(tree, Kind.LABELS, labels, crossing[0] if crossing else None, label)
    if tree.names_takes(label) and (odd := _odd_labels(labels)):
        usual = [None if name in odd else name for name in labels]
        return _reading(tree, Kind.ODD_LABELS, odd, label, subject, usual)
    for index in (index for index in rivals if index != subject):
        level = levels[index]
        if index < label and level.activity <= levels[label].activity:
            continue  # it only sorts the labels
        is_finer = level.classes > count_distinct(labels) and not repeats_under(
            level.labels, labels
        )
        if level.activity >= ACTIVITY and (
            not tree.names_takes(index) or (is_finer and levels[label].is_categories)
        ):
            return _reading(tree, Kind.LABELS, labels, index, subject)
    return []


def _is_filler(name: str) -> bool:
    return all(word.kind == "filler" for word in path_words.words(name))


def subject_rival(
    tree: Tree, label: int | None, subject: int | None, labels: Values
) -> list[Rival]:
    """The reading with no people, if those that were found may be none."""
    if subject is None:
        return []
    level, subjects = tree.levels[subject], tree.subjects(subject, label)
    if level.has_people:  # in a file's name, `s1` may as well be a session or a sample
        is_short = subject == tree.file and re.search(r"(?i)[\W_]s[1-9](?!\d)", level.names[0])
        is_sure = level.people_are_sure and not is_short
    else:
        is_usual = label is not None and subject + 1 == label < tree.file
        is_usual |= label == tree.file and count_distinct(subjects) >= _MANY_PEOPLE
        is_sure = is_usual and (count_distinct(subjects) == 1 or repeats_under(labels, subjects))
    spare = [name for name in set(subjects) if name and _is_filler(name)]
    if is_sure and not (spare and count_distinct(subjects) > len(spare)):
        return []
    return _reading(tree, Kind.PEOPLE, subjects, label, None)
