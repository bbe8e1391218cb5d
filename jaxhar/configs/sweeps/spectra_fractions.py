"""SPECTRA and its baselines on parts of the training data (its Table V).

jaxhar sweep --config=spectra_fractions
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    models = ("spectra", "deepconvlstm", "tinyhar", "tinierhar")
    return {
        "base": "spectra_uci_har",
        "variants": {name: {"model.name": name} for name in models},
        "grid": {"data.fraction": [0.25, 0.5, 0.75, 0.9, 1.0]},
    }
