"""JSON that holds samples as records, as columns or in batches, written out as CSV."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jaxhar_datasets.files.formats.base import JSON_SUFFIXES, Format, OfferedFile
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.problems import NotMotionError
from jaxhar_datasets.files.text import rewriting
from jaxhar_datasets.recording import AXES

Row = dict[str, Any]

_DEPTH = 8
_MOST_COLUMNS = 256
_SHORTEST_TAKE = 10  # samples in a record; fewer are a packet of a continuous log


def _is_vector(value: Any) -> bool:
    return len(value) in (3, 4, 6) and all(isinstance(item, int | float) for item in value)


def _fields(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """A record's values and lists, each named by its key and the key above that."""
    if isinstance(value, dict) and depth < _DEPTH:
        for key, item in value.items():
            inner = f"{name} {key}" if len(key) == 1 else key  # x, y and z need their sensor
            yield from _fields(item, inner.strip(), depth + 1)
    elif isinstance(value, list) and _is_vector(value):
        axes = AXES if len(value) == len(AXES) else range(len(value))
        yield from ((f"{name} {axis}", item) for axis, item in zip(axes, value, strict=True))
    else:
        yield name.removeprefix("Array"), value


def _names_motion(value: Any) -> bool:
    """Whether the first record in a value has a key for an axis."""
    if isinstance(value, list):
        value = value[0] if value and isinstance(value[0], dict) else {}
    return any(
        names.meaning(key).axis or (isinstance(item, list) and _names_motion(item))
        for key, item in _fields(value, "", 0)
    )


def _motion_part(value: Any) -> Any:
    """Of parts with the same keys, such as `emg` and `imu`, those without motion are left out."""
    parts = value.items() if isinstance(value, dict) else ()
    listing = {
        key: part
        for key, part in parts
        if isinstance(part, dict)
        and any(isinstance(item, list) and not _is_vector(item) for item in part.values())
    }
    idle = [key for key, part in listing.items() if not _names_motion({key: part})]
    if not 0 < len(idle) < len(listing):
        return value
    return {key: "unused" if key in idle else item for key, item in value.items()}


def _rows(value: Any, name: str, depth: int, takes: Iterator[int]) -> list[Row]:
    """A row for each sample. A record's longest lists run side by side, and its values repeat."""
    if depth > _DEPTH:
        return []
    if isinstance(value, list) and not _is_vector(value):
        return [row for item in value for row in _rows(item, name, depth + 1, takes)]
    fields = dict(_fields(_motion_part(value), name, depth))
    single = {key: item for key, item in fields.items() if not isinstance(item, list | dict)}
    lists = [
        _rows(item, key, depth + 1, takes) for key, item in fields.items() if isinstance(item, list)
    ]
    if not (length := max(map(len, lists), default=0)):
        return [single]
    if length >= _SHORTEST_TAKE:
        single[rewriting.TAKE] = next(takes)
    if len(long := [rows for rows in lists if 2 * len(rows) > length]) > 1:
        apart = [rows for rows in long if len(rows) != length or rows[0].keys() & long[0][0].keys()]
        if len(apart) > 1:
            keys = (key for rows in apart for key in rows[0])
            raise NotMotionError(
                "its lists do not line up. Export each list of samples as a CSV file",
                suspect=any(names.meaning(key).axis for key in keys),
            )
    return [
        single | {key: item for part in parts for key, item in part.items()}
        for parts in zip(*long, strict=False)
    ]


def _open(candidate: OfferedFile) -> Path | None:
    if candidate.document is None:
        return None
    rows = _rows(candidate.document, "", 0, itertools.count())
    header = list(dict.fromkeys(key for row in rows for key in row))
    if len(rows) < 2 or len(header) > _MOST_COLUMNS:
        raise NotMotionError("it is JSON with no list of samples")
    cells = ([row.get(key) for key in header] for row in rows)
    return rewriting.write_rows(itertools.chain([header], cells), candidate.target())


FORMAT = Format(29, _open, JSON_SUFFIXES)
