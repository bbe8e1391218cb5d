"""STORM on MotionSense. docs/results.md has its scores.

jaxhar train --config=storm_motionsense [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs import storm_two_source
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = storm_two_source.get_config()
    config.data.name = "motionsense"
    config.seeds = 3
    config.train.epochs = 6
    config.augment.faults = 0.0
    config.augment.rotation_degrees = 15.0  # a phone lies in each pocket at its own angle
    return config
