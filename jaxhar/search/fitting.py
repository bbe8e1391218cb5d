"""From a config's data to a finished run: the search, the final training, and the export."""

import math
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jaxhar.data.corpus import Corpus
from jaxhar.export import export_c
from jaxhar.runs import Run, as_run, files, suspicion, with_recordings
from jaxhar.search import home
from jaxhar.search.budget import Budget
from jaxhar.search.choice import choice_of
from jaxhar.search.final import EXPORT, train_within
from jaxhar.search.request import Request
from jaxhar.search.rounds import Search
from jaxhar.search.summary import is_exported
from jaxhar.training import set_up_jax
from jaxhar_datasets.errors import check_positive
from jaxhar_datasets.recording import Recording

_SEARCH_SHARE = 0.5  # of a time limit; the last trial and the final run have the rest


def _note_mended_tests(run: Run, earlier: Run, corpus: Corpus) -> None:
    changed = suspicion.changed_since(earlier, corpus, run.config.data.test_subjects)
    mended = list(dict.fromkeys([*run.metrics.get("mended_tests", ()), *changed]))
    files.write_json(run.workdir / files.METRICS, run.metrics | {"mended_tests": mended})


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
    earlier = as_run(like) if like else None
    request = Request.of(changes, earlier)
    workdir = Path(workdir or Path("runs") / request.name).expanduser()
    identity = {**request.keys, **vars(budget), "max_window_s": max_window_s}
    home.check(workdir, identity)
    base, corpora = with_recordings(request.base, workdir, recordings)
    set_up_jax()

    trials, limit_s = workdir / files.SEARCH, 60 * (max_minutes or math.inf)
    with home.claimed(trials, identity):
        if not (trials / home.CHOICE).exists():
            search = Search.of(trials, base, corpora, request.fixed, budget, max_window_s)
            search.deadline, search.ray_address = began + _SEARCH_SHARE * limit_s, ray_address
            best = search.run(search.starts())
            choice = choice_of(search, best, time_left_s=began + limit_s - time.monotonic())
            files.write_json(trials / home.CHOICE, choice)
        run = train_within(base, workdir, corpora, budget)
        if earlier:
            _note_mended_tests(run, earlier, corpora.of(base.data))
        if not is_exported(run):
            export_c(run, workdir / EXPORT)
        return run
