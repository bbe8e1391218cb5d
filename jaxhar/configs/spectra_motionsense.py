"""SPECTRA on MotionSense. docs/results.md has its scores.

jaxhar train --config=spectra_motionsense [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="motionsense")
    config.data.refit = True
    config.seeds = 3
    config.model.frame = 64
    config.model.hop = 12
    config.train.epochs = 10
    config.train.average = 0.25
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 20.0
    return config
