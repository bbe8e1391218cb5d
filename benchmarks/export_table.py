"""Which model goes to which export, found by asking each export. docs/models.md has the table."""

from collections.abc import Callable

import flax.linen as nn

from jaxhar import models
from jaxhar.export.tflite.forms import check_layers
from jaxhar.integer.plan import plan
from jaxhar_datasets.errors import UserError

_WINDOW = (64, 6)
_VARIANTS = {"`spectra` with `front_end=mfcc`": {"name": "spectra", "front_end": "mfcc"}}


def _cell(check: Callable[[nn.Module, tuple[int, int]], object], module: nn.Module) -> str:
    try:
        check(module, _WINDOW)
    except UserError:
        return "No"
    return "Yes"


def table() -> str:
    groups: dict[tuple[str, str], list[str]] = {}
    every = {f"`{name}`": {"name": name} for name in models.registry.BUILT_IN} | _VARIANTS
    for title, settings in every.items():
        module = models.build(settings, classes=4)
        groups.setdefault((_cell(plan, module), _cell(check_layers, module)), []).append(title)
    rows = [f"| {', '.join(titles)} | {' | '.join(cells)} |" for cells, titles in groups.items()]
    return "\n".join(["| Models | INT8, C, Arduino and X-HEEP | TFLite |", "|---|---|---|", *rows])
