"""Edge Impulse's JSON: the data acquisition format, and the `info.labels` of an export."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.meaning import units
from jaxhar_datasets.files.meaning.columns import Columns
from jaxhar_datasets.files.parsing import json_rows
from jaxhar_datasets.files.parsing.table import Table
from jaxhar_datasets.files.problems import NotMotionError


@dataclasses.dataclass(frozen=True)
class Payload:
    """One sample file, as the table that it stands for. `rate_hz` is 0 if it states none."""

    header: list[str]
    values: Float32[np.ndarray, "row column"]
    rate_hz: float

    def column(self, index: int) -> list[str]:
        """The first few values, as `Layout.column` gives them."""
        return [str(value) for value in self.values[:20, index]]

    def table(self, columns: Columns) -> Table:
        vectors = {each.indices: self.values[:, list(each.indices)] for each in columns.signals}
        return Table(vectors, written=len(self.values), rate_hz=self.rate_hz)


def payload(document: Any) -> Payload | None:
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


def listed_labels(path: Path) -> dict[Path, str | None]:
    """Each file's label in an `info.labels`, which outranks its name; None unless it has one."""
    try:
        return {
            path.parent / item["path"]: item["label"].get("label") and str(item["label"]["label"])
            for item in json_rows.load(path, "")["files"]
        }
    except (AttributeError, KeyError, TypeError, NotMotionError):
        raise UserError(
            f"{path.name} does not list files with a path and a label. Export again, or delete it."
        ) from None
