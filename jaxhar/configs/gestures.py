"""The recipe to start from for gestures. docs/gestures.md goes from recording them to firmware.

jaxhar train --config=gestures --config.data.path=FOLDER

Convolutions over the samples keep the direction of each stroke, which a spectrum's magnitudes lose.
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="cnn", data="files")
    config.model.width = 48
    config.train.epochs = 15
    config.train.label_smoothing = 0.1
    config.train.select = "last"
    config.augment.rotation_degrees = 15.0
    config.augment.gain = 0.1
    config.augment.time_warp = 0.15
    config.augment.mixup = 0.4
    return config
