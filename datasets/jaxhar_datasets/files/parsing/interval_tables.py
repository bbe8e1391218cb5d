"""Tables of labelled intervals: plain ones, and Audacity's, Label Studio's and Imagimob's."""

import csv
import dataclasses
import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.finding.walk import Entry
from jaxhar_datasets.files.meaning import names, units
from jaxhar_datasets.files.options import ReadOptions, items, remedy
from jaxhar_datasets.files.parsing import cells, containers, decoding
from jaxhar_datasets.files.parsing.dates import DateColumn

LABEL_STUDIO = "timeserieslabels"

_COUNTS_ROWS = r"(?:index|idx|sample|row|frame)"
_WHEN = rf"(?: ?(?:time(?: ?stamp)?|ts|t|at|{_COUNTS_ROWS}))?"
_ROLES = {
    "start": rf"(?:(?:time|t|\w+) )?(?:start|begin|onset|from){_WHEN}|first {_COUNTS_ROWS}",
    "end": rf"(?:(?:time|t|\w+) )?(?:end|stop|offset|to|finish){_WHEN}|last {_COUNTS_ROWS}",
    "length": r"length|duration",
    "label": r"(?:label|activity|class|gesture|exercise|action|event|annotation|behaviou?r)s?"
    r"(?: \w+)?|name|type|tag|description",
    "file": r"(?:file|log|recording|take|trial|session|experiment|source|path)(?: ?(?:name|id))?",
    "subject": r"(?:subject|user|participant|person)(?: \w+)?",
}
_ENDING = re.compile(r"(?i)end|stop|offset|to|finish|last|length|duration")
_LOG_SUFFIX = re.compile(r"(?i)\.(csv|tsv|txt|json)$")
_UPLOAD = re.compile(r"^.*/upload/\d+/([0-9a-f]{8}-)?|^.*\?d=")
_TITLE_LINES = 12
_SHORTEST_TRACK = 8  # steps
_KEYS = (*_ROLES, "first", "last")
EXAMPLE = remedy("interval_columns", "file=1,label=2,start=3,end=4")


@dataclasses.dataclass(frozen=True)
class Row:
    """One interval, in the table's own unit. `file` is the log that it is of, as written."""

    start: float
    end: float
    label: str | None = None
    file: str = ""
    subject: str | None = None


@dataclasses.dataclass(frozen=True)
class IntervalTable:
    """A file's intervals.

    Attributes:
        unit: A unit of time; `date`; `row`, counted from 0 up to the row after the last; or
            nothing, if the table does not say.
    """

    entry: Entry
    rows: list[Row]
    unit: str = ""


def _times(texts: list[str]) -> tuple[list[float], bool]:
    """Numbers as they are, or dates in seconds; and whether they were dates."""
    if 2 * sum(map(cells.is_number, texts)) >= len(texts):
        mark = "comma" if any("," in text for text in texts) else "point"
        return cells.numbers(pa.array(texts, pa.string()), mark)[0].tolist(), False
    dates = DateColumn()
    dates.add(pa.array([re.sub(r"^(\d+:\d\d)$", r"0:\1", text) for text in texts], pa.string()))
    return dates.seconds().tolist(), True


def _table(entry: Entry, records: list[dict[str, str]], unit: str) -> IntervalTable:
    """`records` have `start` and either `end` or `length`, as text."""
    ending = "end" if "end" in records[0] else "length"
    if ending == "end":  # in one column, so that dates are read alike
        times, dated = _times([record[key] for record in records for key in ("start", "end")])
        starts, ends = np.array(times[::2]), np.array(times[1::2])
    else:
        times, dated = _times([record["start"] for record in records])
        starts = np.array(times)
        ends = starts + _times([record["length"] for record in records])[0]
    rows = []
    for record, start, end in zip(records, starts.tolist(), ends.tolist(), strict=True):
        if not start <= end:
            raise UserError(
                f"the interval with start '{record['start']}' and {ending} '{record[ending]}' is "
                "not two times in order. Mend it."
            )
        label, subject = cells.label(record.get("label")), cells.label(record.get("subject"))
        if label and decoding.UNDECODED in label:
            raise decoding.undecoded(label)
        if label or "label" not in record:
            rows.append(Row(start, end, label, file=record.get("file", ""), subject=subject))
    return IntervalTable(entry, rows, unit="date" if dated else unit)


def _regions(value: Any) -> Iterator[dict[str, Any]]:
    """Label Studio's regions, at whatever depth its kind of export keeps them."""
    if isinstance(value, dict) and LABEL_STUDIO in value:
        yield value
    elif isinstance(value, dict) and not value.get("was_cancelled"):
        for key in value.keys() - {"predictions", "prediction", "drafts"}:
            yield from _regions(value[key])
    elif isinstance(value, list):
        for item in value:
            yield from _regions(item)


def label_studio(entry: Entry, tasks: Any) -> IntervalTable | None:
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
            for label in region[LABEL_STUDIO] or ()
        ]
    return _table(entry, records, "") if records else None


def _separator(line: str) -> str:
    return next((mark for mark in "\t;,|" if mark in line), " ")


def _split(lines: list[str]) -> list[list[str]]:
    """The rows, by the separator of the first."""
    separator = _separator(lines[0]) if lines else ","
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return [row for fields in rows if any(row := [field.strip() for field in fields])]
    except csv.Error:
        return []


def _named(header: list[str]) -> tuple[dict[str, int], str]:
    """Each role's column, and the unit that the names give."""
    parts = [names.split_unit(name) for name in header]
    roles: dict[str, int] = {}
    for role, pattern in _ROLES.items():
        found = [i for i, (text, _) in enumerate(parts) if re.fullmatch(pattern, text)]
        if found:  # `label` says more than `name`, wherever it stands
            roles[role] = min(found, key=lambda i: parts[i][0] in ("name", "type", "description"))
    if "start" not in roles and "length" in roles and names.meaning(header[0]).role == "time":
        roles["start"] = 0
    if "start" not in roles or not roles.keys() & {"end", "length"}:
        return {}, ""
    text, unit = parts[roles["start"]]
    if re.search(_COUNTS_ROWS, text):
        return roles, "row"
    return roles, units.name(unit) if units.quantity(unit) == "time" else ""


def _given(option: str, header: list[str]) -> dict[str, int]:
    roles = {}
    for role, _, column in (item.partition("=") for item in items(option)):
        known = [names.words(name) for name in header]
        if role not in _KEYS or not (column.isdecimal() or names.words(column) in known):
            raise UserError(
                f"'{role}={column}' does not map one of its columns ({listed(header)}). The keys "
                f"are {', '.join(_KEYS)}: {EXAMPLE}."
            )
        roles[role] = int(column) - 1 if column.isdecimal() else known.index(names.words(column))
    spans = ({"start", "end"}, {"start", "length"}, {"first", "last"})
    if not any(span <= roles.keys() for span in spans):
        raise UserError(f"name start and end, start and length, or first and last: {EXAMPLE}.")
    return roles


def _is_audacity(rows: list[list[str]]) -> bool:
    """Start, end and label in each row, with no header."""
    return all(
        len(row) == 3 and cells.is_number(row[0]) and cells.is_number(row[1]) for row in rows
    ) and not any(cells.is_number(row[2]) for row in rows)


def _lines(text: str) -> list[str]:
    """The lines from the header on, if titles come before one.

    Audacity follows a label with a line of frequencies, which starts with a backslash.
    """
    lines = [
        f"{line.lstrip('# ')}\n" for line in text.split("\n") if line.strip() and line[0] != "\\"
    ]
    for number, line in enumerate(lines[:_TITLE_LINES]):
        if _ENDING.search(line) and any(_named(row)[0] for row in _split([line])):
            return lines[number:]
    return lines


def is_likely(head: str) -> bool:
    """Whether a file that starts so may be a table of intervals."""
    top = _split(_lines(head)[:6])
    is_plain = bool(top) and (bool(_named(top[0])[0]) or _is_audacity(top))
    return is_plain or LABEL_STUDIO in head


def may_be_track(entry: Entry) -> bool:
    return bool(re.search(r"\b(?:labels?|annotations?)\b", names.words(entry.stem)))


def _track_columns(header: list[str]) -> dict[str, int]:
    roles = [names.meaning(name).role for name in header]
    if not {"time", "label"} <= set(roles):
        return {}
    return {"start": roles.index("time"), "label": roles.index("label")}


def _track(entry: Entry, records: list[dict[str, str]]) -> IntervalTable | None:
    """The intervals of a label that is written down at even steps. None for marks of moments."""
    times, dated = _times([record["start"] for record in records])
    steps = np.diff(times)
    if len(steps) < _SHORTEST_TRACK or not (step := float(np.median(steps))) > 0:
        return None
    is_even = np.abs(steps / step - 1) < 0.2
    if is_even.mean() < 0.9:
        return None
    ends = np.where([*is_even, False], [*times[1:], 0], np.add(times, step)).tolist()
    rows: list[Row] = []
    for record, start, end in zip(records, times, ends, strict=True):
        label = cells.label(record["label"])
        if rows and (rows[-1].label, rows[-1].end) == (label, start):
            start = rows.pop().start
        rows += [Row(start, end, label)] if label and start < end else []
    is_steady = 0 < 2 * len(rows) < len(records)
    return IntervalTable(entry, rows, unit="date" * dated) if is_steady else None


def read(entry: Entry, head: str, options: ReadOptions, *, named: bool) -> IntervalTable | None:
    """The intervals in a text file that starts with `head`; None if it is not such a table.

    Args:
        named: Whether the user has said that it is one.
    """
    if not (top := _split(_lines(head[:4096])[:6])):
        return None
    is_studio = LABEL_STUDIO in head
    roles, unit = _named(top[0])
    if sum(bool(names.meaning(name).axis) for name in top[0]) >= 3 and not named:
        return None
    if named and options.interval_columns:
        roles, unit = _given(options.interval_columns, top[0]), ""
    elif not roles and (_is_audacity(top) or (named and len(top[0]) == 3)):
        roles, unit = {"start": 0, "end": 1, "label": 2}, ""
    elif not roles and may_be_track(entry):
        roles = _track_columns(top[0])
    if not (roles or is_studio):
        return None
    containers.check_size(entry.text.stat().st_size, limits.INTERVAL_BYTES, "a table of intervals")
    rows = _split(_lines("".join(decoding.blocks(entry.text, entry.encoding(options), 1 << 20))))
    if is_studio:
        try:
            decoded = [[json.loads(c) if c.startswith("[{") else c for c in row] for row in rows]
        except ValueError:
            return None
        return label_studio(entry, [dict(enumerate(row)) for row in decoded])
    if from_one := "first" in roles:
        roles |= {"start": roles["first"], "end": roles["last"]}
    records = [
        {role: row[index] if index < len(row) else "" for role, index in roles.items()}
        for row in rows
    ]
    # A header, a row of units and a closing remark have no times.
    timed = [r for r in records if re.search(r"\d", r["start"] + r.get("end", r.get("length", "")))]
    if len(records) > len(timed) + 1 and units.quantity(spelt := records[1]["start"].strip("()[]")):
        unit = unit or (units.name(spelt) if units.quantity(spelt) == "time" else "")
    if not (records := timed):
        return None
    if not roles.keys() & {"end", "length"}:
        return _track(entry, records)
    table = _table(entry, records, "row" if from_one else unit)
    if from_one:
        rows_from_zero = [dataclasses.replace(row, start=row.start - 1) for row in table.rows]
        return dataclasses.replace(table, rows=rows_from_zero)
    return table
