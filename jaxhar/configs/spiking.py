"""The spiking model on the built-in `watch` data.

    jaxhar train --config=spiking
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spiking", data="watch")
    config.train.epochs = 20
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 10.0
    return config
