"""The stored form of a data set's recordings: one `.npz` file, with no pickle."""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Interval, Recording
from jaxhar_datasets.storage import replacing

# Part of each file's name, so no release opens another's file. It covers the resampling filter too.
FORMAT_VERSION = 1

# A row of the index. The last two are written only where they are set.
_DESCRIBED = ("rate_hz", "gravity", "subject", "label", "source", "start_s", "intervals", "split")


def _row(recording: Recording) -> list[Any]:
    row = [getattr(recording, name) for name in _DESCRIBED]
    return row if recording.intervals or recording.split else row[:-2]


def _recording(signals: np.ndarray, channels: tuple[str, ...], row: list[Any]) -> Recording:
    fields = dict(zip(_DESCRIBED, row, strict=False))
    fields["intervals"] = tuple(Interval(*each) for each in fields.get("intervals", ()))
    return Recording(signals, channels=channels, **fields)


def write(file: Path, recordings: Sequence[Recording]) -> None:
    """Stores recordings that share their channels."""
    index = [_row(recording) for recording in recordings]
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
    return [_recording(signals, channels, row) for signals, row in zip(pieces, index, strict=True)]
