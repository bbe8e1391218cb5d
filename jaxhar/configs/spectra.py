"""SPECTRA on the built-in `watch` data: the demo, and the recipe to start from for your own logs.

jaxhar train --config=spectra
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="watch")
    config.seeds = 2
    config.model.width = 32
    config.model.hidden = 32
    config.train.epochs = 30
    config.train.label_smoothing = 0.1
    config.train.select = "last"
    config.augment.rotation_degrees = 5.0
    config.augment.mixup = 0.4
    return config
