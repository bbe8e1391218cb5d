"""`statnet` on the built-in `watch` data, and the recipe to start from for a very small model.

jaxhar train --config=statnet
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="statnet", data="watch")
    config.seeds = 2
    config.data.rate_hz = 25.0
    config.data.refit = True
    config.model.noise = 0.4
    config.train.epochs = 60
    config.train.learning_rate = 0.01
    config.train.weight_decay = 0.3
    config.train.label_smoothing = 0.1
    config.train.select = "last"
    config.augment.rotation_degrees = 12.0
    config.augment.gain = 0.05
    return config
