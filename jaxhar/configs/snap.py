"""SNAP-HAR, sized for two cores, on the built-in `watch` data: pretraining, then a head.

jaxhar train --config=snap
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="snap", data="watch")
    config.model.patch = 4
    config.model.width = 64
    config.model.depth = 2
    config.model.hidden = 256
    config.pretrain.epochs = 15
    config.train.freeze_encoder = True
    config.train.epochs = 20
    config.train.learning_rate = 3e-3
    config.train.average = 0.25
    config.augment.rotation_degrees = 10.0
    config.augment.auto = True
    return config
