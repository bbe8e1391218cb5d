"""Edge Impulse's JSON: the data acquisition format, and the `.labels` files of an export."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import units
from jaxhar_datasets.files.description import Columns, Entry
from jaxhar_datasets.files.formats.base import (
    Format,
    IntervalRow,
    LabelTable,
    OfferedFile,
    Opened,
    read_json,
)
from jaxhar_datasets.files.guessing import apps
from jaxhar_datasets.files.problems import NotMotionError
from jaxhar_datasets.files.samples import Table


@dataclasses.dataclass(frozen=True)
class Payload:
    """One sample file, as the table that it stands for. `rate_hz` is 0 if it states none."""

    header: list[str]
    values: Float32[np.ndarray, "row column"]
    rate_hz: float
    title: str = ""

    def column(self, index: int) -> list[str]:
        """The first few values, as `Layout.column` gives them."""
        return [str(value) for value in self.values[:20, index]]

    def table(self, _: Entry, columns: Columns) -> Table:
        vectors = {each.indices: self.values[:, list(each.indices)] for each in columns.signals}
        return Table(vectors, written=len(self.values), rate_hz=self.rate_hz)


def _payload(document: Any) -> Payload | None:
    """None unless the document is Edge Impulse's."""
    found = document.get("payload", document) if isinstance(document, dict) else None
    if not isinstance(found, dict) or not {"sensors", "values"} <= found.keys():
        return None
    try:
        header = [
            f"{sensor['name']} ({unit})" if units.name(unit) else str(sensor["name"])
            for sensor in found["sensors"]
            for unit in [str(sensor.get("units", ""))]
        ]
        if not found["values"]:
            raise NotMotionError("it has no values")
        values = np.array(found["values"], np.float32).reshape(len(found["values"]), len(header))
        interval_ms = float(found.get("interval_ms") or 0)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise UserError(
            "its payload needs named sensors, a numeric interval_ms, and in each row of values "
            f"a number for each sensor ({error}). Export it again."
        ) from None
    return Payload(header, values, rate_hz=1000 / interval_ms if interval_ms > 0 else 0.0)


def _rows(file: str, parts: list[dict[str, Any]]) -> list[IntervalRow]:
    """Of a sample with several labels. Each part gives its first and its last row."""
    return [
        IntervalRow(float(part["startIndex"]), part["endIndex"] + 1.0, str(part["label"]), file)
        for part in parts
    ]


def _labels(entry: Entry) -> LabelTable:
    """An `info.labels`, or a `structured_labels.labels`. They outrank the files' names."""
    listed: dict[Path, str | None] = {}
    rows = []
    try:
        document = read_json(entry.path, "")
        for file, parts in document.get("structuredLabels", {}).items():
            rows += _rows(file, parts)
        for item in () if "structuredLabels" in document else document["files"]:
            label = item.get("label") or {}
            name = label.get("label")
            listed[entry.path.parent / item["path"]] = None if name in (None, "") else str(name)
            rows += _rows(item["path"], label.get("labels") or [])
    except (AttributeError, KeyError, TypeError, ValueError, NotMotionError):
        raise UserError(
            "it does not list files with a path and a label. Export again, or delete it."
        ) from None
    return LabelTable(entry, rows, unit="row", listed=listed)


def _is_labels(entry: Entry) -> bool:
    return entry.path.name in ("info.labels", "structured_labels.labels")


def _open(candidate: OfferedFile) -> Opened | LabelTable | None:
    if _is_labels(candidate.entry):
        return _labels(candidate.entry)
    if found := _payload(candidate.document):
        return Opened(candidate.entry, found, found.table, apps.EDGE_IMPULSE.name)
    return None


FORMAT = Format(20, _open, (".labels",), is_likely_labels=_is_labels)
