"""SPECTRA as its paper gives it, on UCI HAR: plain STFT magnitudes, and no augmentation.

jaxhar train --config=spectra_paper [--config.data.path=FOLDER]

The paper states no sizes and no schedule. Our defaults have its widths, which follow from its
parameter counts.
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="spectra", data="uci_har")
    config.seeds = 3
    config.model.signed_mean = False
    config.model.compress = False
    return config
