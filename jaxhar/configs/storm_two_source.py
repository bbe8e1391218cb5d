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
    config.train.learning_rate = 5e-3
    config.train.weight_decay = 0.2
    config.train.average = 0.5
    config.train.select = "last"
    # Wide augmentation helps with people who wear the phone or walk unusually. Gain control, and
    # small rotations of still windows, keep it from blurring sitting and standing.
    config.model.gain_control = True
    config.augment.rotation_degrees = 4.0
    config.augment.moving_degrees = 22.0
    config.augment.time_warp = 0.2
    config.augment.gain = 0.15
    return config
