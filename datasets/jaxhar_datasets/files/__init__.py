"""One reader for the logs that users bring: files, folders and archives."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxhar_datasets.files.doubt import Doubt
from jaxhar_datasets.files.options import ReadOptions

if TYPE_CHECKING:
    from jaxhar_datasets.files.reader import read
    from jaxhar_datasets.files.reading import Reading, Source

__all__ = ["Doubt", "ReadOptions", "Reading", "Source", "read"]

# Flags and configs need only the options, and must not wait for NumPy and Arrow to load.
_LAZY = {"Reading": "reading", "Source": "reading", "read": "reader"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)
