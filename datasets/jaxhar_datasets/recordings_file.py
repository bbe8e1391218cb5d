"""Recordings that came from memory, as the one `.npz` that their run keeps. It holds no pickle."""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Interval, Recording
from jaxhar_datasets.storage import replacing

FORMAT_VERSION = 1


def write(path: Path, recordings: Sequence[Recording]) -> None:
    rows = [{k: v for k, v in vars(each).items() if k != "signals"} for each in recordings]
    index = json.dumps({"format_version": FORMAT_VERSION, "recordings": rows})
    with replacing(path) as scratch:
        np.savez(
            scratch,
            values=np.concatenate([each.signals.ravel() for each in recordings]),
            ends=np.cumsum([each.signals.size for each in recordings]),
            index=np.frombuffer(index.encode(), np.uint8),
        )


def read(path: Path) -> list[Recording]:
    remedy = "Restore it, or pass the recordings to `jaxhar.train` again."
    try:
        with path.open("rb") as file, np.load(file) as stored:
            index = json.loads(stored["index"].tobytes())
            if index["format_version"] > FORMAT_VERSION:
                raise UserError(f"{path} was written by a newer jaxhar. Upgrade to open it.")
            values = np.split(stored["values"], stored["ends"][:-1])
    except FileNotFoundError as error:
        raise UserError(f"The recordings that were in {path} are gone. {remedy}") from error
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise UserError(f"{path} is damaged ({error}). {remedy}") from error
    recordings = []
    for flat, row in zip(values, index["recordings"], strict=True):
        row["channels"] = tuple(row["channels"])
        row["intervals"] = tuple(Interval(*each) for each in row["intervals"])
        recordings.append(Recording(flat.reshape(-1, len(row["channels"])), **row))
    return recordings
