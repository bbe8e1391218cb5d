"""The stages of a recipe, in order: pretrain, train, prune, and quantisation-aware training."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from jaxhar import integer
from jaxhar.data.spec import Windows
from jaxhar.runs.making.encoders import outside_encoder, pretrain_encoders
from jaxhar.runs.making.job import Job
from jaxhar.training import Member, Stage, fit, supervised
from jaxhar.training.inference import apply_of
from jaxhar.training.packing import merge
from jaxhar.training.pruning import prune
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError

CALIBRATION_WINDOWS = 1024


def some_of(windows: Windows, count: int) -> Windows:
    """At most `count` windows, spread evenly, and so over all subjects and classes."""
    return windows[np.linspace(0, len(windows) - 1, min(count, len(windows))).astype(int)]


def _stage(name: str, apply: Callable, job: Job) -> Stage:
    assert job.module
    stage = supervised.classification(name, apply, job.config, job.module, job.splits.spec)
    frozen = job.config.train.freeze_encoder
    return dataclasses.replace(stage, trainable=outside_encoder) if frozen else stage


def _start(job: Job, seed: int) -> Variables:
    assert job.module
    fresh = supervised.initial_variables(job.module, job.splits.spec, seed)
    return merge(fresh, job.encoders.get(seed, {}))


def _fine_tuning(member: Member, job: Job, epochs: int) -> Member:
    rate = job.config.train.learning_rate * job.config.train.fine_tune_rate
    settings = {**member.settings, "learning_rate": rate}
    return dataclasses.replace(member, settings=settings, epochs=epochs, average=0.0)


def _fit(
    stage: Stage, starts: Mapping[Job, Sequence[Variables]], epochs_key: str | None = None
) -> None:
    """Runs a stage from each seed's starting variables; a fine-tuning if it has `epochs_key`."""
    used = supervised.augmentations_used(job.config for job in starts)
    runs = {}
    for job, variables in starts.items():
        members = [
            supervised.classifier(stage, job.config, job.splits, seed, own, used)
            for seed, own in zip(job.seeds, variables, strict=True)
        ]
        if epochs_key:
            members = [_fine_tuning(one, job, job.config.train[epochs_key]) for one in members]
        runs[job.workdir] = members
    for job, result in zip(starts, fit(stage, runs).values(), strict=True):
        if isinstance(result, UserError):
            job.failure = result
        else:
            job.stages[stage.name] = result


def _train(jobs: Sequence[Job]) -> None:
    starts = {job: [_start(job, seed) for seed in job.seeds] for job in jobs}
    _fit(_stage("train", apply_of(jobs[0].module), jobs[0]), starts)


def _prune(jobs: Sequence[Job]) -> None:
    starts = {}
    for job in (job for job in jobs if job.config.train.prune):
        dense = job.stages["train"]
        pruned = [prune(one.variables, job.config.train.prune) for one in dense]
        if job.config.train.prune_epochs:
            starts[job] = pruned
        else:
            job.stages["prune"] = [
                dataclasses.replace(one, variables=variables, curve={})
                for one, variables in zip(dense, pruned, strict=True)
            ]
    if starts:
        stage = _stage("prune", apply_of(jobs[0].module), jobs[0])
        _fit(dataclasses.replace(stage, keep_zeros=True), starts, "prune_epochs")


def _quantisation_aware(jobs: Sequence[Job]) -> None:
    starts = {}
    for job in (job for job in jobs if job.config.train.qat_epochs):
        assert job.module
        x, spec = some_of(job.splits.train, CALIBRATION_WINDOWS).x, job.splits.spec
        try:
            faked = [
                integer.fake_quantised(job.module, m.variables, x, spec) for m in job.float_model
            ]
        except integer.NoIntegerForm as error:
            job.no_int8 = str(error)
            continue
        apply, starts[job] = faked[0][0], [variables for _, variables in faked]
    if starts:
        stage = _stage("qat", apply, jobs[0])
        _fit(dataclasses.replace(stage, keep_zeros=True), starts, "qat_epochs")


def run_stages(jobs: Sequence[Job]) -> None:
    """Fills in `stages`, or `failure`, for jobs that have the same `program`."""
    for stage in (pretrain_encoders, _train, _prune, _quantisation_aware):
        if going := [job for job in jobs if job.module and not job.failure]:
            stage(going)
