"""From IMU recordings to a verified INT8 activity classifier on a microcontroller.

`read` or `Recording` gives data, `train` or `fit` makes a run of it, and `load` opens one. They
and the subpackages are imported on first use, so `import jaxhar` does not wait for JAX.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jaxhar.api import fit, read, train
    from jaxhar.runs import load
    from jaxhar_datasets.errors import UserError
    from jaxhar_datasets.recording import Recording

__version__ = "0.2.0"
__all__ = ["Recording", "UserError", "fit", "load", "read", "train"]

_HOMES = {
    "Recording": "jaxhar_datasets.recording",
    "UserError": "jaxhar_datasets.errors",
    "fit": "jaxhar.api",
    "load": "jaxhar.runs",
    "read": "jaxhar.api",
    "train": "jaxhar.api",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    if name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
