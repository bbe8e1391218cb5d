"""`statnet` for a sensor that may be worn any way. docs/all-day.md has its score on `watch`.

jaxhar train --config=statnet_any_mounting
"""

from jaxhar.configs import statnet
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = statnet.get_config()
    config.model.any_mounting = True
    # Its channels are lengths and products, which vary twice as fast as the motion does.
    config.data.rate_hz = 50.0
    config.train.average = 0.25
    config.augment.rotation_degrees = 0.0
    config.augment.time_warp = 0.2
    config.augment.gain = 0.15
    return config
