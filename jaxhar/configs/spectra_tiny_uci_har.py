"""A SPECTRA small enough for 199,000 Cortex-M4 cycles, with its STFT and Bi-GRU, on six channels.

jaxhar train --config=spectra_tiny_uci_har [--config.data.path=FOLDER]
"""

from jaxhar.configs import spectra_uci_har
from jaxhar.configs.base import Config


def get_config() -> Config:
    config = spectra_uci_har.get_config()
    config.data.channels = ("acc_*", "gyro_*")
    config.model.hop = 32
    config.model.width = 12
    config.train.epochs = 40
    config.train.qat_epochs = 2
    config.augment.time_warp = 0.1
    return config
