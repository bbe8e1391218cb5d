"""SNAP-HAR on USC-HAD, sized for two cores.

jaxhar train --config=snap_usc_had [--config.data.path=FOLDER]
"""

from jaxhar.configs import snap
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = snap.get_config()
    config.data.name = "usc_had"
    config.pretrain.mask = "time_channel"
    config.pretrain.alpha = 0.7
    return config
