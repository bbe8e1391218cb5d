"""From configs to finished run folders."""

import collections
import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jaxhar import configs, data
from jaxhar.configs import Config
from jaxhar.data.spec import Splits
from jaxhar.runs.making.encoders import plan_encoders
from jaxhar.runs.making.finishing import finish
from jaxhar.runs.making.job import Job, data_key, plan_job
from jaxhar.runs.making.stages import run_stages
from jaxhar.runs.stored import files, folder
from jaxhar.runs.stored.run import Run
from jaxhar.runs.using.evaluation import update_scores
from jaxhar.training import set_up_jax
from jaxhar_datasets.errors import UserError


def settled(config: Config) -> Config:
    """A checked copy, with a name, and paths that hold from any working directory."""
    given = {"data.path": config.data.path, "train.init_from": config.train.init_from}
    paths = {key: Path(path).expanduser().resolve() for key, path in given.items() if path}
    return configs.override(config, {"name": config.name or config.model.name, **paths})


def _begin(
    workdir: Path, config: Config, prepared: dict[str, Splits], held: contextlib.ExitStack
) -> Job:
    config = settled(config)
    folder.check(workdir, config)  # before the data, which may take long to read
    if (source := data_key(config)) not in prepared:
        prepared[source] = data.prepare(config.data)
    job = plan_job(workdir, config, prepared[source])
    plan_encoders(job)
    held.enter_context(folder.claimed(workdir, config, job.splits))
    return job


def _finished(job: Job) -> bool:
    return all((job.workdir / name).exists() for name in (files.MODEL, files.METRICS))


def _end(job: Job) -> Run:
    """Finishes the run, and adds any scores that `evaluate.*` asks for and it lacks."""
    if _finished(job):
        run = Run(job.workdir, files.read_json(job.workdir / files.MODEL), job.splits)
    else:
        run = finish(job)
    record, wanted = run.metrics, job.config.evaluate
    stale = record["tta_copies"] != wanted.tta
    if stale:
        update_scores(run, "validation")
    if stale if record["float"] else wanted.test:
        update_scores(run, "test")
    return run


def train_together(runs: Mapping[Path, Config]) -> dict[Path, Run | UserError]:
    """Trains each config into its own folder. One that fails gets its error, and the rest go on.

    The seeds of configs with the same `program_key` share one compiled program. All are in memory
    at once, so give a large grid in parts.
    """
    set_up_jax()
    results: dict[Path, Run | UserError] = {}
    groups: dict[Any, list[Job]] = collections.defaultdict(list)
    prepared: dict[str, Splits] = {}
    with contextlib.ExitStack() as held:
        for workdir, config in runs.items():
            try:
                job = _begin(workdir, config, prepared, held)
                groups[job.program].append(job)
            except UserError as error:
                results[workdir] = error
        for jobs in groups.values():
            run_stages([job for job in jobs if not _finished(job)])
            results |= {job.workdir: job.failure or _end(job) for job in jobs}
    return {workdir: results[workdir] for workdir in runs}


def train(config: Config, workdir: str | Path | None = None) -> Run:
    """Trains all seeds, quantises and scores, in `workdir` or else in `runs/<name>`.

    A folder that holds the same run resumes, and one that holds anything else is refused.
    """
    workdir = Path(workdir or Path("runs") / settled(config).name)
    result = train_together({workdir: config})[workdir]
    if isinstance(result, UserError):
        raise result
    return result
