"""STORM, trained to survive a failing sensor, on the built-in `watch` data.

jaxhar train --config=storm
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="storm", data="watch")
    config.data.window = 64
    config.data.stride = 32
    config.train.epochs = 8
    config.train.batch_size = 32
    config.train.learning_rate = 3e-3
    config.train.label_smoothing = 0.05
    config.train.balanced = True
    config.augment.rotation_degrees = 10.0
    config.augment.faults = 0.5
    return config
