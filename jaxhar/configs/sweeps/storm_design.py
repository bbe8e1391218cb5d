"""STORM's width, depth and heads (its Table 5). The paper's choice is h4.

jaxhar sweep --config=storm_design
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    sizes = {
        "base": (32, 2, 2),
        "w64": (64, 2, 2),
        "w16": (16, 2, 2),
        "d4": (32, 4, 2),
        "d1": (32, 1, 2),
        "h4": (32, 2, 4),
        "h1": (32, 2, 1),
    }
    variants = {
        name: {"model.width": width, "model.depth": depth, "model.heads": heads}
        for name, (width, depth, heads) in sizes.items()
    }
    return {"base": "storm_two_source", "variants": variants}
