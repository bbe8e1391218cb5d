"""The search itself: the window and rate, then the model, then its training.

Each round is a few sweeps. All its candidates get the first folds, and only those near the best
get the rest. Nothing here depends on chance or on a test recording, so a repeat resumes.
"""

import dataclasses
import hashlib
import json
import logging
import math
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxhar import configs, data, sweeps
from jaxhar.configs import Config
from jaxhar.data.corpus import Corpora
from jaxhar.runs.stored import files
from jaxhar.search import ranking, schedule, space
from jaxhar.search.budget import Budget, Cost, cost_before_training
from jaxhar.search.ranking import Result
from jaxhar.search.space import Candidate, Framing
from jaxhar.search.survey import Survey
from jaxhar_datasets.errors import UserError

_FIRST_FOLDS, _SURVIVORS = 2, 3
_FOREST = {"name": "forest", "trees": 100}
_log = logging.getLogger(__name__)


@dataclasses.dataclass(eq=False)
class Search:
    """One search, and what it has found so far.

    Attributes:
        base: The data, and defaults for all else.
        fixed: The keys that the user has set.
        deadline: By `time.monotonic`. No trial starts after it, once one has finished.
    """

    folder: Path
    base: Config
    corpora: Corpora
    data: Survey
    fixed: Mapping[str, Any]
    budget: Budget
    max_window_s: float
    deadline: float = math.inf
    ray_address: str | None = None
    results: dict[str, Result] = dataclasses.field(default_factory=dict)
    forest: Result | None = None
    cut_short: bool = False
    _costs: dict[str, Cost] = dataclasses.field(default_factory=dict)

    @property
    def folds(self) -> range:
        """Where there are too few people for folds, two seeds take their place."""
        return range(max(len(self.data.folds), _FIRST_FOLDS))

    def cost(self, candidate: Candidate) -> Cost:
        """Of its export, measured once for each shape."""
        shape = Candidate(candidate.framing, candidate.model, {})
        if shape.name not in self._costs:
            config = configs.override(self.base, schedule.final(shape, self.data, self.fixed, 1))
            few = configs.override(config, {"data.fraction": 1, "data.refit": False})
            splits = data.prepare(self.corpora.of(few.data), few.data)
            cost = cost_before_training(config, splits, self.budget)
            spent = self.budget.spent(cost).values()
            _log.info("%s: %.1f KB of flash, %.1f KB of RAM, %.2f ms.", shape.name, *spent)
            self._costs[shape.name] = cost
        return self._costs[shape.name]

    def _largest(self, framing: Framing, family: Sequence[Mapping[str, Any]]) -> Candidate | None:
        """The first of a family's sizes that fits the budget."""
        usual = space.usual_augmentation(self.data, self.fixed)
        sizes = [Candidate(framing, model, usual) for model in family]
        if not self.budget.limits or self.budget.overrun(self.cost(sizes[0])) <= 1:
            return sizes[0]
        if self.budget.overrun(self.cost(sizes[-1])) > 1:
            return None
        return next(one for one in sizes if self.budget.overrun(self.cost(one)) <= 1)

    def _at(self, framing: Framing | None, families: slice) -> list[Candidate]:
        """A candidate of each of those families; at half the rate, if none fits otherwise."""
        if not framing:
            return []
        every = space.families(framing, self.data, self.fixed)[families]
        found = [one for family in every if (one := self._largest(framing, family))]
        return found or self._at(space.halved(framing, self.data, self.fixed), families)

    def starts(self) -> list[Candidate]:
        """The usual model at each framing. Raises if nothing meets the budget."""
        framings = space.framings(self.data, self.fixed, self.max_window_s)
        found = [one for framing in framings for one in self._at(framing, slice(1))]
        shortest = min(framings, key=lambda framing: framing.window)
        if found := found or self._at(shortest, slice(1, None)):
            return found
        name, cost = min(self._costs.items(), key=lambda item: self.budget.overrun(item[1]))
        spent = self.budget.spent(cost)
        flags = (
            f"--{flag}={max(most, math.ceil(10 * spent[flag]) / 10):g}"
            for flag, most in self.budget.limits.items()
        )
        raise UserError(
            f"No model meets this budget on {self.budget.target}. The smallest that would do is "
            f"{' '.join(flags)}{'' if cost.measured else ', by estimate'}, for {name}."
        )

    def _sweep(self, candidates: Sequence[Candidate], folds: Sequence[int]) -> dict[str, Result]:
        """Trains those folds, and gives each candidate that finished them all."""
        variants = {
            f"{one.name} #{fold}": schedule.trial(one, self.data, self.fixed, fold)
            for one in candidates
            for fold in folds
        }
        folder = self.folder / hashlib.sha256(json.dumps(list(variants)).encode()).hexdigest()[:8]
        sweep = sweeps.Sweep("trials", self.base, variants)
        rows = sweeps.run(
            sweep,
            folder,
            ray_address=self.ray_address,
            deadline=self.deadline,
            corpora=self.corpora,
        )["rows"]
        done = {row["name"]: row["trials"][0]["folder"] for row in rows if row["folds_done"]}
        self.cut_short |= any(row["trials"][0]["status"] == "waiting" for row in rows)
        found = {}
        for one in candidates:
            if all(f"{one.name} #{fold}" in done for fold in folds):
                paths = {fold: folder / done[f"{one.name} #{fold}"] for fold in folds}
                found[one.name] = self._result(one, paths)
        return found

    def _result(self, candidate: Candidate, paths: Mapping[int, Path]) -> Result:
        records = {fold: files.read_json(path / files.METRICS) for fold, path in paths.items()}
        earlier = self.results[candidate.name].folds if candidate.name in self.results else {}
        folds = {**earlier, **{fold: own["validation"]["float"] for fold, own in records.items()}}
        params, macs = (next(iter(records.values()))[key] or 0 for key in ("params", "macs"))
        cost = self.cost(candidate).cycles if self.budget.limits and macs else macs
        return Result(candidate, folds, cost, params, macs)

    def _in_time(self) -> bool:
        self.cut_short |= bool(self.results) and time.monotonic() > self.deadline
        return not self.cut_short

    def _round(self, title: str, candidates: Iterable[Candidate]) -> Candidate:
        """Tries the new candidates against the best so far, and gives the new best."""
        new = list({one.name: one for one in candidates if one.name not in self.results}.values())
        first, rest = self.folds[:_FIRST_FOLDS], self.folds[_FIRST_FOLDS:]
        if new and self._in_time():
            _log.info("Trying %s: %d candidate(s).", title, len(new))
            self.results |= self._sweep(new, first)
            if not self.results:
                raise UserError(f"No trial finished. {self.folder} has the reasons.")
            ahead = ranking.promising(list(self.results.values()), first, _SURVIVORS)
            going = [one.candidate for one in ahead if len(one.folds) < len(self.folds)]
            if rest and going and self._in_time():
                self.results |= self._sweep(going, rest)
            for result in (self.results[one.name] for one in new if one.name in self.results):
                early = f", dropped after {len(result.folds)} folds of {len(self.folds)}"
                stopped = early * (len(result.folds) < len(self.folds))
                _log.info("  %.3f  %s%s", result.score(), result.candidate.name, stopped)
        return ranking.winner(list(self.results.values())).candidate

    def run(self, starts: Sequence[Candidate]) -> Result:
        best = self._round("windows and rates", starts)
        if self._in_time():
            best = self._round("models", self._at(best.framing, slice(None)))
        trained = space.trainings(best, self.data, self.fixed)
        best = self._round("augmentation and schedule", trained)
        if self._in_time():
            _log.info("Trying a random forest, for comparison.")
            forest = Candidate(best.framing, _FOREST, {})
            self.forest = self._sweep([forest], list(self.results[best.name].folds)).get(
                forest.name
            )
        return self.results[best.name]
