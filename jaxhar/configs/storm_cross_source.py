"""STORM on its paper's own benchmark: UCI HAR, MotionSense and PAMAP2's hand, in eight classes.

jaxhar train --config=storm_cross_source [--config.data.path=FOLDER_OF_ALL_THREE]

It is the recipe of `storm_two_source`. It has run only on made-up PAMAP2 files, so it has no score.
"""

from jaxhar.configs import storm_two_source
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = storm_two_source.get_config()
    config.data.name = "cross_source"
    return config
