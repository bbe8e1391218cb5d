"""SPECTRA on MotionSense. docs/results.md has its scores.

jaxhar train --config=spectra_motionsense [--config.data.path=FOLDER]
"""

from jaxhar.configs import spectra_usc_had
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = spectra_usc_had.get_config()
    config.data.name = "motionsense"
    config.train.epochs = 10
    return config
