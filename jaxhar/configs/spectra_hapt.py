"""SPECTRA on HAPT's continuous recordings, in six activities. docs/all-day.md has its scores.

jaxhar train --config=spectra_hapt [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="hapt")
    config.data.refit = True
    config.train.epochs = 30
    config.train.select = "last"
    config.train.average = 0.25
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 6.0
    config.augment.gain = 0.05
    config.augment.time_warp = 0.1
    return config
