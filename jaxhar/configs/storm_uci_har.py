"""STORM on UCI HAR's nine channels and official split. docs/results.md has its scores.

jaxhar train --config=storm_uci_har [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs import storm_two_source
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = storm_two_source.get_config()
    config.data.name = "uci_har"
    config.seeds = 3
    config.augment.faults = 0.0
    return config
