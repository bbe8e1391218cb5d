"""SPECTRA as a fall detector, on WEDA-FALL. docs/gestures.md has its scores.

jaxhar train --config=spectra_weda_fall [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="weda_fall")
    config.data.refit = True
    config.train.epochs = 10
    config.train.select = "last"
    config.train.average = 0.25
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 15.0
    config.augment.gain = 0.1
    return config
