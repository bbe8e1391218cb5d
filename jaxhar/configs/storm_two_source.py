"""STORM on UCI HAR and MotionSense together. docs/results.md has its scores.

jaxhar train --config=storm_two_source [--config.data.path=FOLDER_OF_BOTH]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs import storm
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = storm.get_config()
    config.data.name = "two_source"
    config.seeds = 2
    config.data.refit = True
    config.train.epochs = 14
    config.train.average = 0.25
    config.train.select = "last"
    # Wider augmentation helps with people who wear the phone or walk unusually, and gain control
    # keeps it from blurring sitting and standing.
    config.model.gain_control = True
    config.augment.rotation_degrees = 15.0
    config.augment.time_warp = 0.15
    config.augment.gain = 0.1
    return config
