"""STORM with and without the gyroscope (its Table 3).

jaxhar sweep --config=storm_sensors
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    variants = {"acc_gyro": {}, "acc_only": {"data.channels": ("acc_x", "acc_y", "acc_z")}}
    return {"base": "storm_two_source", "variants": variants}
