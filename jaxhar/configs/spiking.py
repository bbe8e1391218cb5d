"""The spiking model on the built-in `watch` data.

jaxhar train --config=spiking
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spiking", data="watch")
    config.model.patch = 8
    config.model.rate_penalty = 0.1
    config.train.epochs = 30
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 15.0
    config.augment.time_warp = 0.1
    config.augment.gain = 0.05
    return config
