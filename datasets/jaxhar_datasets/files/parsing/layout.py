"""Finding the table in a text file: its separator, its header and where its rows start."""

import collections
import csv
import dataclasses
import itertools
import re
from pathlib import Path

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.meaning import names, units
from jaxhar_datasets.files.parsing import cells, decoding
from jaxhar_datasets.files.reading import NotMotionError

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the comma is late, since it may be a decimal mark
_SAMPLE_CHARS = 1 << 16
_SAMPLE_LINES = 300
_STATED_RATE = re.compile(r"(?i)sampl\w*[ _]?(?:rate|freq\w*)\W{0,6}(\d+(?:[.,]\d+)?)\s*hz")


@dataclasses.dataclass(frozen=True)
class Layout:
    """The shape of a table.

    Attributes:
        header: The columns' names, which are empty where there is no header.
        start: How many lines come before the rows.
        width: The fields in a usual row, with any empty ones at its end.
        sample: The first rows.
        rate_hz: A rate stated above the table, or 0.
    """

    separator: str
    header: list[str]
    start: int
    width: int
    sample: list[list[str]]
    rate_hz: float

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.sample if row[index]]


def split(line: str, separator: str) -> list[str]:
    """The trimmed fields of one line."""
    if '"' not in line:
        fields = line.split() if separator == " " else line.split(separator)
    else:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [field.strip() for field in fields]


def filled(row: list[str]) -> int:
    """How many fields a row has, without the empty ones at its end."""
    return max((index + 1 for index, field in enumerate(row) if field), default=0)


def _is_data(row: list[str]) -> bool:
    return len(list(itertools.islice(filter(cells.is_number, row), 3))) == 3


def _separator(lines: list[str]) -> str:
    tail = [line for line in lines if any(map(str.isdigit, line))][-30:]
    counts = {sep: sum(_is_data(split(line, sep)) for line in tail) for sep in _SEPARATORS}
    if not any(counts.values()):
        raise NotMotionError("it has no rows of three or more numbers")
    return next(sep for sep, count in counts.items() if 2 * count >= max(counts.values()))


def _header_line(rows: list[list[str]], width: int) -> int | None:
    """The line that names the most axes; failing that, the last full one above the numbers."""
    words = {index: row for index, row in enumerate(rows) if any(row) and not _is_data(row)}
    axes = {i: sum(bool(names.meaning(field).axis) for field in row) for i, row in words.items()}
    if max(axes.values(), default=0) >= 2:
        return max(axes, key=axes.__getitem__)
    first = next(i for i, row in enumerate(rows) if _is_data(row) and len(row) == width)
    above = [i for i, row in words.items() if i < first and filled(row) >= filled(rows[first])]
    return next((i for i in reversed(above) if not _is_units(rows[i])), None)


def _is_units(row: list[str]) -> bool:
    return not _is_data(row) and sum(bool(units.name(field)) for field in row) >= 2


def _full_header(rows: list[list[str]], line: int) -> list[str]:
    """The names, joined with sensors' names in the row above and units in the row below."""
    header = rows[line]
    bare = [names.meaning(name).role == "axis" for name in header]
    if line and any(bare) and sum(map(bool, rows[line - 1])) >= 2:
        groups = rows[line - 1] + [""] * len(header)
        for index in range(1, len(groups)):  # a merged cell is saved in its first column alone
            groups[index] = groups[index] or groups[index - 1]
        header = [
            f"{group} {name}".strip() if not name or (axis and _is_sensor(group)) else name
            for group, name, axis in zip(groups, header, bare, strict=False)
        ]
    if line + 1 < len(rows) and _is_units(rows[line + 1]):
        below = [unit.strip("()[]") for unit in rows[line + 1]] + [""] * len(header)
        header = [
            f"{name} ({unit})" if units.name(unit) and not names.meaning(name).unit else name
            for name, unit in zip(header, below, strict=False)
        ]
    return header


def _is_sensor(name: str) -> bool:
    return bool(names.find_sensor(names.words(name))[0])


def find(path: Path, encoding: str) -> Layout:
    """Reads the top of a file. Raises `NotMotionError` unless it is a table of numbers."""
    text = next(decoding.blocks(path, encoding, _SAMPLE_CHARS), "")
    if not text.strip():
        raise NotMotionError("it is empty")
    lines = [line[:_SAMPLE_CHARS] for line in text.split("\n")[:_SAMPLE_LINES]]
    separator = _separator(lines)
    rows = [split(line, separator) for line in lines]
    width = collections.Counter(len(row) for row in rows if _is_data(row)).most_common(1)[0][0]
    line = _header_line(rows, width)
    header = [] if line is None else _full_header(rows, line)
    first = 0 if line is None else line + 1 + any(map(_is_units, rows[line + 1 : line + 2]))
    sample = [row for row in rows[first:] if len(row) == width and _is_data(row)]
    if not sample:
        raise NotMotionError("it has no rows of numbers below its header")
    fields = max(map(filled, sample))
    if sum(bool(names.meaning(name).axis) for name in header) >= 2 and fields > len(header):
        raise UserError(
            f"its header has {len(header)} names but its rows have {fields} fields, so the columns "
            "can't be matched. Mend the header; with decimal commas, export with semicolons."
        )
    if line is None:
        first = rows.index(sample[0])
    rate = _STATED_RATE.search("\n".join(lines[:first]))
    rate_hz = float(rate[1].replace(",", ".")) if rate else 0.0
    return Layout(separator, (header + [""] * width)[:width], first, width, sample, rate_hz)
