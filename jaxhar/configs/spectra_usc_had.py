"""SPECTRA on USC-HAD. docs/results.md has its scores.

jaxhar train --config=spectra_usc_had [--config.data.path=FOLDER]
"""

from jaxhar.configs import spectra
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = spectra.get_config()
    config.data.name = "usc_had"
    config.seeds = 3
    config.train.epochs = 15
    config.train.balanced = True
    config.train.select = "last"
    config.train.average = 0.25
    config.augment.rotation_degrees = 20.0
    config.augment.time_warp = 0.1
    config.augment.gain = 0.05
    return config
