"""Chooses which subjects are held out. It sees who did which activity, and never a signal."""

import collections
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from jaxhar.data.framed import names
from jaxhar_datasets.dataset import Dataset
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.recording import Recording

DEFAULT_FOLDS = 5
_MIN_SUBJECTS = 3  # one each to train, to validate and to test
_VALIDATION_SHARE = 0.15

Activities = dict[str, set[str | None]]


def activities(recordings: Iterable[Recording]) -> Activities:
    """Each known subject's labels, with subjects in natural order: 2 before 10."""
    found = collections.defaultdict(set)
    for recording in recordings:
        if recording.subject is not None:
            found[recording.subject].add(recording.label)
    return {subject: found[subject] for subject in sorted(found, key=_natural)}


def folds(done: Activities, data: Mapping[str, Any]) -> list[list[str]]:
    """The test subjects of each fold, dealt out in turn. Named validation subjects are in none."""
    if names(data["test_subjects"]):
        raise UserError("data.test_subjects and data.folds both choose the test set. Set only one.")
    pool = [subject for subject in done if subject not in names(data["validation_subjects"])]
    if len(done) < _MIN_SUBJECTS or len(pool) < 2:
        raise UserError(
            f"Folds by subject need at least {_MIN_SUBJECTS} subjects, two of them free to test; "
            f"the data has {len(done)}. Set data.folds=0 and data.fold=0, or add subjects."
        )
    count = {-1: len(pool), 0: min(DEFAULT_FOLDS, len(pool))}.get(data["folds"], data["folds"])
    if not 2 <= count <= len(pool):
        raise UserError(
            f"data.folds is {data['folds']}. Give 2 to {len(pool)} (the number of subjects), "
            "-1 to leave one subject out, or 0 for the default split."
        )
    return [pool[fold::count] for fold in range(count)]


def hold_out(
    done: Activities,
    data: Mapping[str, Any],
    dataset: Dataset | None,
    need_test: bool,
    *,
    need_validation: bool = True,
    others: int = 0,
) -> tuple[list[str], list[str]]:
    """The validation and the test subjects. Either is empty if there are too few to spare any.

    Args:
        others: How many subjects the data's owner has already held out.
    """
    validation, test = (_named(done, data, key) for key in ("validation_subjects", "test_subjects"))
    if both := [subject for subject in test if subject in validation]:
        raise UserError(
            f"Subject {listed(both)} is in both data.test_subjects and data.validation_subjects. "
            "Keep each subject in one."
        )
    if data["folds"] or data["fold"] or (need_test and not test):
        test = _test_subjects(done, data, dataset, validation)
    rest = {subject: labels for subject, labels in done.items() if subject not in test}
    if not validation and dataset and not data["folds"]:
        validation = [subject for subject in dataset.validation_subjects if subject in rest]
    if need_validation and not validation and len(rest) > 1 and len(done) + others >= _MIN_SUBJECTS:
        count = max(1, round(_VALIDATION_SHARE * len(rest)))
        validation = _spare(rest, _spread(list(rest), count, start=data["fold"]), count)
    return validation, test


def _test_subjects(
    done: Activities, data: Mapping[str, Any], dataset: Dataset | None, validation: list[str]
) -> list[str]:
    if not data["folds"] and dataset and dataset.test_subjects:
        if data["fold"]:
            raise UserError(f"{dataset.name} has a fixed split. Set data.folds to use data.fold.")
        if taken := [subject for subject in validation if subject in dataset.test_subjects]:
            raise UserError(
                f"Subject {listed(taken)} is in the fixed test set of {dataset.name}. "
                "Choose other data.validation_subjects, or set data.test_subjects too."
            )
        return list(dataset.test_subjects)
    if data["folds"] or data["fold"] or dataset:
        every = folds(done, data)
        if not 0 <= data["fold"] < len(every):
            raise UserError(f"data.fold is {data['fold']}. Give 0 to {len(every) - 1}.")
        return every[data["fold"]]
    # A user's own logs: the first fold, but for swaps that keep every class in training.
    rest = {subject: labels for subject, labels in done.items() if subject not in validation}
    if len(done) < _MIN_SUBJECTS or len(rest) < 2:
        return []
    first = list(rest)[::DEFAULT_FOLDS]
    return _spare(rest, [*first, *(s for s in rest if s not in first)], len(first))


def _named(done: Activities, data: Mapping[str, Any], key: str) -> list[str]:
    subjects = list(names(data[key]))
    if unknown := [subject for subject in subjects if subject not in done]:
        known = f"Choose from {listed(done, 60)}" if done else "The data names none; leave it empty"
        raise UserError(f"data.{key} has {listed(unknown)}, which is no subject here. {known}.")
    return subjects


def _spread(subjects: list[str], count: int, start: int) -> list[str]:
    """Every subject, led by `count` evenly spaced ones, so that merged sources all get some."""
    leaders = [subjects[(start + i * len(subjects) // count) % len(subjects)] for i in range(count)]
    return [*leaders, *(subject for subject in subjects if subject not in leaders)]


def _spare(done: Activities, preference: Sequence[str], count: int) -> list[str]:
    """Up to `count` subjects whom training misses least, and who together cover most classes."""
    holders = collections.Counter(label for labels in done.values() for label in labels)
    chosen: list[str] = []
    covered: set[str | None] = set()

    def lost(subject: str) -> int:
        return sum(holders[label] == 1 for label in done[subject])

    for _ in range(count):
        candidates = (subject for subject in preference if subject not in chosen)
        best = min(candidates, key=lambda s: (lost(s), -len(done[s] - covered)))
        if chosen and lost(best):
            break
        chosen.append(best)
        covered |= done[best]
        holders.subtract(done[best])
    return chosen


def _natural(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
