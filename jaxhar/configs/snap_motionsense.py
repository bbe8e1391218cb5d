"""SNAP-HAR on MotionSense, sized for two cores.

jaxhar train --config=snap_motionsense [--config.data.path=FOLDER]
"""

from jaxhar.configs import snap
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = snap.get_config()
    config.data.name = "motionsense"
    config.pretrain.mask = "span_channel"
    return config
