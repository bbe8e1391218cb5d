"""From a config and recordings with no labels to a folder of pretrained encoders."""

import dataclasses
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxhar import configs, data
from jaxhar.configs import Config
from jaxhar.runs.making import stages, transfer
from jaxhar.runs.making.finishing import versions
from jaxhar.runs.making.job import Job, plan_job
from jaxhar.runs.making.training import resolved_config
from jaxhar.runs.stored import files, folder, pretrained
from jaxhar.runs.stored.pretrained import Pretrained
from jaxhar.training import Fitted, set_up_jax
from jaxhar_datasets.errors import UserError


def _description(job: Job, fitted: list[Fitted]) -> dict[str, Any]:
    config, splits = job.config, job.splits
    curves = [one.curve for one in fitted]
    encoder = stages.encoder_part(fitted[0].variables)
    return {
        "model": pretrained.encoder_settings(config, transfer.encoder_of(config, job.module)),
        "data": {"name": config.data.name, "path": config.data.path},
        "spec": dataclasses.asdict(splits.spec),
        "seeds": list(job.seeds),
        "subjects": np.union1d(splits.train.subject, splits.validation.subject).tolist(),
        "windows": {"train": len(splits.train), "validation": len(splits.validation)},
        "mask": config.pretrain.mask,
        "params": sum(leaf.size for leaf in jax.tree.leaves(encoder["params"])),
        "explained": float(np.mean([one["validation"][one["kept_epoch"] - 1] for one in curves])),
        "versions": versions(),
        "notes": splits.notes,
        "curves": [{"seed": seed, **one} for seed, one in zip(job.seeds, curves, strict=True)],
    }


def _learn(job: Job) -> None:
    """Writes each seed's encoder, and last of all the description, which marks the end."""
    (job.workdir / files.ENCODERS).mkdir(exist_ok=True)
    stages.check_origin(job)
    fitted = stages.pretrain({job: {}})[job]
    if isinstance(fitted, UserError):
        raise fitted
    for seed, one in zip(job.seeds, fitted, strict=True):
        variables = stages.encoder_part(one.variables)
        files.write_arrays(pretrained.encoder_file(job.workdir, seed), variables)
    files.write_json(job.workdir / files.ENCODER, _description(job, fitted))


def pretrain(config: Config, workdir: str | Path | None = None) -> Pretrained:
    """Pretrains an encoder for each seed, in `workdir` or else in `runs/<name>_pretrained`.

    It takes `pretrain.epochs`, or where that is 0, `train.epochs`. A folder that holds the same
    pretraining resumes, and one that holds anything else is refused.
    """
    if config.train.init_from:
        raise UserError("Pretraining starts from scratch. Give train.init_from to `jaxhar train`.")
    epochs = config.pretrain.epochs or config.train.epochs
    config = resolved_config(configs.override(config, {"pretrain.epochs": epochs}))
    workdir = Path(workdir or Path("runs") / f"{config.name}_pretrained").expanduser()
    set_up_jax()
    folder.check(workdir, config, pretraining=True)
    every = data.unlabelled(config.data)
    job = plan_job(workdir, config, every, lambda: every)
    with folder.claimed(workdir, config, job.splits, pretraining=True):
        if not (workdir / files.ENCODER).exists():
            _learn(job)
    return pretrained.load_pretrained(workdir)
