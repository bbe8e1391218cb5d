"""The stored form of a data set's recordings: one `.npz` file, with no pickle."""

import dataclasses
import json
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import replacing

# Part of each file's name, so no release opens another's file. It covers the resampling filter too.
FORMAT_VERSION = 1

_DESCRIBED = [
    f.name for f in dataclasses.fields(Recording) if f.name not in ("signals", "channels")
]


def write(file: Path, recordings: Sequence[Recording]) -> None:
    """Stores recordings that share their channels."""
    index = [[getattr(recording, name) for name in _DESCRIBED] for recording in recordings]
    try:
        with replacing(file) as scratch:
            np.savez(
                scratch,
                signals=np.concatenate([r.signals for r in recordings], dtype=np.float32),
                ends=np.cumsum([len(r.signals) for r in recordings]),
                index=np.frombuffer(json.dumps(index).encode(), np.uint8),
            )
    except OSError as error:
        raise UserError(
            f"Could not store the prepared data in {file.parent} ({error.strerror}). "
            "Free some space, or set JAXHAR_CACHE to another folder."
        ) from error


def read(file: Path, channels: tuple[str, ...]) -> list[Recording] | None:
    """The stored recordings; None if the file is absent, or damaged by the zip's checksums."""
    try:
        with file.open("rb") as opened, np.load(opened) as stored:
            pieces = np.split(stored["signals"], stored["ends"][:-1])
            index = json.loads(stored["index"].tobytes())
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
        return None
    return [
        Recording(signals, channels=channels, **dict(zip(_DESCRIBED, row, strict=True)))
        for signals, row in zip(pieces, index, strict=True)
    ]
