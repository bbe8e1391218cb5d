"""The JSON files beside this one, which hold each experiment's figures on a line of its own."""

import json
import tempfile
from pathlib import Path
from typing import Any

import filelock

from jaxhar_datasets.storage import write_atomically

METRICS, COSTS = (Path(__file__).with_name(f"{name}.json") for name in ("metrics", "costs"))
Figures = dict[str, Any]


def read(path: Path) -> dict[str, Figures]:
    return json.loads(path.read_bytes()) if path.exists() else {}


def put(path: Path, name: str, figures: Figures) -> None:
    """Several processes may store at once."""
    with filelock.FileLock(Path(tempfile.gettempdir(), "jaxhar-results.lock")):
        rows = sorted((read(path) | {name: figures}).items())
        lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in rows)
        write_atomically(path, f"{{\n{lines}\n}}\n")
