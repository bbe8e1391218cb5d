"""The stages of a recipe, in order: pretrain, train, prune, and quantisation-aware training."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import jax

from jaxhar import integer
from jaxhar.data.windows import some_of
from jaxhar.runs.making import transfer
from jaxhar.runs.making.job import Job
from jaxhar.runs.stored import files, folder
from jaxhar.training import Fitted, Member, Stage, checkpoints, fit, reconstruction, supervised
from jaxhar.training.inference import apply_of
from jaxhar.training.loop import CHECKPOINTS
from jaxhar.training.packing import merge
from jaxhar.training.pruning import prune
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError

CALIBRATION_WINDOWS = 1024
_ENCODER = "encoder"

Trained = Mapping[str, list[Fitted]]
"""What each stage of a job has given, seed by seed, under the stage's name."""
_Results = dict[Job, list[Fitted] | UserError]


def float_model(trained: Trained) -> list[Fitted]:
    return trained.get("prune") or trained["train"]


def encoder_part(variables: Variables) -> Variables:
    return {
        name: {_ENCODER: collection[_ENCODER]}
        for name, collection in variables.items()
        if _ENCODER in collection
    }


def check_origin(job: Job) -> None:
    """Refuses to resume from other starting weights, or other unlabelled windows."""
    if not (job.unlabelled or job.starts):
        return
    digest = hashlib.sha256(folder.fingerprint(job.unlabelled).encode() if job.unlabelled else b"")
    is_encoder = job.starts and (Path(job.config.train.init_from) / files.ENCODERS).exists()
    starts = {
        seed: encoder_part(start) if is_encoder else start for seed, start in job.starts.items()
    }
    for leaf in jax.tree.leaves(starts):
        digest.update(leaf.tobytes())
    path = job.workdir / files.ORIGIN
    if not checkpoints.any_saved(job.workdir / CHECKPOINTS):
        files.write_json(path, {"fingerprint": digest.hexdigest()})
    elif files.read_json(path)["fingerprint"] != digest.hexdigest():
        what = f"model in {job.config.train.init_from}" if job.starts else "unlabelled data"
        raise UserError(
            f"The {what} has changed since the run in {job.workdir} began. "
            "Give this run its own folder with --workdir, or delete that one."
        )


def _together(stage: Stage, members: Mapping[Job, Sequence[Member]]) -> _Results:
    results = fit(stage, {job.workdir: team for job, team in members.items()})
    return dict(zip(members, results.values(), strict=True))


def pretrain(going: Mapping[Job, Trained]) -> _Results:
    windows = {job: job.unlabelled for job in going if job.unlabelled}
    if not windows:
        return {}
    first = next(iter(windows))
    encoder = transfer.encoder_of(first.config, first.module)
    used = supervised.augmentations_used(job.config for job in windows)
    members = {
        job: [reconstruction.reconstructor(job.config, encoder, splits, s, used) for s in job.seeds]
        for job, splits in windows.items()
    }
    return _together(
        reconstruction.reconstruction(first.config, encoder, first.splits.spec), members
    )


def _stage(name: str, apply: Callable, job: Job) -> Stage:
    assert job.module
    stage = supervised.classification(name, apply, job.config, job.module, job.splits.spec)
    if not job.config.train.freeze_encoder:
        return stage
    if hasattr(job.module, "encoder"):
        return dataclasses.replace(stage, trainable=lambda path: path[0] != _ENCODER)
    head = transfer.head_of(job.module, job.splits.spec)
    return dataclasses.replace(stage, trainable=lambda path: ("params", *path) in head)


def _fine_tuning(member: Member, job: Job, epochs: int) -> Member:
    rate = job.config.train.learning_rate * job.config.train.fine_tune_rate
    settings = {**member.settings, "learning_rate": rate}
    return dataclasses.replace(member, settings=settings, epochs=epochs, average=0.0)


def _classify(
    stage: Stage, starts: Mapping[Job, Sequence[Variables]], epochs_key: str | None = None
) -> _Results:
    """Runs a stage from each seed's starting variables; a fine-tuning if it has `epochs_key`."""
    used = supervised.augmentations_used(job.config for job in starts)
    members = {}
    for job, variables in starts.items():
        members[job] = [
            supervised.classifier(stage, job.config, job.splits, seed, start, used)
            for seed, start in zip(job.seeds, variables, strict=True)
        ]
        if epochs_key:
            epochs = job.config.train[epochs_key]
            members[job] = [_fine_tuning(one, job, epochs) for one in members[job]]
    return _together(stage, members)


def _start(job: Job, trained: Trained, seed: int) -> Variables:
    assert job.module
    if job.starts:
        return job.starts[seed]
    fresh = supervised.initial_variables(job.module, job.splits.spec, seed)
    if pretrained := trained.get(reconstruction.PRETRAIN):
        return merge(fresh, encoder_part(pretrained[job.seeds.index(seed)].variables))
    return fresh


def _train(going: Mapping[Job, Trained]) -> _Results:
    starts = {
        job: [_start(job, trained, seed) for seed in job.seeds] for job, trained in going.items()
    }
    first = next(iter(going))
    return _classify(_stage("train", apply_of(first.module), first), starts)


def _prune(going: Mapping[Job, Trained]) -> _Results:
    results: _Results = {}
    starts = {}
    for job in (job for job in going if job.config.train.prune):
        dense = going[job]["train"]
        pruned = [prune(one.variables, job.config.train.prune) for one in dense]
        if job.config.train.prune_epochs:
            starts[job] = pruned
        else:
            results[job] = [
                dataclasses.replace(one, variables=variables, curve={})
                for one, variables in zip(dense, pruned, strict=True)
            ]
    if not starts:
        return results
    first = next(iter(starts))
    stage = dataclasses.replace(_stage("prune", apply_of(first.module), first), keep_zeros=True)
    return results | _classify(stage, starts, "prune_epochs")


def _quantisation_aware(going: Mapping[Job, Trained]) -> _Results:
    starts = {}
    for job in (job for job in going if job.config.train.qat_epochs):
        assert job.module
        x, spec = some_of(job.splits.train, CALIBRATION_WINDOWS).x, job.splits.spec
        try:
            faked = [
                integer.fake_quantised(job.module, one.variables, x, spec)
                for one in float_model(going[job])
            ]
        except integer.NoIntegerForm:  # finishing meets the same error, and records it
            continue
        apply, starts[job] = faked[0][0], [variables for _, variables in faked]
    if not starts:
        return {}
    stage = dataclasses.replace(_stage("qat", apply, next(iter(starts))), keep_zeros=True)
    return _classify(stage, starts, "qat_epochs")


_STAGES = {
    reconstruction.PRETRAIN: pretrain,
    "train": _train,
    "prune": _prune,
    "qat": _quantisation_aware,
}


def run_stages(jobs: Sequence[Job]) -> dict[Job, Trained | UserError]:
    """Trains jobs that have the same `program`. One that fails gets its error."""
    going: dict[Job, Trained] = {job: {} for job in jobs if job.module}
    failed = {}
    for name, stage in _STAGES.items():
        for job, result in (stage(going) if going else {}).items():
            if isinstance(result, UserError):
                failed[job] = result
                del going[job]
            else:
                going[job] = {**going[job], name: result}
    return {job: failed.get(job) or going.get(job, {}) for job in jobs}
