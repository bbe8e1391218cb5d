"""Label Studio's exports, as JSON or CSV, of a time series or of a video beside it."""

import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from jaxhar_datasets.files.description import Entry
from jaxhar_datasets.files.formats import intervals
from jaxhar_datasets.files.formats.base import (
    JSON_SUFFIXES,
    TEXT_SUFFIXES,
    Format,
    LabelTable,
    OfferedFile,
)
from jaxhar_datasets.files.text import decoding

_LABELS = re.compile(r"(?:timeseries)?labels")
_IN_TEXT = re.compile(r'timeserieslabels|"end"+: ?[\d.]+,[^{}]*"labels"+: ?\[')
_LOG_SUFFIX = re.compile(r"(?i)\.(csv|tsv|txt|json)$")
_UPLOAD = re.compile(r"^.*/upload/\d+/([0-9a-f]{8}-)?|^.*\?d=")


def _labels(value: Any) -> list[Any] | None:
    """Those of a region; None if the value is none."""
    if not isinstance(value, dict) or not {"start", "end"} <= value.keys():
        return None
    lists = (value[key] or [] for key in value if _LABELS.fullmatch(str(key)))
    return next((value for value in lists if isinstance(value, list)), None)


def _regions(value: Any) -> Iterator[dict[str, Any]]:
    """Label Studio's regions, at whatever depth its kind of export keeps them."""
    if _labels(value) is not None:
        yield value
    elif isinstance(value, dict) and not value.get("was_cancelled"):
        for key in (key for key in value if key not in ("predictions", "prediction", "drafts")):
            yield from _regions(value[key])
    elif isinstance(value, list):
        for item in value:
            yield from _regions(item)


def _table(entry: Entry, tasks: Any) -> LabelTable | None:
    """The table of an export, each of whose tasks names a log by the address it was uploaded to."""
    records = []
    for task in tasks if isinstance(tasks, list) else [tasks]:
        if not isinstance(task, dict):
            return None
        data = task["data"] if isinstance(task.get("data"), dict) else task
        addresses = (unquote(str(value)) for value in data.values())
        address = next((text for text in addresses if _LOG_SUFFIX.search(text)), "")
        file = _UPLOAD.sub("", address)
        records += [
            {key: str(region.get(key)) for key in ("start", "end")}
            | {"label": str(label), "file": file}
            for region in _regions(task)
            for label in _labels(region) or ()
        ]
    return intervals.of_records(entry, records, "") if records else None


def _open(candidate: OfferedFile) -> LabelTable | None:
    if candidate.document is not None:
        return _table(candidate.entry, candidate.document)
    if '"' not in candidate.head or not _IN_TEXT.search(candidate.head):
        return None
    try:
        rows = intervals.all_rows(candidate.entry)
        decoded = [[json.loads(c) if c.startswith("[{") else c for c in row] for row in rows]
    except ValueError:
        return None
    return _table(candidate.entry, [dict(enumerate(row)) for row in decoded])


def _is_likely(entry: Entry) -> bool:
    with decoding.open_text(entry.path, entry.encoding) as file:
        return bool(_IN_TEXT.search(file.read(4096)))


FORMAT = Format(21, _open, JSON_SUFFIXES + TEXT_SUFFIXES, is_likely_labels=_is_likely)
