"""WHAR Arena's protocol (github.com/teco-kit/whar-arena) on three of its data sets.

jaxhar sweep --config=whar_arena [--config.data.path=FOLDER] [--config.model.name=forest]

The people are sorted and dealt in turn into ten folds. Windows are 3 s and overlap by half, but for
UCI HAR's, which are published cut. The score is the mean test macro-F1 over the folds.
docs/results.md has the scores. `whar_arena_spectra` shows how to put another recipe under it.
"""

from typing import Any

_WINDOW_S = 3.0


def protocol(rate_hz: float) -> dict[str, dict[str, Any]]:
    """A sweep's variants: each data set's accelerometer and gyroscope, at that rate."""
    window = round(_WINDOW_S * rate_hz)
    shared = {"data.folds": 10, "data.rate_hz": rate_hz, "data.channels": ("acc_*", "gyro_*")}
    cut = {"data.window": window, "data.stride": (window + 1) // 2}
    return {
        "uci_har": {"data.name": "uci_har", **shared, "data.window": 0, "data.stride": 0},
        "motionsense": {"data.name": "motionsense", **shared, **cut},
        "usc_had": {"data.name": "usc_had", **shared, **cut},
    }


def get_sweep() -> dict[str, Any]:
    return {"base": "statnet_wide", "variants": protocol(rate_hz=25.0)}
