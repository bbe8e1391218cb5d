"""Edge Impulse's JSON: the data acquisition format, and the `info.labels` of an export."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.meaning import columns, units
from jaxhar_datasets.files.meaning.names import Meaning
from jaxhar_datasets.files.parsing import decoding
from jaxhar_datasets.files.parsing.table import Table
from jaxhar_datasets.files.reading import NotMotionError


def _load(path: Path, encoding: str) -> Any:
    if path.stat().st_size > limits.JSON_BYTES:
        raise UserError(
            f"it is past the limit of {limits.JSON_BYTES >> 20} MiB for JSON. Export it as CSV."
        )
    with decoding.open_text(path, encoding) as file:
        text = file.read()
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if '"payload"' in text:
            raise UserError(f"it is not valid JSON ({error}). Export it again.") from None
        raise NotMotionError("it is not valid JSON" if text.strip() else "it is empty") from None


def read(path: Path, encoding: str, mapping: dict[Meaning, str]) -> tuple[columns.Columns, Table]:
    """One sample file, as the table that it stands for."""
    document = _load(path, encoding)
    payload = document.get("payload", document) if isinstance(document, dict) else None
    if not isinstance(payload, dict) or not {"sensors", "values"} <= payload.keys():
        raise NotMotionError(
            "it is JSON, but not Edge Impulse's, which has payload.sensors and payload.values. "
            "Export other apps' data as CSV"
        )
    try:
        header = [
            f"{sensor['name']} ({unit})" if units.name(unit) else str(sensor["name"])
            for sensor in payload["sensors"]
            for unit in [str(sensor.get("units", ""))]
        ]
        chosen = columns.choose(header, [0] * len(header), mapping)
        if not payload["values"]:
            raise NotMotionError("it has no values")
        values = np.array(payload["values"], np.float32).reshape(
            len(payload["values"]), len(header)
        )
        interval_ms = float(payload.get("interval_ms") or 0)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise UserError(
            "its payload needs named sensors, a numeric interval_ms, and in each row of values "
            f"a number for each sensor ({error}). Export it again."
        ) from None
    vectors = {triad.indices: values[:, list(triad.indices)] for triad in chosen.triads}
    table = Table(vectors, len(values), rate_hz=1000 / interval_ms if interval_ms > 0 else 0.0)
    return columns.Columns(header, chosen.triads, {}), table


def listed_labels(path: Path) -> dict[Path, str | None]:
    """Each file's label in an `info.labels`, which outranks its name; None unless it has one."""
    try:
        return {
            path.parent / item["path"]: item["label"].get("label") and str(item["label"]["label"])
            for item in _load(path, "")["files"]
        }
    except (AttributeError, KeyError, TypeError, NotMotionError):
        raise UserError(
            f"{path.name} does not list files with a path and a label. Export again, or delete it."
        ) from None
