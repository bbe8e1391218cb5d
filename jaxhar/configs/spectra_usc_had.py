"""SPECTRA on USC-HAD. docs/results.md has its scores.

jaxhar train --config=spectra_usc_had [--config.data.path=FOLDER]

It refits on the validation subjects too: they lie down with the sensor in a way that no training
subject does. To tune, set data.refit=false and data.validation_subjects=1,4,6,8.
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="usc_had")
    config.data.refit = True
    config.seeds = 3
    config.model.frame = 16
    config.model.hop = 8
    config.train.epochs = 12
    config.train.average = 0.25
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 10.0
    return config
