"""A graph on disk: its arrays in an `.npz`, and its structure as JSON in the same archive."""

import dataclasses
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar.integer import ops
from jaxhar.integer.graph import Graph, Node, Sensor
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import replacing

FORMAT_VERSION = 1
_TYPES: dict[str, Any] = {"Graph": Graph, "Node": Node, "Sensor": Sensor}
_TYPES |= {name: getattr(ops, name) for name in ops.__all__}


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    if dataclasses.is_dataclass(value):
        fields = {name: _encode(field, arrays) for name, field in vars(value).items()}
        return {"type": type(value).__name__, "fields": fields}
    return [_encode(item, arrays) for item in value] if isinstance(value, tuple) else value


def _decode(value: Any, arrays: Any) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, arrays) for item in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    fields = {name: _decode(field, arrays) for name, field in value["fields"].items()}
    return _TYPES[value["type"]](**fields)


def save_graph(graph: Graph, path: Path) -> None:
    arrays: dict[str, Any] = {}
    structure = json.dumps({"format_version": FORMAT_VERSION, "graph": _encode(graph, arrays)})
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, structure=np.frombuffer(structure.encode(), np.uint8), **arrays)


def load_graph(path: Path) -> Graph:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            structure = json.loads(arrays["structure"].tobytes())
            if structure["format_version"] > FORMAT_VERSION:
                raise UserError(f"{path} was written by a newer jaxhar. Upgrade to open it.")
            return _decode(structure["graph"], arrays)
    except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError, OSError) as error:
        raise UserError(f"{path} is damaged ({error}). Restore it, or train again.") from error
