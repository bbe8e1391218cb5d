"""STORM on windows of 0.64, 1.28 and 2.56 s, at half overlap (its Table 6).

jaxhar sweep --config=storm_windows
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    variants = {
        f"t{size}": {"data.window": size, "data.stride": size // 2} for size in (32, 64, 128)
    }
    return {"base": "storm_two_source", "variants": variants}
