"""Every config key with its default. docs/training.md says what each means.

A stored config that lacks a key takes the default, so a new key's default must keep the behaviour
from before the key existed, and a default never changes.
"""

import dataclasses
from typing import Any

from ml_collections import ConfigDict

from jaxhar import models
from jaxhar.configs.checks import unknown
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.options import ReadOptions

Config = Any
"""A locked `ml_collections.ConfigDict`, whose keys a type checker cannot see."""
FOREST = "forest"


def model_section(name: str) -> dict[str, Any]:
    """The `model` keys for one model, with their defaults."""
    if name not in models.names():
        error = unknown("model", name, models.names())
        raise UserError(f"{error} For a model of your own, add --model_code=FILE.")
    return {"name": name, **models.options(name)}


def defaults(model: str | type = "spectra", data: str = "watch") -> Config:
    """A plain recipe with no augmentation, for an experiment's `get_config` to start from.

    Args:
        model: A model's name, or a class of your own.
    """
    sections = {
        "name": "",  # `load` fills in the file's name
        "seeds": 1,
        "first_seed": 0,
        "data": {
            "name": data,
            "path": "",
            "rate_hz": 0.0,
            "window": 0,
            "stride": 0,
            "channels": (),
            "test_subjects": (),
            "validation_subjects": (),
            "folds": 0,
            "fold": 0,
            "fraction": 1.0,
            "refit": False,
            "events": (),
            "files": dataclasses.asdict(ReadOptions()),
        },
        "model": model_section(models.name_of(model)),
        "pretrain": {
            "epochs": 0,
            "mask": "span_channel",
            "alpha": 0.8,
            "time_share": 0.15,
            "channel_share": 0.5,
            "span": 10,
            "batch_size": 64,
            "learning_rate": 3e-3,
            "weight_decay": 0.01,
        },
        "train": {
            "epochs": 20,
            "batch_size": 64,
            "learning_rate": 5e-3,
            "weight_decay": 0.01,
            "label_smoothing": 0.0,
            "balanced": False,
            "select": "best",
            "average": 0.0,
            "prune": 0.0,
            "prune_epochs": 2,
            "qat_epochs": 0,
            "fine_tune_rate": 0.1,
            "quantise": True,
            "slice": 0,
            "init_from": "",
            "freeze_encoder": False,
        },
        "augment": {
            "rotation_degrees": 0.0,
            "moving_degrees": 0.0,
            "gain": 0.0,
            "jitter": 0.0,
            "time_warp": 0.0,
            "magnitude_warp": 0.0,
            "time_mask": 0.0,
            "mixup": 0.0,
            "faults": 0.0,
            "mounting": 0.0,
            "auto": False,
        },
        "stream": {"unfamiliar": "full"},
        "evaluate": {"test": True, "tta": 0},
    }
    return ConfigDict(sections).lock()
