"""A `statnet` of about 6,000 parameters, for many classes or hours of data.

jaxhar train --config=statnet_wide --config.data.name=motionsense

It is the recipe of the `whar_arena` sweep.
"""

from jaxhar.configs import statnet
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = statnet.get_config()
    config.seeds = 1
    config.model.filters = 16
    config.model.hidden = 48
    config.model.noise = 0.2
    config.train.epochs = 20
    config.train.weight_decay = 0.1
    config.augment.rotation_degrees = 14.0
    return config
