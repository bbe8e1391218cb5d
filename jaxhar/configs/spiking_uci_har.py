"""The spiking model on UCI HAR. docs/results.md has its scores.

jaxhar train --config=spiking_uci_har [--config.data.path=FOLDER]
"""

from jaxhar.configs import spiking
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = spiking.get_config()
    config.data.name = "uci_har"
    config.seeds = 2
    config.train.epochs = 60
    config.train.select = "last"
    return config
