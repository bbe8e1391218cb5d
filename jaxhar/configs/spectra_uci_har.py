"""SPECTRA on UCI HAR's nine channels and official split. docs/results.md has its scores.

jaxhar train --config=spectra_uci_har [--config.data.path=FOLDER]
"""

from jaxhar.configs import spectra
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = spectra.get_config()
    config.data.name = "uci_har"
    config.seeds = 3
    config.train.epochs = 20
    config.train.select = "last"
    return config
