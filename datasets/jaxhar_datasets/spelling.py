"""One spelling for each label and each person, in logs and in arrays alike."""

import collections
import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from jaxhar_datasets.recording import Recording

_WHOLE = re.compile(r"(-?\d+)[.,]0+")  # as pandas writes a column of whole numbers that has a gap


class Respelt(NamedTuple):
    """`field` is `label` or `subject`."""

    field: str
    written: str
    usual: str


def key(name: str) -> str:
    """Equal for names that differ only in case, in width, or as `2` and `2.0` do.

    Single letters keep their case: `a` and `A` are different gestures.
    """
    if whole := _WHOLE.fullmatch(name):
        return whole[1]
    return unicodedata.normalize("NFKC", name).casefold() if len(name) > 1 else name


def one_spelling(names: Iterable[tuple[str | None, float]]) -> dict[str | None, str | None]:
    """Maps each name to the spelling of it that has the most weight, or to its whole number."""
    weights: dict[str, float] = collections.defaultdict(float)
    for name, weight in names:
        if name is not None:
            weights[name] += weight
    usual: dict[str, str] = {}
    spelling: dict[str | None, str | None] = {None: None}
    for name in sorted(weights, key=lambda name: (bool(_WHOLE.fullmatch(name)), -weights[name])):
        spelling[name] = usual.setdefault(key(name), name)
    return spelling


def relabelled(log: Recording, new: Mapping[str | None, str | None]) -> Recording:
    """With the labels that `new` has, in its intervals too. None takes a label away."""
    renamed = ((each, new.get(each.label, each.label)) for each in log.intervals)
    intervals = tuple(each._replace(label=label) for each, label in renamed if label)
    return dataclasses.replace(log, label=new.get(log.label, log.label), intervals=intervals)


def unify(logs: list[Recording]) -> tuple[list[Recording], list[Respelt]]:
    """The logs with `Walk` and `walk` as one label, and likewise their people; and what changed."""
    pieces = [piece for log in logs for piece in log.pieces()]
    labels = one_spelling((piece.label, piece.seconds) for piece in pieces)
    subjects = one_spelling((piece.subject, piece.seconds) for piece in pieces)
    changes = [
        Respelt(field, written, usual)
        for field, spelling in (("label", labels), ("subject", subjects))
        for written, usual in spelling.items()
        if written and usual and written != usual
    ]
    unified = [
        dataclasses.replace(relabelled(log, labels), subject=subjects[log.subject]) for log in logs
    ]
    return unified, changes


def notes(changes: Iterable[Respelt]) -> list[str]:
    return [f"The {field} '{written}' is read as '{usual}'." for field, written, usual in changes]
