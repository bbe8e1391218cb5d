"""STORM beside four networks of its size (its Table 8), all on STORM's recipe.

jaxhar sweep --config=storm_baselines
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    models = ("storm", "cnn", "lstm", "gru", "hybrid")
    return {"base": "storm_two_source", "variants": {name: {"model.name": name} for name in models}}
