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
from jaxhar.configs import Config
from jaxhar.configs.base import model_section
from jaxhar.data.corpus import Corpora
from jaxhar.export import export_c
from jaxhar.runs import Run
from jaxhar.runs.making import suspicion
from jaxhar.runs.making.training import resolved_config, train_one, with_recordings
from jaxhar.runs.stored import files, folder
from jaxhar.runs.stored.run import as_run
from jaxhar.search import schedule, space
from jaxhar.search.budget import WAIT_STATE_SHARE, Budget, Cost, cost_of_run
from jaxhar.search.ranking import Result
from jaxhar.search.rounds import Search
from jaxhar.search.sizing import CHECK, raised_limits
from jaxhar.search.summary import is_exported
from jaxhar.search.survey import survey
from jaxhar.training import set_up_jax
from jaxhar_datasets.errors import UserError, check_positive, pasteable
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
    suited = (name for name in ("cnn", space.SMALL) if keys <= model_section(name).keys())
    return next(suited, "spectra")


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
    """All that the search leaves behind: the final run's config changes, cheaper ones in case that
    run proves too large, and the record."""
    share = min(max(time_left_s / _USUAL_FINAL_S, _LEAST_FINAL), 1)
    ranked = sorted(search.results.values(), key=lambda one: (-len(one.folds), -one.score()))
    confusions = [fold["confusion"] for fold in best.folds.values()]
    bare = search.no_gyroscope
    checks = search.sizing.checks_for(best.candidate)
    ways = [(best.candidate, check) for check in checks]
    ways += [(one, checks[-1]) for one in search.smaller(best.candidate)]
    first, *fallbacks = (
        schedule.final(one, search.data, search.fixed, share) | {CHECK: check}
        for one, check in ways
    )
    return {
        "changes": first,
        "fallbacks": fallbacks if search.budget.limits else [],
        "search": {
            "chosen": _row(best, chosen=True),
            "trials": [_row(one, chosen=one is best) for one in ranked],
            "forest_macro_f1": search.forest.score() if search.forest else None,
            "no_gyroscope": bare
            and {"macro_f1": bare.score(), "channels": bare.candidate.channels},
            "cheaper_check": checks[0] != search.sizing.checks[0],
            "cost_unit": "cycles" if search.budget.limits else "multiply-accumulates",
            "by_people": bool(search.data.folds[0]),
            "confusion": np.sum(confusions, axis=0).tolist(),
            "cut_short": search.cut_short or share < 1,
            "data": dataclasses.asdict(search.data),
        },
    }


def _set_aside(workdir: Path) -> None:
    """Moves a run that is over its budget into the search's folder. Its config goes last, so a
    kill leaves a run that can resume."""
    home = workdir / files.SEARCH
    aside = home / f"over-budget-{len(list(home.glob('over-budget-*')))}"
    aside.mkdir()
    made = (path for path in workdir.iterdir() if path != home and not path.name.startswith("."))
    order = {files.METRICS: 0, files.DATA: 2, files.CONFIG: 3}
    for path in sorted(made, key=lambda path: order.get(path.name, 1)):
        path.rename(aside / path.name)


def _over_budget(run: Run, cost: Cost, budget: Budget) -> UserError:
    return UserError(
        f"Once trained, even the smallest model needs {raised_limits(budget, cost)}. It is in "
        f"{run.workdir}: if the chip has that much, write its C with "
        f"`jaxhar export {pasteable('workdir', run.workdir)}`."
    )


def _train_within(base: Config, workdir: Path, corpora: Corpora, budget: Budget) -> Run:
    """Trains the choice, and then its fallbacks until the trained model's own export fits."""
    path = workdir / files.SEARCH / _CHOICE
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
            _set_aside(workdir)
        files.write_json(path, {"changes": changes, "fallbacks": fallbacks, "search": record})
    spent = vars(cost) | budget.spent(cost) | {"wait_state_share": WAIT_STATE_SHARE}
    found = {"budget": vars(budget), "cost": spent, "export": EXPORT}
    with folder.locked(workdir):
        files.write_json(
            workdir / files.METRICS, run.metrics | {"search": choice["search"] | found}
        )
    return run


def _test_people(earlier: Run, changes: Mapping[str, Any]) -> list[str]:
    if "data.test_subjects" in changes:
        raise UserError("--like and data.test_subjects both choose the test people. Give one.")
    tested = (earlier.metrics["float"] or {}).get("per_subject", {})
    if not tested or tested.keys() & {"unknown", *earlier.description["subjects"]}:
        raise UserError(
            f"The run in {earlier.workdir} was not tested on people of their own, so --like has "
            "none to keep. Leave it out; `jaxhar compare` can still set two runs side by side."
        )
    return list(tested)


def fit(
    changes: Mapping[str, Any],
    workdir: str | Path | None = None,
    *,
    recordings: Iterable[Recording] | None = None,
    budget: Budget | None = None,
    max_window_s: float = 5.0,
    max_minutes: float | None = None,
    ray_address: str | None = None,
    like: Run | str | Path | None = None,
) -> Run:
    """Searches, trains the winner, and exports it to `workdir/c`. Repeat the call to resume.

    Args:
        changes: The config keys that name the data, and any that are to be held fixed.
        recordings: In place of the data that `changes` name.
        like: An earlier run, whose test people are to be the test people again.
    """
    began, budget = time.monotonic(), budget or Budget()
    for flag, value in (("max_window_s", max_window_s), ("max_minutes", max_minutes)):
        if value is not None:
            check_positive(flag, value)
    _check_keys(changes)
    if earlier := as_run(like) if like else None:
        changes = {**changes, "data.test_subjects": _test_people(earlier, changes)}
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
        run = _train_within(base, workdir, corpora, budget)
        if earlier:
            people = run.config.data.test_subjects
            changed = suspicion.changed_since(earlier, corpora.of(base.data), people)
            mended = list(dict.fromkeys([*run.metrics.get("mended_tests", ()), *changed]))
            files.write_json(workdir / files.METRICS, run.metrics | {"mended_tests": mended})
        if not is_exported(run):
            export_c(run, workdir / EXPORT)
        return run
