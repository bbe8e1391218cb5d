"""From a config's data to a finished run: the search, the final training, and the export."""

import contextlib
import dataclasses
import json
import logging
import math
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar import configs, metrics
from jaxhar.configs.base import model_section
from jaxhar.export import export_c
from jaxhar.runs import Run
from jaxhar.runs.making.training import resolved_config, train_one, with_recordings
from jaxhar.runs.stored import files, folder
from jaxhar.search import schedule, space
from jaxhar.search.budget import Budget, cost_of_run
from jaxhar.search.ranking import Result
from jaxhar.search.rounds import Search
from jaxhar.search.survey import survey
from jaxhar.training import set_up_jax
from jaxhar_datasets.errors import UserError, check_positive
from jaxhar_datasets.recording import Recording

EXPORT = "c"
_CHOICE, _LOG = "choice.json", "fit.log"
_SEARCH_SHARE = 0.5  # of a time limit; the last trial and the final run have the rest
_USUAL_FINAL_S = 120
_LEAST_FINAL = 0.15
_OF_THE_DATA = ("data.name", "data.path", "data.files.")
_log = logging.getLogger(__name__)


def _check_keys(changes: Mapping[str, Any]) -> None:
    for key in ("data.folds", "data.fold", "train.quantise"):
        if key in changes:
            raise UserError(f"fit sets {key} itself. Leave it out.")
    if changes.get("model.name") == "forest":
        raise UserError("The forest cannot be exported. fit compares with it by itself.")


def _check_folder(workdir: Path, request: Mapping[str, Any]) -> None:
    """Raises unless the folder is free, or holds this very search."""
    path, elsewhere = workdir / files.SEARCH / files.REQUEST, "Give this fit its own --workdir"
    if not path.exists():
        folder.check_free(workdir, elsewhere)
        return
    old = files.read_json(path)["request"]
    new = json.loads(json.dumps(request))
    if differing := [key for key in old | new if old.get(key) != new.get(key)]:
        key = differing[0]
        raise UserError(
            f"{workdir} holds another fit ({key} is {old.get(key)} there and {new.get(key)} here). "
            f"{elsewhere}, or delete that one."
        )


def _model_with(changes: Mapping[str, Any]) -> str:
    """A model that has every `model.*` key among the changes, by which to check their values."""
    keys = space.fixed_under(changes, "model.").keys()
    return "cnn" if keys <= model_section("cnn").keys() else "spectra"


@contextlib.contextmanager
def _claimed(home: Path, request: Mapping[str, Any]) -> Iterator[None]:
    """Holds the search's folder. A mistake before the first trial leaves nothing in the way."""
    files.write_json(home / files.REQUEST, {"request": request})
    with folder.locked(home):
        try:
            with _logged_to(home / _LOG):
                yield
        except UserError:
            if not any(home.glob(f"*/*/*/{files.METRICS}")) and not (home / _CHOICE).exists():
                shutil.rmtree(home)
                with contextlib.suppress(OSError):
                    home.parent.rmdir()
            raise


@contextlib.contextmanager
def _logged_to(path: Path) -> Iterator[None]:
    handler, logger = logging.FileHandler(path, encoding="utf-8"), logging.getLogger("jaxhar")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        handler.close()


def _row(result: Result, chosen: bool) -> dict[str, Any]:
    return {
        "name": result.candidate.name,
        "macro_f1": result.score(),
        "interval": metrics.mean_interval(list(result.per_person.values()), result.score()),
        "folds": len(result.folds),
        "params": result.params,
        "macs": result.macs,
        "cost": result.cost,
        "chosen": chosen,
    }


def _choice(search: Search, best: Result, time_left_s: float) -> dict[str, Any]:
    """All that the search leaves behind: the final run's config changes, and its record."""
    share = min(max(time_left_s / _USUAL_FINAL_S, _LEAST_FINAL), 1)
    ranked = sorted(search.results.values(), key=lambda one: (-len(one.folds), -one.score()))
    confusions = [fold["confusion"] for fold in best.folds.values()]
    return {
        "changes": schedule.final(best.candidate, search.data, search.fixed, share),
        "search": {
            "chosen": _row(best, chosen=True),
            "trials": [_row(one, chosen=one is best) for one in ranked],
            "forest_macro_f1": search.forest.score() if search.forest else None,
            "cost_unit": "cycles" if search.budget.limits else "multiply-accumulates",
            "by_people": bool(search.data.folds[0]),
            "confusion": np.sum(confusions, axis=0).tolist(),
            "cut_short": search.cut_short or share < 1,
            "data": dataclasses.asdict(search.data),
        },
    }


def _finish(run: Run, record: Mapping[str, Any], budget: Budget) -> Run:
    """Checks the budget on the trained model's own export, and writes that and the record."""
    cost = cost_of_run(run, budget)
    spent = budget.spent(cost)
    found = {"budget": vars(budget), "cost": vars(cost) | spent, "export": EXPORT}
    if budget.overrun(cost) > 1:
        over = (
            f"{flag} {spent[flag]:.2f}"
            for flag, most in budget.limits.items()
            if spent[flag] > most
        )
        raise UserError(
            f"Once trained, the model in {run.workdir} is over its budget ({', '.join(over)}), so "
            "it was not exported. Fit again in a new --workdir, with a limit a little lower."
        )
    export_c(run, run.workdir / EXPORT)
    with folder.locked(run.workdir):
        files.write_json(run.workdir / files.METRICS, run.metrics | {"search": {**record, **found}})
    return run


def fit(
    changes: Mapping[str, Any],
    workdir: str | Path | None = None,
    *,
    recordings: Iterable[Recording] | None = None,
    budget: Budget | None = None,
    max_window_s: float = 5.0,
    max_minutes: float | None = None,
    ray_address: str | None = None,
) -> Run:
    """Searches, trains the winner, and exports it to `workdir/c`. Repeat the call to resume.

    Args:
        changes: The config keys that name the data, and any that are to be held fixed.
        recordings: In place of the data that `changes` name.
    """
    began, budget = time.monotonic(), budget or Budget()
    for flag, value in (("max_window_s", max_window_s), ("max_minutes", max_minutes)):
        if value is not None:
            check_positive(flag, value)
    _check_keys(changes)
    chosen = {"model.name": _model_with(changes), "name": "fit"}
    typed = configs.flatten(
        resolved_config(configs.override(configs.defaults(), chosen | {**changes}))
    )
    asked = {key: typed[key] for key in changes}
    of_data = {key: value for key, value in asked.items() if key.startswith(_OF_THE_DATA)}
    fixed = {key: value for key, value in asked.items() if key not in of_data}
    base = configs.override(configs.defaults(), {"name": "fit", **of_data})
    workdir = Path(workdir or Path("runs") / typed["name"]).expanduser()
    request = {**asked, **vars(budget), "max_window_s": max_window_s}
    _check_folder(workdir, request)
    base, corpora = with_recordings(base, workdir, recordings)
    set_up_jax()

    home, limit_s = workdir / files.SEARCH, 60 * (max_minutes or math.inf)
    with _claimed(home, request):
        if not (home / _CHOICE).exists():
            of_cutting = {key: value for key, value in fixed.items() if key.startswith("data.")}
            cut = configs.override(base, of_cutting)
            found = survey(corpora.of(cut.data), cut)
            tested = {"data.test_subjects": found.test_people} if found.folds[0] else {}
            search = Search(
                home,
                configs.override(base, {"data.events": found.events or "none"}),
                corpora,
                found,
                tested | fixed,
                budget,
                max_window_s,
                deadline=began + _SEARCH_SHARE * limit_s,
                ray_address=ray_address,
            )
            best = search.run(search.starts())
            choice = _choice(search, best, time_left_s=began + limit_s - time.monotonic())
            files.write_json(home / _CHOICE, choice)
        choice = files.read_json(home / _CHOICE)
        _log.info("Training the winner: %s.", choice["search"]["chosen"]["name"])
        run = train_one(configs.override(base, choice["changes"]), workdir, corpora)
        return run if "search" in run.metrics else _finish(run, choice["search"], budget)
