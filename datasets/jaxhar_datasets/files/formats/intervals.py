"""Tables of labelled intervals: plain ones, and Audacity's and Imagimob's."""

import csv
import dataclasses
import itertools
import math
import re

import numpy as np
import pyarrow as pa

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files import limits, units
from jaxhar_datasets.files.description import Entry
from jaxhar_datasets.files.formats.base import (
    TEXT_SUFFIXES,
    Format,
    IntervalRow,
    LabelTable,
    OfferedFile,
)
from jaxhar_datasets.files.guessing import hints, names
from jaxhar_datasets.files.options import items, remedy
from jaxhar_datasets.files.text import cells, decoding, rewriting
from jaxhar_datasets.files.text.dates import DateColumn

_TITLE_LINES = 12
_SHORTEST_TRACK = 8  # steps
_KEYS = (*hints.INTERVAL_ROLES, "first", "last")
_EXAMPLE = remedy("interval_columns", "file=1,label=2,start=3,end=4")


def times(texts: list[str]) -> tuple[list[float], bool]:
    """Numbers as they are, or dates in seconds; and whether they were dates."""
    if 2 * sum(map(cells.is_number, texts)) >= len(texts):
        mark = "comma" if any("," in text for text in texts) else "point"
        return cells.numbers(pa.array(texts, pa.string()), mark)[0].tolist(), False
    dates = DateColumn()
    dates.add(pa.array([re.sub(r"^(\d+:\d\d)$", r"0:\1", text) for text in texts], pa.string()))
    return dates.seconds().tolist(), True


def of_records(entry: Entry, records: list[dict[str, str]], unit: str) -> LabelTable:
    """`records` have `start` and either `end` or `length`, as text."""
    ending = "end" if "end" in records[0] else "length"
    if ending == "end":  # in one column, so that dates are read alike
        both, dated = times([record[key] for record in records for key in ("start", "end")])
        starts, ends = np.array(both[::2]), np.array(both[1::2])
    else:
        firsts, dated = times([record["start"] for record in records])
        starts = np.array(firsts)
        ends = starts + times([record["length"] for record in records])[0]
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
            rows.append(
                IntervalRow(start, end, label, file=record.get("file", ""), subject=subject)
            )
    return LabelTable(entry, rows, unit="date" if dated else unit)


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
    for role, pattern in hints.INTERVAL_ROLES.items():
        found = [i for i, (text, _) in enumerate(parts) if re.fullmatch(pattern, text)]
        if found:  # `label` says more than `name`, wherever it stands
            roles[role] = min(found, key=lambda i: parts[i][0] in ("name", "type", "description"))
    if "start" not in roles and "length" in roles and names.meaning(header[0]).role == "time":
        roles["start"] = 0
    if "start" not in roles or not roles.keys() & {"end", "length"}:
        return {}, ""
    text, unit = parts[roles["start"]]
    if re.search(hints.COUNTS_ROWS, text):
        return roles, "row"
    return roles, units.name(unit) if units.quantity(unit) == "time" else ""


def _given(option: str, header: list[str]) -> tuple[dict[str, int], str]:
    """Each role's column, and the unit, by the `interval_columns` option."""
    roles, unit = {}, ""
    known = [names.words(name) for name in header]
    for role, _, column in (item.partition("=") for item in items(option)):
        if role == "unit" and (column == "samples" or units.quantity(column) == "time"):
            unit = units.name(column) or "row"
        elif role in _KEYS and column.isdecimal() and int(column):
            roles[role] = int(column) - 1
        elif role in _KEYS and names.words(column) in known:
            roles[role] = known.index(names.words(column))
        else:
            raise UserError(
                f"'{role}={column}' does not map one of its columns ({listed(header)}). The keys "
                f"are {', '.join(_KEYS)} and unit: {_EXAMPLE}."
            )
    if roles.keys() - {"label", "subject"} == {"file"} and len(roles) > 1:
        return roles, "log"
    if roles.keys() == {"label"}:
        return roles, "share"
    spans = ({"start", "end"}, {"start", "length"}, {"first", "last"}, {"start", "label"})
    if not any(span <= roles.keys() for span in spans):
        raise UserError(f"name start and end, start and length, or first and last: {_EXAMPLE}.")
    return roles, unit


def _is_audacity(rows: list[list[str]]) -> bool:
    """Start, end and label in each row, with no header.

    With numbers for labels, only intervals that follow each other tell it from three axes.
    """
    if not rows or not all(len(r) == 3 and all(map(cells.is_number, r[:2])) for r in rows):
        return False
    if not any(cells.is_number(row[2]) for row in rows):
        return True
    edges = times([cell for row in rows for cell in row[:2]])[0]
    is_in_order = all(a <= b for a, b in itertools.pairwise(edges)) and edges[0] >= 0
    has_length = all(start < end for start, end in zip(edges[::2], edges[1::2], strict=True))
    is_coded = all(re.fullmatch(r"\d{1,3}", row[2]) for row in rows)
    return is_in_order and has_length and is_coded and (len(rows) > 3 or "." in rows[0][0])


def _lines(text: str) -> list[str]:
    """The lines from the header on, if titles come before one.

    Audacity follows a label with a line of frequencies, which starts with a backslash.
    """
    written = [line for line in text.split("\n") if line.strip() and line[0] != "\\"]
    lines = [f"{line.lstrip('# ')}\n" for line in written]
    for number, line in enumerate(lines[:_TITLE_LINES]):
        if hints.INTERVAL_END.search(line) and any(_named(row)[0] for row in _split([line])):
            return lines[number:]
    return [f"{line.lstrip()}\n" for line in written if not line.startswith("#")]


def all_rows(entry: Entry) -> list[list[str]]:
    rewriting.check_size(entry.text.stat().st_size, limits.INTERVAL_BYTES, "a table of intervals")
    return _split(_lines("".join(decoding.blocks(entry.text, entry.encoding, 1 << 20))))


def _top(head: str) -> list[list[str]]:
    return _split(_lines(head[:4096].rpartition("\n")[0])[:12])


def _may_be_track(entry: Entry) -> bool:
    return bool(hints.LABEL_TRACK.search(names.words(entry.stem)))


def _is_likely(entry: Entry) -> bool:
    with decoding.open_text(entry.path, entry.encoding) as file:
        top = _top(file.read(4096) + "\n")[:6]
    return _may_be_track(entry) or (bool(top) and (bool(_named(top[0])[0]) or _is_audacity(top)))


def _track_columns(header: list[str]) -> dict[str, int]:
    roles = [names.meaning(name).role for name in header]
    if not {"time", "label"} <= set(roles):
        return {}
    return {"start": roles.index("time"), "label": roles.index("label")}


def _track(entry: Entry, records: list[dict[str, str]]) -> LabelTable | None:
    """The intervals of a label that is written down at even steps. None for marks of moments."""
    starts, dated = times([record["start"] for record in records])
    steps = np.diff(starts)
    if len(steps) < _SHORTEST_TRACK or not (step := float(np.median(steps))) > 0:
        return None
    is_even = np.abs(steps / step - 1) < 0.2
    if is_even.mean() < 0.9:
        return None
    ends = np.where([*is_even, False], [*starts[1:], 0], np.add(starts, step)).tolist()
    rows: list[IntervalRow] = []
    for record, start, end in zip(records, starts, ends, strict=True):
        label = cells.label(record["label"])
        if rows and (rows[-1].label, rows[-1].end) == (label, start):
            start = rows.pop().start
        rows += [IntervalRow(start, end, label)] if label and start < end else []
    is_steady = 0 < 2 * len(rows) < len(records)
    return LabelTable(entry, rows, unit="date" if dated else "") if is_steady else None


def _roles(candidate: OfferedFile) -> tuple[dict[str, int], str]:
    """Each role's column, and the unit; no roles if the file is no such table."""
    if not (top := _top(candidate.head)):
        return {}, ""
    option, header = candidate.entry.settings.interval_columns, top[0]
    if candidate.has_labels and option:
        return _given(option, header)
    if sum(bool(names.meaning(name).axis) for name in header) >= 3 and not candidate.has_labels:
        return {}, ""
    roles, unit = _named(header)
    if not roles and (_is_audacity(top[:6]) or (candidate.has_labels and len(header) == 3)):
        return {"start": 0, "end": 1, "label": 2}, ""
    if not roles and _may_be_track(candidate.entry):
        return _track_columns(header), ""
    return roles, unit


def _of_whole_logs(entry: Entry, records: list[dict[str, str]]) -> LabelTable:
    rows = [
        IntervalRow(
            0,
            0,
            cells.label(record.get("label")),
            record["file"],
            cells.label(record.get("subject")),
        )
        for record in records
    ]
    return LabelTable(entry, rows, unit="log")


def _of_marks(entry: Entry, starts: list[float], labels: list[str], unit: str) -> LabelTable:
    """Each label lasts until the next, and the last to the log's end."""
    rows: list[IntervalRow] = []
    for start, end, text in zip(starts, [*starts[1:], math.inf], labels, strict=True):
        label = cells.label(text)
        if rows and (rows[-1].label, rows[-1].end) == (label, start):
            start = rows.pop().start
        if label and start < end:
            rows.append(IntervalRow(start, end, label))
    return LabelTable(entry, rows, unit)


def _read(entry: Entry, roles: dict[str, int], unit: str) -> LabelTable | None:
    if from_one := "first" in roles:
        roles = roles | {"start": roles["first"], "end": roles["last"]}
    records = [
        {role: row[index] if index < len(row) else "" for role, index in roles.items()}
        for row in all_rows(entry)
    ]
    if unit == "log":
        return _of_whole_logs(entry, records)
    if unit == "share":
        labels = [record["label"] for record in records]
        labels = labels[1:] if labels.count(labels[0]) == 1 else labels  # a header
        return _of_marks(entry, [row / len(labels) for row in range(len(labels))], labels, unit)
    # A header, a row of units and a closing remark have no times.
    timed = [r for r in records if re.search(r"\d", r["start"] + r.get("end", r.get("length", "")))]
    if len(records) > len(timed) + 1 and units.quantity(spelt := records[1]["start"].strip("()[]")):
        unit = unit or (units.name(spelt) if units.quantity(spelt) == "time" else "")
    if not timed:
        return None
    if not roles.keys() & {"end", "length"}:
        if track := _track(entry, timed):
            return dataclasses.replace(track, unit=unit or track.unit)
        if not entry.settings.interval_columns:
            return None
        starts, dated = times([record["start"] for record in timed])
        labels = [record["label"] for record in timed]
        return _of_marks(entry, starts, labels, "date" if dated else unit)
    table = of_records(entry, timed, "row" if from_one else unit)
    if from_one:
        rows_from_zero = [dataclasses.replace(row, start=row.start - 1) for row in table.rows]
        return dataclasses.replace(table, rows=rows_from_zero)
    columns = ",".join(f"{role}={index + 1}" for role, index in roles.items())
    return dataclasses.replace(table, columns=columns)


def _open(candidate: OfferedFile) -> LabelTable | None:
    roles, unit = _roles(candidate)
    table = _read(candidate.entry, roles, unit) if roles else None
    if candidate.has_labels and not table:
        raise UserError(
            "it has no columns called start, end and label. Name them, as in "
            f"{_EXAMPLE}; use first and last for samples that count from 1."
        )
    return table


FORMAT = Format(30, _open, TEXT_SUFFIXES, is_likely_labels=_is_likely)
