"""Which size of a design, and which unfamiliar check beside it, a budget leaves room for."""

import bisect
import dataclasses
import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

from jaxhar import configs, data
from jaxhar.configs import Config
from jaxhar.configs.checks import UNFAMILIAR_CHECKS
from jaxhar.data.corpus import Corpora
from jaxhar.data.spec import Splits
from jaxhar.search import schedule
from jaxhar.search.budget import Budget, Cost, Untrained
from jaxhar.search.space import Candidate, Framing
from jaxhar.search.survey import Survey
from jaxhar_datasets.errors import UserError

CHECK = "stream.unfamiliar"
_log = logging.getLogger(__name__)


@dataclasses.dataclass(eq=False)
class Sizing:
    """Measures each shape once, before it is trained. The fields are those of `Search`."""

    base: Config
    corpora: Corpora
    data: Survey
    fixed: Mapping[str, Any]
    budget: Budget
    _splits: dict[Framing, Splits] = dataclasses.field(default_factory=dict)
    _models: dict[str, Untrained] = dataclasses.field(default_factory=dict)
    _costs: dict[tuple[str, str], Cost] = dataclasses.field(default_factory=dict)

    @property
    def checks(self) -> Sequence[str]:
        """Those that may be chosen, from the best to the cheapest."""
        return (self.fixed[CHECK],) if CHECK in self.fixed else UNFAMILIAR_CHECKS

    def _untrained(self, shape: Candidate) -> Untrained:
        config = configs.override(self.base, schedule.final(shape, self.data, self.fixed, 1))
        if shape.framing not in self._splits:
            few = configs.override(config, {"data.fraction": 1, "data.refit": False}).data
            self._splits = {shape.framing: data.prepare(self.corpora.of(few), few)}
        return Untrained.of(config, self._splits[shape.framing])

    def cost(self, candidate: Candidate, check: str = "") -> Cost:
        """Of its export with that check, or else with the cheapest."""
        shape, check = Candidate(candidate.framing, candidate.model, {}), check or self.checks[-1]
        if shape.name not in self._models:
            self._models[shape.name] = self._untrained(shape)
        if (shape.name, check) not in self._costs:
            cost = self._costs[shape.name, check] = self._models[shape.name].cost(
                check, self.budget
            )
            words = "%s, unfamiliar check %s: %.1f KB of flash, %.1f KB of RAM, %.2f ms."
            _log.info(words, shape.name, check, *self.budget.spent(cost).values())
        return self._costs[shape.name, check]

    def fits(self, candidate: Candidate, check: str = "") -> bool:
        return not self.budget.limits or self.budget.overrun(self.cost(candidate, check)) <= 1

    def largest(self, sizes: Sequence[Candidate], check: str = "") -> Candidate | None:
        """The first of some falling sizes that fits."""
        if self.fits(sizes[0], check):
            return sizes[0]
        if not self.fits(sizes[-1], check):
            return None
        last = len(sizes) - 1
        return sizes[bisect.bisect_left(sizes, True, 1, last, key=lambda s: self.fits(s, check))]

    def checks_for(self, candidate: Candidate) -> Sequence[str]:
        """For a candidate that fits: the best check that fits beside it, and the cheaper ones."""
        best = next(check for check in self.checks if self.fits(candidate, check))
        return self.checks[self.checks.index(best) :]

    def refusal(self) -> UserError:
        """Once nothing has fitted. It names the least limits that something measured would meet."""
        (name, _), cost = min(self._costs.items(), key=lambda item: self.budget.overrun(item[1]))
        return UserError(
            f"No model meets this budget on {self.budget.target}. The smallest that would do is "
            f"{raised_limits(self.budget, cost)}{'' if cost.measured else ', by estimate'}, for "
            f"{name}."
        )


def raised_limits(budget: Budget, cost: Cost) -> str:
    """The budget's flags, each raised as far as the cost needs."""
    least = budget.needed(cost)
    needed = {flag: math.ceil(100 * least[flag] + 1e-6) / 100 for flag in budget.limits}
    return " ".join(f"--{flag}={max(most, needed[flag]):g}" for flag, most in budget.limits.items())
