"""Where a run's encoders come from: a pretraining stage of its own, or a `pretrain` folder."""

import dataclasses
import hashlib
import logging
from collections.abc import Sequence

import flax.linen as nn
import jax

from jaxhar import data, models
from jaxhar.runs.making.job import Job
from jaxhar.runs.stored import files, folder, pretrained
from jaxhar.training import checkpoints, fit, reconstruction, supervised
from jaxhar.training.loop import CHECKPOINTS
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError

_ENCODER = "encoder"
_ORIGIN = "origin.json"
_log = logging.getLogger(__name__)


def encoder_of(job: Job) -> nn.Module:
    if job.module is None or not hasattr(job.module, "encoder"):
        able = [name for name, model in models.MODELS.items() if hasattr(model, "encoder")]
        raise UserError(
            f"The model '{job.config.model.name}' has no encoder to pretrain, load or freeze. Use "
            f"{' or '.join(able)}; or train it without pretrain.epochs, train.init_from and "
            "train.freeze_encoder."
        )
    return job.module.encoder()


def outside_encoder(path: tuple[str, ...]) -> bool:
    return path[0] != _ENCODER


def plan_encoders(job: Job) -> None:
    """Loads the encoders, or the windows to pretrain them on. Raises for any misfit."""
    config, splits = job.config, job.splits
    if not (config.pretrain.epochs or config.train.init_from or config.train.freeze_encoder):
        return
    encoder = encoder_of(job)
    if config.train.init_from:
        source = pretrained.load_pretrained(config.train.init_from)
        job.splits = pretrained.adopt(source, config, encoder, splits)
        spare = [seed for seed in source.seeds if seed not in job.seeds] or source.seeds
        for index, seed in enumerate(job.seeds):
            own = seed if seed in source.seeds else spare[index % len(spare)]
            job.encoders[seed] = source.variables(own)
        if config.pretrain.epochs:
            _log.info("The encoder in %s takes the place of pretraining.", source.workdir)
    elif config.pretrain.epochs:
        reconstruction.hiding(config, encoder, splits.spec)
        every = data.unlabelled(config.data)
        job.unlabelled = dataclasses.replace(every, spec=splits.spec)
        if bare := int((every.train.y < 0).sum()):
            note = f"Pretraining also learnt from {bare:,} windows with no label."
            job.splits = dataclasses.replace(splits, notes=(*splits.notes, note))


def _check_origin(job: Job) -> None:
    """Fails a run that would resume from other encoders, or other unlabelled windows."""
    digest = hashlib.sha256(folder.fingerprint(job.unlabelled).encode() if job.unlabelled else b"")
    for leaf in jax.tree.leaves(job.encoders):
        digest.update(leaf.tobytes())
    path = job.workdir / _ORIGIN
    if not checkpoints.any_saved(job.workdir / CHECKPOINTS):
        files.write_json(path, {"fingerprint": digest.hexdigest()})
    elif files.read_json(path)["fingerprint"] != digest.hexdigest():
        what = f"encoder in {job.config.train.init_from}" if job.encoders else "unlabelled data"
        job.failure = UserError(
            f"The {what} has changed since the run in {job.workdir} began. "
            "Give this run its own folder with --workdir, or delete that one."
        )


def pretrain_encoders(jobs: Sequence[Job]) -> None:
    """Fills in `encoders`, or `failure`, for those of the jobs that pretrain."""
    for job in jobs:
        if job.unlabelled or job.encoders:
            _check_origin(job)
    windows = {job: job.unlabelled for job in jobs if job.unlabelled and not job.failure}
    if not windows:
        return
    first = next(iter(windows))
    encoder, used = encoder_of(first), supervised.augmentations_used(j.config for j in windows)
    stage = reconstruction.reconstruction(first.config, encoder, first.splits.spec)
    runs = {
        job.workdir: [
            reconstruction.reconstructor(job.config, encoder, own, seed, used) for seed in job.seeds
        ]
        for job, own in windows.items()
    }
    for job, result in zip(windows, fit(stage, runs).values(), strict=True):
        if isinstance(result, UserError):
            job.failure = result
            continue
        job.stages[stage.name] = result
        for seed, one in zip(job.seeds, result, strict=True):
            job.encoders[seed] = _encoder_part(one.variables)


def _encoder_part(variables: Variables) -> Variables:
    return {name: {_ENCODER: own[_ENCODER]} for name, own in variables.items() if _ENCODER in own}
