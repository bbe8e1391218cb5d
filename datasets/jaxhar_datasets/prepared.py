"""The stored form of a data set's recordings: one `.npz` file, with no pickle."""

import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import replacing

FORMAT_VERSION = 1  # part of each file's key, so no release ever opens another's file

_DESCRIBED = [
    f.name for f in dataclasses.fields(Recording) if f.name not in ("signals", "channels")
]


def write(file: Path, recordings: Sequence[Recording]) -> None:
    """Stores recordings that share their channels."""
    index = [[getattr(recording, name) for name in _DESCRIBED] for recording in recordings]
    with replacing(file) as scratch:
        np.savez(
            scratch,
            signals=np.concatenate([r.signals for r in recordings], dtype=np.float32),
            ends=np.cumsum([len(r.signals) for r in recordings]),
            index=np.frombuffer(json.dumps(index).encode(), np.uint8),
        )


def read(file: Path, channels: tuple[str, ...]) -> list[Recording]:
    """The stored recordings. The zip's checksums catch a damaged file."""
    with file.open("rb") as opened, np.load(opened) as stored:
        pieces = np.split(stored["signals"], stored["ends"][:-1])
        index = json.loads(stored["index"].tobytes())
    return [
        Recording(signals, channels=channels, **dict(zip(_DESCRIBED, row, strict=True)))
        for signals, row in zip(pieces, index, strict=True)
    ]
