"""STORM's ablations (its Table 7).

    jaxhar sweep --config=storm_ablations

The paper's row for floating-point LayerNorm has no variant: every float model here has the exact
LayerNorm, and every INT8 model the integer one.
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    variants = {
        "storm": {},
        "global_attention": {"model.radius": 0},
        "radius_32": {"model.radius": 32},
        "radius_8": {"model.radius": 8},
        "average_pooling": {"model.pooling": "average"},
        "no_positional_mixing": {"model.positional_mixing": False},
    }
    return {"base": "storm_two_source", "variants": variants}
