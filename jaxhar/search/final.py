"""The run that ships: the search's choice at full length, made smaller until it fits."""

import logging
from pathlib import Path

from jaxhar import configs
from jaxhar.configs import Config
from jaxhar.data.corpus import Corpora
from jaxhar.runs import Run, files, folder, train_one
from jaxhar.search import home
from jaxhar.search.budget import WAIT_STATE_SHARE, Budget, Cost, cost_of_run
from jaxhar.search.sizing import CHECK, raised_limits
from jaxhar_datasets.errors import UserError, pasteable

EXPORT = "c"
_log = logging.getLogger(__name__)


def _over_budget(run: Run, cost: Cost, budget: Budget) -> UserError:
    return UserError(
        f"Once trained, even the smallest model needs {raised_limits(budget, cost)}. It is in "
        f"{run.workdir}: if the chip has that much, write its C with "
        f"`jaxhar export {pasteable('workdir', run.workdir)}`."
    )


def train_within(base: Config, workdir: Path, corpora: Corpora, budget: Budget) -> Run:
    """Trains the choice, and then its fallbacks until the trained model's own export fits."""
    path = workdir / files.SEARCH / home.CHOICE
    while True:
        choice = files.read_json(path)
        _log.info("Training the winner: %s.", choice["search"]["chosen"]["name"])
        run = train_one(configs.override(base, choice["changes"]), workdir, corpora)
        if "search" in run.metrics:
            return run
        cost = cost_of_run(run, budget)
        if budget.overrun(cost) <= 1:
            break
        if not choice.get("fallbacks"):
            raise _over_budget(run, cost, budget)
        _log.info("Once trained, it needs %s. Trying less.", raised_limits(budget, cost))
        changes, *fallbacks = choice["fallbacks"]
        record = choice["search"] | {"fell_back": True}
        record["cheaper_check"] |= changes[CHECK] != choice["changes"][CHECK]
        with folder.locked(workdir):
            home.set_aside(workdir)
        files.write_json(path, {"changes": changes, "fallbacks": fallbacks, "search": record})
    spent = vars(cost) | budget.spent(cost) | {"wait_state_share": WAIT_STATE_SHARE}
    found = {"budget": vars(budget), "cost": spent, "export": EXPORT}
    with folder.locked(workdir):
        files.write_json(
            workdir / files.METRICS, run.metrics | {"search": choice["search"] | found}
        )
    return run
