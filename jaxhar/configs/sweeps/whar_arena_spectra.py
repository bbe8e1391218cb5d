"""SPECTRA under WHAR Arena's protocol. Copy this file to put another recipe under it.

jaxhar sweep --config=whar_arena_spectra [--config.data.path=FOLDER]
"""

from typing import Any

from jaxhar.configs.sweeps.whar_arena import protocol


def get_sweep() -> dict[str, Any]:
    return {
        "base": "spectra_uci_har",
        "variants": protocol(rate_hz=50.0),
        "changes": {"seeds": 1, "data.refit": True, "train.epochs": 10, "train.average": 0.25},
    }
