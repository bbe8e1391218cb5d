"""The files of a run folder: JSON with a format version, and plain arrays. None is a pickle."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from flax.traverse_util import flatten_dict, unflatten_dict

from jaxhar import configs
from jaxhar.configs import Config
from jaxhar.data.spec import DataSpec
from jaxhar.runs.stored import formats
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.rules.kept import Kept
from jaxhar_datasets.storage import replacing, write_atomically

FORMAT_VERSION = 1
CONFIG, DATA, METRICS = "config.json", "data.json", "metrics.json"
MODEL, SAMPLES = "model/model.json", "model/samples.npz"
ENCODERS, ENCODER = "encoder", "encoder/encoder.json"  # in a folder that `pretrain` wrote
ORIGIN = "origin.json"  # in a run that started from other weights
SEARCH, REQUEST = "search", "request.json"  # a folder, and a file in it, of a run that `fit` made
RECORDINGS = "recordings.npz"  # in a run whose data came from memory
SUSPECTS = "suspects.json"  # the signals of the worst, for the report
READING = "reading.json"  # in a run whose data came from logs
_FORMATS: dict[str, Any] = {
    DATA: formats.Fingerprint,
    READING: Kept,
    ORIGIN: formats.Fingerprint,
    METRICS: formats.Metrics,
    Path(MODEL).name: formats.ModelFile,
    Path(ENCODER).name: formats.Encoder,
}


def seed_file(workdir: Path, seed: int, form: str) -> Path:
    """Where one seed's model is, in the form "float", "int8" or "unpruned"."""
    return workdir / "model" / f"seed-{seed}-{form}.npz"


def timeline_file(workdir: Path, split: str) -> Path:
    """Where `evaluate --stream` leaves some recordings' decisions, for the report."""
    return workdir / f"timeline_{split}.json"


def damaged(path: Path, cause: object) -> UserError:
    state = "missing" if isinstance(cause, FileNotFoundError) else f"damaged ({cause})"
    return UserError(f"{path} is {state}. Restore it, or train again in a new folder.")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    versioned = {"format_version": FORMAT_VERSION, **content}
    write_atomically(
        path, json.dumps(versioned, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    )


def _no_constant(word: str) -> None:
    raise ValueError(f"it holds {word}")


def read_json(path: Path) -> dict[str, Any]:
    """The content, checked against the file's entry in `formats`, if it has one."""
    try:
        content = json.loads(path.read_bytes(), parse_constant=_no_constant)
        if content["format_version"] > FORMAT_VERSION:
            raise UserError(f"{path} was written by a newer jaxhar. Upgrade to open it.")
        msgspec.convert(content, _FORMATS.get(path.name, dict))
    except (KeyError, TypeError) as error:
        raise damaged(path, "it has no format_version") from error
    except (ValueError, OSError, msgspec.ValidationError) as error:
        raise damaged(path, error) from error
    return content


def read_config(workdir: Path) -> Config:
    """A run's config. Its model may be a user's own that this process does not know."""
    stored = read_json(workdir / CONFIG)
    try:
        if missing := {"seeds", "data", "model", "train"} - stored.keys():
            raise UserError(f"it has no '{min(missing)}'")
        return configs.from_dict(stored, any_model=True)
    except UserError as error:
        raise damaged(workdir / CONFIG, str(error).rstrip(".")) from error


def read_kept(workdir: Path) -> Kept:
    """How a run's logs were read. A run from before descriptions had none."""
    path = workdir / READING
    return msgspec.convert(read_json(path), Kept) if path.exists() else Kept()


def stored_spec(stored: Mapping[str, Any]) -> DataSpec:
    """From JSON, which has lists in place of tuples."""
    return msgspec.convert(stored, DataSpec)


def write_arrays(path: Path, tree: Mapping[str, Any]) -> None:
    """Nested arrays, under names such as `params/head/kernel`."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **flatten_dict(dict(tree), sep="/"))


def read_arrays(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return unflatten_dict(dict(arrays), sep="/")
    except (zipfile.BadZipFile, EOFError, ValueError, TypeError, OSError) as error:
        raise damaged(path, error) from error
