"""SNAP-HAR's method as published, on UCI HAR, at a size and schedule that two cores finish.

jaxhar train --config=snap_paper [--config.data.path=FOLDER]

It is `snap_full_uci_har` with four samples to a token, half the width, two blocks of three, and
fewer epochs in smaller batches.
"""

from jaxhar.configs import snap_full_uci_har
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = snap_full_uci_har.get_config()
    config.seeds = 3
    config.model.patch = 4
    config.model.width = 64
    config.model.depth = 2
    config.pretrain.epochs = 40
    config.train.epochs = 20
    config.train.prune_epochs = 10
    for stage in (config.pretrain, config.train):
        stage.batch_size = 64
        stage.learning_rate = 3e-3
    return config
