"""SNAP-HAR on UCI HAR, sized for two cores.

jaxhar train --config=snap_uci_har [--config.data.path=FOLDER]
"""

from jaxhar.configs import snap
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = snap.get_config()
    config.data.name = "uci_har"
    config.model.patch = 8
    config.pretrain.mask = "channel"
    config.train.epochs = 10
    config.train.prune = 0.627
    config.train.prune_epochs = 4
    config.train.fine_tune_rate = 1.0
    return config
