"""SNAP-HAR on MotionSense, sized for two cores. docs/results.md has its scores.

jaxhar train --config=snap_motionsense [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs import snap_uci_har
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = snap_uci_har.get_config()
    config.data.name = "motionsense"
    config.data.channels = ()
    config.pretrain.epochs = 20
    config.train.epochs = 10
    config.train.prune = 0.0
    return config
