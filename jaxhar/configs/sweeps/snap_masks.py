"""SNAP-HAR's five ways to mask a window for pretraining.

jaxhar sweep --config=snap_masks
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    masks = ["time", "span", "channel", "time_channel", "span_channel"]
    return {"base": "snap_uci_har", "grid": {"pretrain.mask": masks}}
