"""SNAP-HAR on UCI HAR, sized for two cores. docs/results.md has its scores.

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
    config.seeds = 3
    config.model.gain_control = True
    config.model.pooling = "statistics"
    config.pretrain.epochs = 60
    config.pretrain.mask = "span"
    config.pretrain.time_share = 0.4
    config.train.label_smoothing = 0.1
    config.augment.auto = False
    config.augment.time_warp = 0.1
    config.train.prune = 0.627
    config.train.prune_epochs = 10
    config.train.fine_tune_rate = 1.0
    return config
