"""Warnings where the paths could be read another way, each with the option that would."""

import collections
import copy
import dataclasses
import re
import shlex

from jaxhar_datasets.errors import listed
from jaxhar_datasets.files.meaning import path_words, pattern
from jaxhar_datasets.files.meaning.path_tree import (
    ACTIVITY,
    Tree,
    Values,
    count_distinct,
    repeats_under,
)
from jaxhar_datasets.files.options import remedy

_OWN_PATTERN = "--pattern to fit your names, as in '{subject}_{label}_*'"


def _offer(tree: Tree, label: int | None, subject: int | None) -> str:
    """The option for these levels, if a pattern can say it; else the option's name."""
    text = tree.pattern(label, subject)
    compiled = pattern.compile_pattern(text)
    matches = [compiled.search("/".join(path)) for path in tree.paths]
    found = pattern.tags(text, list(filter(None, matches)))
    wanted: list[Values] = (
        [] if label is None else [tree.levels[label].labels, tree.levels[label].names]
    )
    wanted = wanted[:1] if label == tree.file and tree.levels[label].left_off else wanted
    is_right = not wanted or count_distinct([tags.label for tags in found]) in map(
        count_distinct, wanted
    )
    if all(matches) and is_right:
        return remedy("pattern", shlex.quote(text))
    return _OWN_PATTERN


def _left_off_doubt(tree: Tree, label: int, subject: int | None) -> str:
    """A warning if unknown words in the names are neither in the labels nor the people."""
    level, longer = tree.levels[label], copy.copy(tree)
    left_off = set(level.left_off)
    if subject not in (None, label) and not level.people_are_sure:
        folders = " ".join({name for path in tree.paths for name in path[:label]}).casefold()
        left_off |= {word for word in level.people if word and word.casefold() not in folders}
    if not left_off or tree.labels(label) != level.labels:
        return ""
    longer.levels = list(tree.levels)
    longer.levels[label] = dataclasses.replace(level, labels=level.long_labels)
    offer = _offer(longer, label, subject) if level.left_off else _OWN_PATTERN
    return (
        f"{_shown(sorted(left_off))} are taken to be places or devices, which --include can "
        f"choose between. If they are part of the labels, set {offer}."
    )


def _shown(values: Values) -> str:
    return listed(dict.fromkeys(filter(None, values)), 4)


def _odd_labels(labels: Values) -> list[str]:
    """Among labels that are mostly activities, those with no known word, which one take has."""
    counts = collections.Counter(filter(None, labels))
    unknown = [label for label in counts if all(w.kind == "other" for w in path_words.words(label))]
    return [label for label in unknown if counts[label] == 1 and 2 * len(unknown) < len(counts)]


def label_doubt(tree: Tree, label: int | None, subject: int | None) -> str:
    """A warning if another reading of the labels is as likely, with the pattern for it."""
    levels = tree.levels
    rivals = [i for i in (tree.file, *tree.folders) if i != label and levels[i].classes > 1]
    if label is None:
        rivals = [index for index in rivals if index != subject or index == tree.file]
        # A few single letters, as in `a.csv` and `b.csv`, only count the files.
        rivals = [i for i in rivals if len("".join(set(filter(None, levels[i].labels)))) > 4]
        if not rivals:
            return ""
        return (
            f"no label is taken from the paths. If {_shown(levels[rivals[0]].labels)} are the "
            f"labels, set {_offer(tree, rivals[0], subject)}."
        )
    labels = tree.labels(label)
    if doubt := _left_off_doubt(tree, label, subject):
        return doubt
    said = f"{_shown(labels)} are taken to be the labels."
    if levels[label].activity < 0.1 and count_distinct(labels) > 1:
        if subject is not None and levels[subject].has_people:
            # Beside a person in one name, an unknown word may as well be a place or a device.
            is_shared = subject == label and not levels[label].shares["code"]
            return f"{said} If they are not, set {remedy('pattern', 'none')}." * is_shared
        crossing = [i for i in rivals if i == subject or repeats_under(levels[i].labels, labels)]
        other = _offer(tree, crossing[0] if crossing else None, label)
        return f"{said} If they are people, set {other}."
    if tree.names_takes(label) and (odd := _odd_labels(labels)):
        return f"{_shown(odd)} may be no label. If so, use --exclude or --label_names."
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
            return f"{said} If {_shown(level.labels)} are, set {_offer(tree, index, subject)}."
        if subject is None and level.shares["other"] > 0.5 and repeats_under(level.labels, labels):
            return f"If {_shown(level.labels)} are people, set {_offer(tree, label, index)}."
    return ""


def _is_filler(name: str) -> bool:
    return all(word.kind == "filler" for word in path_words.words(name))


def subject_doubt(tree: Tree, label: int | None, subject: int | None, labels: Values) -> str:
    if subject is None:
        return ""
    level, subjects = tree.levels[subject], tree.subjects(subject, label)
    if level.has_people:  # in a file's name, `s1` may as well be a session or a sample
        is_short = subject == tree.file and re.search(r"(?i)[\W_]s[1-9](?!\d)", level.names[0])
        is_sure = level.people_are_sure and not is_short
    else:
        is_usual = label is not None and subject + 1 == label < tree.file
        is_sure = is_usual and (count_distinct(subjects) == 1 or repeats_under(labels, subjects))
    spare = [name for name in set(subjects) if name and _is_filler(name)]
    if is_sure and not (spare and count_distinct(subjects) > len(spare)):
        return ""
    said = f"{_shown(subjects)} are taken to be people. If they are not, set"
    return (
        f"{said} {_offer(tree, label, None) if label is not None else remedy('pattern', 'none')}."
    )
