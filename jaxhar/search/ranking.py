"""Compares candidates by their cross-validation, person by person."""

import dataclasses
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxhar.search.space import Candidate

_MOST_NOISE = 0.005  # of macro-F1: more is never given up for a cheaper model
_CLEARLY = 0.01  # what a larger model must gain over the small one, at the least
_HOPELESS = 0.025  # behind the best, after the first folds


@dataclasses.dataclass(frozen=True)
class Result:
    """Attributes:
    folds: By number, each finished fold's validation scores, as in `metrics.json`.
    cost: Cycles where all have been measured, and otherwise multiply-accumulates.
    """

    candidate: Candidate
    folds: Mapping[int, Mapping[str, Any]]
    cost: int
    params: int
    macs: int

    def score(self, folds: Sequence[int] = ()) -> float:
        return statistics.fmean(self.folds[fold]["macro_f1"] for fold in folds or self.folds)

    @property
    def per_person(self) -> dict[str, float]:
        each = (fold["per_subject"].items() for fold in self.folds.values())
        return {person: scores["macro_f1"] for fold in each for person, scores in fold}


def _standard_error(first: Result, second: Result) -> float:
    """Of their difference over people."""
    ours, theirs = first.per_person, second.per_person
    gaps = [ours[person] - theirs[person] for person in ours if person in theirs]
    return float(np.std(gaps, ddof=1) / len(gaps) ** 0.5) if gaps[1:] else _MOST_NOISE


def _noise(first: Result, second: Result) -> float:
    return min(_standard_error(first, second), _MOST_NOISE)


def promising(results: Sequence[Result], folds: Sequence[int], most: int) -> list[Result]:
    """The few that are near the best on the same folds."""
    ranked = sorted(results, key=lambda one: -one.score(folds))
    return [one for one in ranked[:most] if one.score(folds) > ranked[0].score(folds) - _HOPELESS]


def clearly_ahead(results: Sequence[Result], held: Result, folds: Sequence[int]) -> list[Result]:
    """Those that lead a small model on the same folds by as much as it takes to replace it."""
    return [one for one in results if one.score(folds) >= held.score(folds) + _CLEARLY]


def _preference(one: Result) -> tuple[float, ...]:
    """The cheapest on the chip, and then the best.

    A larger model's trials are much shorter than its final run, so there the longest and the most
    regularised training comes before the best.
    """
    if one.candidate.is_small:
        return one.cost, -one.score()
    decay = one.candidate.train.get("weight_decay", 0.0)
    return one.cost, -one.candidate.effort, -decay, -one.score()


def _cheapest_of_the_best(results: Sequence[Result]) -> Result:
    """Of those with the most folds, the cheapest within noise of the best."""
    most = max(len(one.folds) for one in results)
    whole = [one for one in results if len(one.folds) == most]
    best = max(whole, key=Result.score)
    level = [one for one in whole if one.score() >= best.score() - _noise(best, one)]
    return min(level, key=_preference)


def winner(results: Sequence[Result]) -> Result:
    """The best small model, unless the best larger one is clearly better on the same folds: by
    `_CLEARLY`, and by more than a standard error."""
    small = [one for one in results if one.candidate.is_small]
    larger = [one for one in results if not one.candidate.is_small]
    if not (small and larger):
        return _cheapest_of_the_best(results)
    held, challenger = _cheapest_of_the_best(small), _cheapest_of_the_best(larger)
    needed = max(_CLEARLY, _standard_error(held, challenger))
    is_whole = len(challenger.folds) >= len(held.folds)
    return challenger if is_whole and challenger.score() >= held.score() + needed else held
