"""`statnet` on six of UCI HAR's channels at 25 Hz, in 2 KB of RAM. docs/results.md has its scores.

jaxhar train --config=statnet_uci_har [--config.data.path=FOLDER]

It refits on the validation subjects too. To tune, set data.refit=false.
"""

from jaxhar.configs import statnet
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = statnet.get_config()
    config.seeds = 5
    config.data.name = "uci_har"
    config.data.channels = ("acc_*", "gyro_*")
    config.model.filters = 8
    config.model.stride = 3
    config.model.noise = 0.0
    config.train.epochs = 30
    config.train.weight_decay = 0.1
    config.stream.unfamiliar = "plain"
    return config
