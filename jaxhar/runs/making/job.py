"""The plan of a run: its config, data and model, checked against each other."""

import dataclasses
import json
import logging
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import flax.linen as nn
import numpy as np

from jaxhar import configs, models
from jaxhar.configs import Config
from jaxhar.data.noise import NoiseProfile, noise_profile
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.runs.making import any_mounting, transfer
from jaxhar.training import reconstruction
from jaxhar.training.network import network
from jaxhar.training.stage import Variables

# Keys that the compiled programs depend on; the data adds its shape and its classes.
_COMPILED = ("model.", "train.batch_size", "train.slice", "train.freeze_", "pretrain.batch_size")
_DATA_OF_A_MEMBER = ("fold", "folds", "fraction", "refit", "test_subjects", "validation_subjects")
_log = logging.getLogger(__name__)


def program_key(config: Config) -> str:
    """Equal for configs that `train_together` can put in one compiled program."""
    values = {k: v for k, v in configs.flatten(config).items() if k.startswith(_COMPILED)}
    source = {k: v for k, v in config.data.to_dict().items() if k not in _DATA_OF_A_MEMBER}
    return json.dumps([values, source], sort_keys=True)


def data_key(config: Config) -> str:
    """Equal for configs that have the same windows."""
    return json.dumps(config.data.to_dict(), sort_keys=True)


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    """All that is known of a run before it trains.

    Attributes:
        config: With what `augment.auto` stands for filled in, and frames that suit the window.
        asked: The config as it was given.
        module: None for a model that is no network.
        unlabelled: The windows to pretrain on, if the run pretrains.
        starts: By seed, the variables that `train.init_from` gives.
        twin: For a run that refits, one seed of it that holds the validation people out.
    """

    workdir: Path
    config: Config
    asked: Config
    splits: Splits
    noise: NoiseProfile
    module: nn.Module | None
    macs: int | None
    unlabelled: Splits | None = None
    starts: Mapping[int, Variables] = dataclasses.field(default_factory=dict)
    twin: "Job | None" = None

    @property
    def seeds(self) -> range:
        return _seeds(self.config)

    @property
    def program(self) -> tuple[Any, ...]:
        spec = self.splits.spec
        return program_key(self.config), spec.window, spec.channels, spec.classes


def _seeds(config: Config) -> range:
    return range(config.first_seed, config.first_seed + config.seeds)


def _automatic(config: Config, noise: NoiseProfile) -> Config:
    """The config, with the keys that `augment.auto` sets."""
    if not config.augment.auto:
        return config
    changes: dict[str, Any] = {f"augment.{key}": value for key, value in noise.augment.items()}
    changes |= {f"model.{k}": v for k, v in noise.model.items() if config.model.get(k) == "auto"}
    return configs.override(config, changes)


def frame_for(spec: DataSpec) -> int:
    """A power of two that cuts a window into about ten frames, which keeps an event's order."""
    return int(2 ** np.clip(round(math.log2(spec.window / 6)), 2, 6))


def _framed(config: Config, spec: DataSpec) -> Config:
    """SPECTRA's default frames are for 2 s of activity at 50 Hz. Others take their place for
    events, and for a window that is shorter than one of them."""
    model = config.model
    if model.name != "spectra" or config.train.init_from:
        return config
    usual = models.options("spectra")
    is_usual = (model.frame, model.hop) == (usual["frame"], usual["hop"])
    if not is_usual or not (spec.events or spec.window < model.frame):
        return config
    frame = min(frame_for(spec), spec.window)
    return configs.override(config, {"model.frame": frame, "model.hop": max(frame // 2, 1)})


def plan_job(workdir: Path, config: Config, splits: Splits, every: Callable[[], Splits]) -> Job:
    """Settles the automatic keys, and finds any misfit before a folder is made.

    Args:
        every: Gives all windows, labelled or not. It is called only for a run that pretrains.
    """
    noise = noise_profile(splits.train.x, splits.spec.rate_hz)
    asked, config = config, _framed(_automatic(config, noise), splits.spec)
    module, macs = None, None
    if models.is_network(config.model.name):
        module, macs = network(config, splits.spec)
    if module:
        splits = any_mounting.normalised_for(module, splits)
    if config.train.init_from:
        splits, starts = transfer.adopt(config, module, splits, _seeds(config))
        if config.pretrain.epochs:
            _log.info("The weights in %s take the place of pretraining.", config.train.init_from)
        return Job(workdir, config, asked, splits, noise, module, macs, starts=starts)
    if config.train.freeze_encoder:
        transfer.encoder_of(config, module)
    if not config.pretrain.epochs:
        return Job(workdir, config, asked, splits, noise, module, macs)
    reconstruction.mask_for(config, transfer.encoder_of(config, module), splits.spec)
    unlabelled = dataclasses.replace(every(), spec=splits.spec)
    if bare := int((unlabelled.train.y < 0).sum() - (splits.train.y < 0).sum()):
        note = f"Pretraining also learnt from {bare:,} windows with no label."
        splits = dataclasses.replace(splits, notes=(*splits.notes, note))
    return Job(workdir, config, asked, splits, noise, module, macs, unlabelled=unlabelled)
