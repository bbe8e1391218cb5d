"""SPECTRA beside its paper's baselines (its Table I) and the forest, all on SPECTRA's recipe.

jaxhar sweep --config=spectra_baselines
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    models = ("spectra", "deepconvlstm", "tinyhar", "tinierhar", "forest")
    return {"base": "spectra_uci_har", "variants": {name: {"model.name": name} for name in models}}
