"""The search itself: the window, rate, size and training of the small model, and then larger ones.

The small model's trials take seconds, so each gets every fold. A larger one gets the first folds,
and the rest only if it may win. Nothing here depends on chance or on a test recording, so a repeat
resumes.
"""

import dataclasses
import functools
import hashlib
import json
import logging
import math
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxhar import configs, sweeps
from jaxhar.configs import Config
from jaxhar.data.corpus import Corpora
from jaxhar.runs import files
from jaxhar.search import ranking, schedule, space
from jaxhar.search.budget import Budget
from jaxhar.search.ranking import Result
from jaxhar.search.sizing import Sizing
from jaxhar.search.space import Candidate, Framing
from jaxhar.search.survey import Survey, survey
from jaxhar_datasets.errors import UserError

_FIRST_FOLDS, _SURVIVORS = 2, 3
_FOREST = {"name": configs.base.FOREST, "trees": 100}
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
    no_gyroscope: Result | None = None
    cut_short: bool = False

    @classmethod
    def of(
        cls,
        folder: Path,
        base: Config,
        corpora: Corpora,
        fixed: Mapping[str, Any],
        budget: Budget,
        max_window_s: float,
    ) -> "Search":
        """Surveys the data, and settles its events and its test people for every trial."""
        of_cutting = {key: value for key, value in fixed.items() if key.startswith("data.")}
        cut = configs.override(base, of_cutting)
        data = survey(corpora.of(cut.data), cut)
        base = configs.override(base, {"data.events": data.events or "none"})
        tested = {"data.test_subjects": data.test_people} if data.folds[0] else {}
        return cls(folder, base, corpora, data, {**tested, **fixed}, budget, max_window_s)

    @property
    def folds(self) -> range:
        """Where there are too few people for folds, two seeds take their place."""
        return range(max(len(self.data.folds), _FIRST_FOLDS))

    @functools.cached_property
    def sizing(self) -> Sizing:
        return Sizing(self.base, self.corpora, self.data, self.fixed, self.budget)

    def _families(self, framing: Framing) -> list[list[Candidate]]:
        usual = space.usual_augmentation(self.data, self.fixed)
        every = space.families(framing, self.data, self.fixed)
        return [[Candidate(framing, model, usual) for model in family] for family in every]

    def _at(self, framing: Framing | None, family: int) -> list[Candidate]:
        """The largest of a family that fits; at half the rate, if none does otherwise."""
        if not framing:
            return []
        found = self.sizing.largest(self._families(framing)[family])
        return [found] if found else self._at(space.halved(framing, self.fixed), family)

    def starts(self) -> list[Candidate]:
        """The first family at each length of window. Raises if nothing meets the budget."""
        framings = space.framings(self.data, self.fixed, self.max_window_s)
        found = [one for framing in framings for one in self._at(framing, 0)]
        shortest = min(framings, key=lambda framing: framing.window)
        others = range(1, len(self._families(shortest)))
        if found := found or [one for family in others for one in self._at(shortest, family)]:
            return found
        raise self.sizing.refusal()

    def _rates_and_sizes(self, best: Candidate) -> list[Candidate]:
        """Its design at the other rates and in its other sizes. Where it leaves no room for an
        unfamiliar check, also the largest size that does."""
        framings = space.at_each_rate(best.framing, self.data, self.fixed)
        found = [self.sizing.largest(self._families(framing)[0]) for framing in framings]
        families = self._families(best.framing)
        found += [self.sizing.largest(family) for family in families if family[0].is_small]
        if self.sizing.checks_for(best) == ("off",) and self.sizing.checks[1:]:
            found.append(self.sizing.largest(families[0], "light"))
        return [one for one in found if one]

    def _larger(self, best: Candidate) -> list[Candidate]:
        """The other designs. Those that challenge the small model train as long as it does, and
        as it does. SPECTRA has its usual rate, since its time goes by its frames."""
        rates = space.at_each_rate(best.framing, self.data, self.fixed)
        faster = max([best.framing, *rates[:2]], key=lambda framing: framing.rate_hz)
        found = []
        for index, family in enumerate(self._families(best.framing)):
            if not family[0].is_small:
                is_spectra = best.is_small and family[0].model["name"] == "spectra"
                found += self._at(faster if is_spectra else best.framing, index)
        if not best.is_small:
            return found
        effort = space.long_effort(self.fixed)
        return [dataclasses.replace(one, augment=best.augment, effort=effort) for one in found]

    def smaller(self, best: Candidate) -> list[Candidate]:
        """The sizes after its own in its family, trained as it is."""
        for family in self._families(best.framing):
            if best.model in (models := [one.model for one in family]):
                later = models[models.index(best.model) + 1 :]
                return [
                    dataclasses.replace(best, model=model) for model in later if model != best.model
                ]
        return []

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
        scores = {fold: record["validation"]["float"] for fold, record in records.items()}
        folds = {**earlier, **scores}
        params, macs = (next(iter(records.values()))[key] or 0 for key in ("params", "macs"))
        is_measured = self.budget.limits and macs and not candidate.channels
        cost = self.sizing.cost(candidate).cycles if is_measured else macs
        return Result(candidate, folds, cost, params, macs)

    def _in_time(self) -> bool:
        self.cut_short |= bool(self.results) and time.monotonic() > self.deadline
        return not self.cut_short

    def _best(self) -> Candidate:
        return ranking.winner(list(self.results.values())).candidate

    def _worth_all_folds(self, first: Sequence[int]) -> list[Candidate]:
        """Those that may still win."""
        results, best = list(self.results.values()), self._best()
        if best.is_small:
            ahead = ranking.clearly_ahead(results, self.results[best.name], first)
        else:
            ahead = ranking.promising(results, first, _SURVIVORS)
        return [one.candidate for one in ahead if len(one.folds) < len(self.folds)][:_SURVIVORS]

    def _round(self, title: str, candidates: Iterable[Candidate]) -> Candidate:
        """Tries the new candidates against the best so far, and gives the new best."""
        new = list({one.name: one for one in candidates if one.name not in self.results}.values())
        if new and self._in_time():
            _log.info("Trying %s: %d candidate(s).", title, len(new))
            at_once = len(self.folds) if all(one.is_small for one in new) else _FIRST_FOLDS
            first, rest = self.folds[:at_once], self.folds[at_once:]
            self.results |= self._sweep(new, first)
            if not self.results:
                raise UserError(f"No trial finished. {self.folder} has the reasons.")
            if rest and (going := self._worth_all_folds(first)) and self._in_time():
                self.results |= self._sweep(going, rest)
            for result in (self.results[one.name] for one in new if one.name in self.results):
                early = f", dropped after {len(result.folds)} folds of {len(self.folds)}"
                stopped = early if len(result.folds) < len(self.folds) else ""
                _log.info("  %.3f  %s%s", result.score(), result.candidate.name, stopped)
        return self._best()

    def _compare(self, best: Candidate) -> None:
        """Scores the winner with no gyroscope, and a random forest. Neither is chosen."""
        forest = Candidate(best.framing, _FOREST, {})
        bare = space.without_gyroscope(best, self.data)
        _log.info("Trying a random forest%s, for comparison.", " and no gyroscope" if bare else "")
        found = self._sweep(
            [bare, forest] if bare else [forest], list(self.results[best.name].folds)
        )
        self.forest = found.get(forest.name)
        self.no_gyroscope = found.get(bare.name) if bare else None

    def run(self, starts: Sequence[Candidate]) -> Result:
        best = self._round("windows", starts)
        if self._in_time():
            best = self._round("rates and sizes", self._rates_and_sizes(best))
        if best.is_small:
            best = self._round("ways of training", space.trainings(best, self.data, self.fixed))
        if self._in_time():
            best = self._round("larger models", self._larger(best))
        if not best.is_small:
            best = self._round("ways of training", space.trainings(best, self.data, self.fixed))
        if self._in_time():
            self._compare(best)
        return self.results[best.name]
