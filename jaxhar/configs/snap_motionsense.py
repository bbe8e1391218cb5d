"""SNAP-HAR on MotionSense, sized for two cores. docs/results.md has its scores.

jaxhar train --config=snap_motionsense [--config.data.path=FOLDER]

Unlike the paper, it fine-tunes the encoder. It refits on the validation subjects too.
To tune, set data.refit=false.
"""

from jaxhar.configs import snap_uci_har
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = snap_uci_har.get_config()
    config.data.name = "motionsense"
    config.data.channels = ()
    config.pretrain.epochs = 6
    config.train.epochs = 10
    config.train.prune = 0.0
    # A phone lies in each pocket at another angle. Cross-validation favours all of these.
    config.train.freeze_encoder = False
    config.augment.rotation_degrees = 30.0
    config.augment.time_warp = 0.2
    config.augment.gain = 0.2
    config.augment.mixup = 0.4
    return config
