"""From configs to finished run folders."""

import collections
import contextlib
import dataclasses
import functools
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jaxhar import configs, data
from jaxhar.configs import Config
from jaxhar.data.corpus import IN_MEMORY
from jaxhar.data.overview import overview
from jaxhar.data.spec import Splits
from jaxhar.runs.making.finishing import finish
from jaxhar.runs.making.job import Job, data_key, plan_job
from jaxhar.runs.making.stages import Trained, check_origin, run_stages
from jaxhar.runs.stored import files, folder
from jaxhar.runs.stored.run import Run, opened
from jaxhar.runs.using.evaluation import update_scores
from jaxhar.training import set_up_jax
from jaxhar.training.loop import CHECKPOINTS
from jaxhar_datasets import in_memory, recordings_file
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.reading import told_once
from jaxhar_datasets.recording import Recording

_TWIN = Path(CHECKPOINTS, "held_out")  # with the checkpoints, as only resuming needs it


def resolved_config(config: Config) -> Config:
    """A checked copy, with a name, and paths that hold from any working directory."""
    given = {"data.path": config.data.path, "train.init_from": config.train.init_from}
    paths = {key: Path(path).expanduser().resolve() for key, path in given.items() if path}
    return configs.override(config, {"name": config.name or config.model.name, **paths})


def _begin(
    workdir: Path,
    config: Config,
    recordings: list[Recording] | None,
    prepared: dict[str, Splits],
    held: contextlib.ExitStack,
) -> Job:
    config = resolved_config(config)
    folder.check(workdir, config)  # before the data, which may take long to read

    def planned(config: Config, workdir: Path) -> Job:
        if (source := data_key(config)) not in prepared:
            prepared[source] = data.prepare(config.data, recordings)
        every = functools.partial(data.unlabelled, config.data, recordings)
        return plan_job(workdir, config, prepared[source], every)

    job = planned(config, workdir)
    logging.getLogger(__name__).info("%s", overview(job.splits))
    if config.data.refit and not _finished(job):
        held_out = configs.override(config, {"data.refit": False, "seeds": 1})
        job = dataclasses.replace(job, twin=planned(held_out, workdir / _TWIN))
    held.enter_context(folder.claimed(workdir, config, job.splits))
    if recordings:
        recordings_file.write(workdir / files.RECORDINGS, recordings)
    if not _finished(job):
        check_origin(job)
    return job


def _finished(job: Job) -> bool:
    return all((job.workdir / name).exists() for name in (files.MODEL, files.METRICS))


def _end(job: Job, results: Mapping[Job, Trained | UserError]) -> Run | UserError:
    """Finishes the run, and adds any scores that `evaluate.*` asks for and it lacks."""
    trained = {}
    for own in (own for own in (job, job.twin) if own and own in results):
        if isinstance(result := results[own], UserError):
            return result
        trained[own] = result
    run = finish(job, trained) if trained else opened(job.workdir, job.splits)
    if "own_model" in run.description:
        assert run.module  # which raises if the class is no longer the one that was trained
    record, wanted = run.metrics, job.config.evaluate
    stale = record["tta_copies"] != wanted.tta
    if stale:
        update_scores(run, "validation")
    if stale if record["float"] else wanted.test:
        update_scores(run, "test")
    return run


def _train_all(
    runs: Mapping[Path, Config], recordings: list[Recording] | None = None
) -> dict[Path, Run | UserError]:
    set_up_jax()
    results: dict[Path, Run | UserError] = {}
    groups: dict[Any, list[Job]] = collections.defaultdict(list)
    prepared: dict[str, Splits] = {}
    with told_once(), contextlib.ExitStack() as held:
        for workdir, config in runs.items():
            try:
                job = _begin(workdir, config, recordings, prepared, held)
                groups[job.program].append(job)
            except UserError as error:
                results[workdir] = error
        for jobs in groups.values():
            waiting = [job for job in jobs if not _finished(job)]
            trained = run_stages([*waiting, *(job.twin for job in waiting if job.twin)])
            results |= {job.workdir: _end(job, trained) for job in jobs}
    return {workdir: results[workdir] for workdir in runs}


def train_together(runs: Mapping[Path, Config]) -> dict[Path, Run | UserError]:
    """Trains each config into its own folder. One that fails gets its error, and the rest go on.

    The seeds of configs with the same `program_key` share one compiled program. All are in memory
    at once, so give a large grid in parts.
    """
    return _train_all(runs)


def train(
    config: Config,
    workdir: str | Path | None = None,
    *,
    recordings: Iterable[Recording] | None = None,
) -> Run:
    """Trains all seeds, quantises and scores, in `workdir` or else in `runs/<name>`.

    A folder that holds the same run resumes, and one that holds anything else is refused.

    Args:
        recordings: In place of the config's data. The folder keeps a copy of them.
    """
    workdir = Path(workdir or Path("runs") / resolved_config(config).name).expanduser()
    given = None if recordings is None else in_memory.checked(recordings)
    if given:
        copy = {"data.name": IN_MEMORY, "data.path": workdir / files.RECORDINGS}
        config = configs.override(config, copy)
    result = _train_all({workdir: config}, given)[workdir]
    if isinstance(result, UserError):
        raise result
    return result
