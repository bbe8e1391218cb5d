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
from jaxhar.data.corpus import IN_MEMORY, USERS_OWN, Corpora, of_recordings
from jaxhar.data.overview import overview
from jaxhar.data.spec import Splits
from jaxhar.runs.making import suspicion
from jaxhar.runs.making.finishing import finish
from jaxhar.runs.making.job import Job, data_key, plan_job
from jaxhar.runs.making.stages import Trained, check_origin, run_stages
from jaxhar.runs.stored import files, folder
from jaxhar.runs.stored.run import Run, opened
from jaxhar.runs.using.evaluation import update_scores
from jaxhar.training import set_up_jax
from jaxhar.training.loop import CHECKPOINTS
from jaxhar_datasets import recordings_file
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Recording

_TWIN = Path(CHECKPOINTS, "held_out")  # with the checkpoints, as only resuming needs it


def resolved_config(config: Config) -> Config:
    """A checked copy, with a name, and paths that hold from any working directory."""
    given = {"data.path": config.data.path, "train.init_from": config.train.init_from}
    if config.data.files.description != "none":
        given["data.files.description"] = config.data.files.description
    paths = {key: Path(path).expanduser().resolve() for key, path in given.items() if path}
    return configs.override(config, {"name": config.name or config.model.name, **paths})


def _with_test_people(config: Config, splits: Splits) -> Config:
    """The config to save. It names the people who were chosen, so that more data changes none."""
    section = config.data
    if section.name not in USERS_OWN or section.test_subjects or section.folds or section.fold:
        return config
    people = {name: {span.subject for span in spans} for name, spans in splits.spans.items()}
    tested = [who for who in dict.fromkeys(splits.test.subject.tolist()) if who in people["test"]]
    others = people["train"] | people["validation"]
    is_by_people = set(tested) == people["test"] and not people["test"] & others
    if not is_by_people or any(each.split for each in splits.streams["test"]):
        return config
    return configs.override(config, {"data.test_subjects": tested})


def _begin(
    workdir: Path,
    config: Config,
    corpora: Corpora,
    prepared: dict[str, Splits],
    held: contextlib.ExitStack,
) -> Job:
    config = resolved_config(config)
    folder.check(workdir, config)  # before the data, which may take long to read
    corpus = corpora.of(config.data)

    def planned(config: Config, workdir: Path) -> Job:
        if (source := data_key(config)) not in prepared:
            prepared[source] = data.prepare(corpus, config.data)
        every = functools.partial(data.unlabelled, corpus, config.data)
        return plan_job(workdir, config, prepared[source], every)

    job = planned(config, workdir)
    if job.splits.leak and config.evaluate.test and not _finished(job):
        raise UserError(job.splits.leak)
    logging.getLogger(__name__).info("%s", overview(job.splits))
    if config.data.refit and not _finished(job):
        held_out = configs.override(config, {"data.refit": False, "seeds": 1})
        job = dataclasses.replace(job, twin=planned(held_out, workdir / _TWIN))
    saved = _with_test_people(config, job.splits)
    held.enter_context(folder.claimed(workdir, config, job.splits, saved=saved))
    if Path(config.data.path) == (workdir / files.RECORDINGS).resolve():
        recordings_file.write(workdir / files.RECORDINGS, corpus.logs)
    if not _finished(job):
        if corpus.kept:
            files.write_json(workdir / files.READING, dataclasses.asdict(corpus.kept))
        check_origin(job)
    return job


def _finished(job: Job) -> bool:
    return all((job.workdir / name).exists() for name in (files.MODEL, files.METRICS))


def _end(job: Job, results: Mapping[Job, Trained | UserError]) -> Run | UserError:
    """Finishes the run, and adds any scores that `evaluate.*` asks for and it lacks."""
    trained = {}
    for each in (job, job.twin):
        if each is None or each not in results:
            continue
        if isinstance(result := results[each], UserError):
            return result
        trained[each] = result
    run = finish(job, trained) if trained else opened(job.workdir, job.splits)
    if "own_model" in run.description:
        assert run.module  # which raises if the class is no longer the one that was trained
    record, wanted = run.metrics, job.config.evaluate
    stale = record["tta_copies"] != wanted.tta
    if stale:
        update_scores(run, "validation")
    needs_test_scores = stale if record["float"] else wanted.test
    if needs_test_scores:
        update_scores(run, "test")
    return run


def train_together(
    runs: Mapping[Path, Config], corpora: Corpora | None = None
) -> dict[Path, Run | UserError]:
    """Trains each config into its own folder. One that fails gets its error, and the rest go on.

    The seeds of configs with the same `program_key` share one compiled program. All are in memory
    at once, so give a large grid in parts.

    Args:
        corpora: What the caller has read already.
    """
    corpora = corpora or Corpora()
    set_up_jax()
    results: dict[Path, Run | UserError] = {}
    groups: dict[Any, list[Job]] = collections.defaultdict(list)
    prepared: dict[str, Splits] = {}
    with contextlib.ExitStack() as held:
        for workdir, config in runs.items():
            try:
                job = _begin(workdir, config, corpora, prepared, held)
                groups[job.program].append(job)
            except UserError as error:
                results[workdir] = error
        for jobs in groups.values():
            waiting = [job for job in jobs if not _finished(job)]
            trained = run_stages([*waiting, *(job.twin for job in waiting if job.twin)])
            results |= {job.workdir: _end(job, trained) for job in jobs}
    return {workdir: results[workdir] for workdir in runs}


def with_recordings(
    config: Config, workdir: Path, recordings: Iterable[Recording] | None
) -> tuple[Config, Corpora]:
    """The config of a run that keeps any `recordings` in `workdir`, and their corpus."""
    corpora = Corpora()
    if recordings is not None:
        copy = {"data.name": IN_MEMORY, "data.path": workdir / files.RECORDINGS}
        config = resolved_config(configs.override(config, copy))
        corpora.add(config.data, of_recordings(recordings))
    return config, corpora


def train_one(config: Config, workdir: Path, corpora: Corpora) -> Run:
    result = train_together({workdir: config}, corpora)[workdir]
    if isinstance(result, UserError):
        raise result
    if config.data.name in USERS_OWN and "suspects" not in result.metrics:
        suspicion.add(result, corpora.of(resolved_config(config).data))
    return result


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
    config, corpora = with_recordings(config, workdir, recordings)
    return train_one(config, workdir, corpora)
