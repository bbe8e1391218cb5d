"""A run in the making."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import flax.linen as nn

from jaxhar import configs, models
from jaxhar.configs import Config
from jaxhar.configs.base import FOREST
from jaxhar.data.noise import NoiseProfile, noise_profile
from jaxhar.data.spec import Splits
from jaxhar.training import Fitted
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError

# Keys that the compiled programs depend on; the data adds its shape and its classes.
_COMPILED = ("model.", "train.batch_size", "train.slice", "train.freeze_", "pretrain.batch_size")
_DATA_OF_A_MEMBER = ("fold", "folds", "fraction", "refit", "test_subjects", "validation_subjects")


def program_key(config: Config) -> str:
    """Equal for configs that `train_together` can put in one compiled program."""
    values = {k: v for k, v in configs.flatten(config).items() if k.startswith(_COMPILED)}
    source = {k: v for k, v in config.data.to_dict().items() if k not in _DATA_OF_A_MEMBER}
    return json.dumps([values, source], sort_keys=True)


def data_key(config: Config) -> str:
    """Equal for configs that have the same windows."""
    return json.dumps(config.data.to_dict(), sort_keys=True)


@dataclasses.dataclass(eq=False)
class Job:
    """What is known before training, and then what each stage gave, seed by seed.

    Attributes:
        config: With what `augment.auto` stands for filled in.
        module: None for the forest.
        no_int8: Why the model has no integer form, if it has none.
        unlabelled: The windows to pretrain on, if the run pretrains.
        encoders: By seed, the pretrained variables that training starts from.
    """

    workdir: Path
    config: Config
    splits: Splits
    noise: NoiseProfile
    module: nn.Module | None
    macs: int | None
    stages: dict[str, list[Fitted]] = dataclasses.field(default_factory=dict)
    no_int8: str = ""
    failure: UserError | None = None
    unlabelled: Splits | None = None
    encoders: dict[int, Variables] = dataclasses.field(default_factory=dict)

    @property
    def seeds(self) -> range:
        return range(self.config.first_seed, self.config.first_seed + self.config.seeds)

    @property
    def float_model(self) -> list[Fitted]:
        return self.stages.get("prune") or self.stages["train"]

    @property
    def program(self) -> tuple[Any, ...]:
        spec = self.splits.spec
        return program_key(self.config), spec.window, spec.channels, spec.classes


def plan_job(workdir: Path, config: Config, splits: Splits) -> Job:
    """Settles the automatic keys, and finds a misfit of model and data before a folder is made."""
    spec = splits.spec
    noise = noise_profile(splits.train.x, spec.rate_hz)
    if config.augment.auto:
        changes: dict[str, Any] = {f"augment.{key}": value for key, value in noise.augment.items()}
        changes |= {
            f"model.{k}": v for k, v in noise.model.items() if config.model.get(k) == "auto"
        }
        config = configs.override(config, changes)
    if config.model.name == FOREST:
        reason = "The forest gives scores only. To export, train a network, such as spectra."
        return Job(workdir, config, splits, noise, None, None, no_int8=reason)
    module = models.build(config.model, len(spec.classes) or 1)  # pretraining may have none
    try:
        macs = models.count_macs(module, (spec.window, len(spec.channels)))
    except (TypeError, ValueError, IndexError, ZeroDivisionError) as error:
        raise UserError(
            f"The model '{config.model.name}' does not fit windows of {spec.window} samples and "
            f"{len(spec.channels)} channels ({str(error).splitlines()[0]}). Change data.window, "
            "or the model's sizes."
        ) from error
    return Job(workdir, config, splits, noise, module, macs)
