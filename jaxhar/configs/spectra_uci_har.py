"""SPECTRA on UCI HAR's nine channels and official split. docs/results.md has its scores.

jaxhar train --config=spectra_uci_har [--config.data.path=FOLDER]
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="uci_har")
    config.seeds = 3
    config.train.epochs = 20
    config.train.select = "last"
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 10.0
    return config
