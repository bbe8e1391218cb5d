"""Finding the table in a text file: its separator, its header and where its rows start."""

import collections
import csv
import dataclasses
import functools
import itertools
import re
from pathlib import Path

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import units
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.problems import NotMotionError
from jaxhar_datasets.files.text import cells, decoding

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the comma is late, since it may be a decimal mark
_SAMPLE_CHARS = 1 << 16
_SAMPLE_LINES = 300
_STATED_RATE = re.compile(
    r"(?i)(?:(?:sampl\w*|update|output|data)[ _]?(?:rate|freq\w*)|\bodr|\bfs)"
    r"(?:\W{0,6}(\d+(?:[.,]\d+)?)\s*hz|\W{1,3}hz\W{1,4}(\d+(?:\.\d+)?))"
)
_RATE_COLUMN = re.compile(
    r"(?i)(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|frequency|odr|rate(?=[\W_]*hz))"
    r"(?:[\W_]*hz\W?)?"
)
_FIELD = "\x1f"


@functools.lru_cache(maxsize=2)
def _unpacked(packed: str) -> list[list[str]]:
    return [line.split(_FIELD) for line in packed.split("\n")]


@dataclasses.dataclass(frozen=True)
class Layout:
    """The shape of a table.

    Attributes:
        header: The columns' names, which are empty where there is no header.
        start: How many lines come before the rows.
        width: The fields in a usual row, with any empty ones at its end.
        title: The text of those lines.
        packed: The first rows as one string, which in many files takes far less memory.
    """

    separator: str
    header: list[str]
    start: int
    width: int
    title: str
    packed: str

    @property
    def sample(self) -> list[list[str]]:
        """The first rows."""
        return _unpacked(self.packed)

    @property
    def rate_hz(self) -> float:
        """As a title states it, or a column that has one value."""
        for index, name in enumerate(self.header):
            if _RATE_COLUMN.fullmatch(name) and len(rates := set(self.column(index))) == 1:
                return float(rate) if re.fullmatch(cells.PLAIN, rate := rates.pop()) else 0.0
        return stated_rate(self.title)

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.sample if row[index]]


def stated_rate(text: str) -> float:
    """The rate in words such as `Sample rate: 100 Hz`, or 0."""
    rate = _STATED_RATE.search(text)
    return float((rate[1] or rate[2]).replace(",", ".")) if rate else 0.0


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
        axes = sum(bool(names.meaning(name).axis) for name in re.split("[,;\t]", lines[0][:500]))
        raise NotMotionError("it has no rows of three or more numbers", suspect=axes >= 3)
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
    header = rows[line][rows[line][0] in ("#", "%", "//") :]
    bare = [names.meaning(name).role == "axis" for name in header]
    is_comment = "".join(rows[line - 1]).startswith(("#", "%", "//"))
    if line and any(bare) and not is_comment and sum(map(bool, rows[line - 1])) >= 2:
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


def head(path: Path, encoding: str) -> str:
    """The top of a file, in whole lines."""
    text = next(decoding.blocks(path, encoding, _SAMPLE_CHARS), "")
    if not text.strip():
        raise NotMotionError("it is empty")
    return text


def _lines(text: str) -> list[str]:
    lines = text.replace(_FIELD, "").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    return [line[:_SAMPLE_CHARS] for line in lines]


def has_rows(text: str) -> bool:
    """Whether a text has rows of three or more numbers."""
    return any(_is_data(split(line, mark)) for line in _lines(text) for mark in _SEPARATORS)


def _check_header(header: list[str], sample: list[list[str]]) -> None:
    """Text past the last name is an unnamed column. Numbers there may be split decimals."""
    has_axes = sum(bool(names.meaning(name).axis) for name in header) >= 2
    fields = max(map(filled, sample))
    surplus = (cell for row in sample for cell in row[len(header) :])
    if has_axes and any(map(cells.is_number, surplus)):
        raise UserError(
            f"its header has {len(header)} names but its rows have {fields} fields, so the columns "
            "can't be matched. Mend the header, or give the columns by number with --columns; with "
            "decimal commas, export with semicolons."
        )


def find_pairs(text: str) -> Layout:
    """A header and two columns, such as a time and a pressure; else the table that `find` finds."""
    lines = _lines(text)
    for separator in _SEPARATORS[:-1]:
        header, *rows = (split(line, separator) for line in lines)
        sample = [row for row in rows if len(row) == 2 and cells.is_number(row[1])]
        if len(header) == 2 and 2 * len(sample) > len(rows):
            packed = "\n".join(map(_FIELD.join, sample))
            return Layout(separator, header, start=1, width=2, title="", packed=packed)
    return find(text)


def find(text: str, *, trust_header: bool = True) -> Layout:
    """The table that starts in a file's `head`. Raises `NotMotionError` if there is none."""
    lines = _lines(text)
    separator = _separator(lines)
    rows = [split(line, separator) for line in lines]
    if filled(rows[0]) > 2 and [c for c in rows[0] if c] == list(
        map(str, range(sum(map(bool, rows[0]))))
    ):
        rows[0] = []  # pandas numbers columns that have no names
    widths = collections.Counter(len(row) for row in rows if _is_data(row))
    if not widths:
        raise NotMotionError("it has no rows of three or more numbers")
    width = widths.most_common(1)[0][0]
    line = _header_line(rows, width)
    header = [] if line is None else _full_header(rows, line)
    first = 0 if line is None else line + 1 + any(map(_is_units, rows[line + 1 : line + 2]))
    sample = [row for row in rows[first:] if len(row) == width and _is_data(row)]
    if not sample:
        raise NotMotionError("it has no rows of numbers below its header")
    if trust_header:
        _check_header(header, sample)
    if line is None:
        first = rows.index(sample[0])
    return Layout(
        separator,
        header=(header + [""] * width)[:width],
        start=first,
        width=width,
        title="\n".join(lines[:first]),
        packed="\n".join(map(_FIELD.join, sample)),
    )
