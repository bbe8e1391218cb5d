"""SNAP-HAR on UCI HAR, sized for two cores.

jaxhar train --config=snap_uci_har [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs import snap
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = snap.get_config()
    config.data.name = "uci_har"
    config.data.channels = ("acc_*", "gyro_*")
    config.data.refit = True
    config.pretrain.epochs = 30
    config.pretrain.alpha = 0.5
    config.train.epochs = 25
    config.train.label_smoothing = 0.1
    config.augment.auto = False
    config.augment.rotation_degrees = 20.0
    config.augment.time_warp = 0.1
    config.train.prune = 0.627
    config.train.prune_epochs = 4
    config.train.fine_tune_rate = 1.0
    return config
