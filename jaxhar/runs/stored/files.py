"""The files of a run folder: JSON with a format version, and plain arrays. None is a pickle."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from flax.traverse_util import flatten_dict, unflatten_dict

from jaxhar.data.spec import DataSpec
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import replacing, write_atomically

FORMAT_VERSION = 1
CONFIG, DATA, METRICS = "config.json", "data.json", "metrics.json"
MODEL, SAMPLES = "model/model.json", "model/samples.npz"
ENCODERS, ENCODER = "encoder", "encoder/encoder.json"  # in a folder that `pretrain` wrote


def seed_file(workdir: Path, seed: int, form: str) -> Path:
    """Where one seed's model is, in the form "float", "int8" or "unpruned"."""
    return workdir / "model" / f"seed-{seed}-{form}.npz"


def _damaged(path: Path, cause: object) -> UserError:
    return UserError(f"{path} is damaged ({cause}). Restore it, or train again in a new folder.")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    versioned = {"format_version": FORMAT_VERSION, **content}
    write_atomically(
        path, json.dumps(versioned, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    )


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
        newer = content["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, FileNotFoundError) as error:
        raise _damaged(path, error) from error
    if newer:
        raise UserError(f"{path} was written by a newer jaxhar. Upgrade to open it.")
    return content


def stored_spec(stored: Mapping[str, Any]) -> DataSpec:
    """From JSON, which has lists in place of tuples."""
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in stored.items()}
    return DataSpec(**fields)


def write_arrays(path: Path, tree: Mapping[str, Any]) -> None:
    """Nested arrays, under names such as `params/head/kernel`."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **flatten_dict(dict(tree), sep="/"))


def read_arrays(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return unflatten_dict(dict(arrays), sep="/")
    except (zipfile.BadZipFile, EOFError, ValueError, FileNotFoundError) as error:
        raise _damaged(path, error) from error
