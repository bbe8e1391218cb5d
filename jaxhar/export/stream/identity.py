"""A short name for all that decides what an export says: its weights and its settings."""

import dataclasses
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np


def _words(value: Any) -> Iterator[bytes]:
    """Floats are cut short, so that the last bit of another computer's arithmetic is no matter."""
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _words(getattr(value, field.name))
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iub":
        yield value.astype("<i8").tobytes()
    elif isinstance(value, np.ndarray | list | tuple):
        for item in np.atleast_1d(value) if isinstance(value, np.ndarray) else value:
            yield from _words(item)
    elif isinstance(value, float | np.floating):
        yield f"{value:.6g}".encode()
    else:
        yield str(value).encode(errors="replace")


def digest(*values: Any) -> str:
    return hashlib.sha256(b"\0".join(_words(values))).hexdigest()[:16]
