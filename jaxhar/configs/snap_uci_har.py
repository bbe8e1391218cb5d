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
    return config
