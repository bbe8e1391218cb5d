"""SPECTRA on the built-in `watch` data: the demo, and the recipe to start from for your own logs.

jaxhar train --config=spectra
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="watch")
    config.seeds = 2
    config.train.epochs = 30
    config.train.label_smoothing = 0.1
    config.augment.rotation_degrees = 10.0
    return config
