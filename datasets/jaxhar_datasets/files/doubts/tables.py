"""Tables beside the logs that were not read and may hold the labels."""

import collections
import contextlib
import itertools
from pathlib import PurePosixPath

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import formats
from jaxhar_datasets.files.description import Entry
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.formats import intervals
from jaxhar_datasets.files.formats.base import TEXT_SUFFIXES
from jaxhar_datasets.files.guessing import hints, names
from jaxhar_datasets.files.problems import NotMotionError, Question
from jaxhar_datasets.files.remarks import Answer, Kind, Remark, setting
from jaxhar_datasets.files.text import cells

_SMALL = 1 << 20  # bytes; a larger table is no list of labels
_MOST_LOOKED_AT = 2000
_WIDEST = 12
_OFFERED = 3
_MOST_CLASSES = 60

Column = list[str]


def _columns(entry: Entry) -> list[Column]:
    """Those of a small table of text, without a first row that has no number where others do."""
    rows: list[list[str]] = []
    if entry.suffix in TEXT_SUFFIXES and entry.text.stat().st_size < _SMALL:
        with contextlib.suppress(NotMotionError, UserError):
            rows = intervals.all_rows(entry)
    widths = collections.Counter(map(len, rows)).most_common(1)
    if not widths or widths[0][0] > _WIDEST or 4 * widths[0][1] < 3 * len(rows):
        return []
    rows = [row for row in rows if len(row) == widths[0][0]]
    has_header = rows[1:] and not any(cell[:1].isdecimal() for cell in rows[0])
    if has_header and any(cell[:1].isdecimal() for cell in rows[1]):
        rows = rows[1:]
    return [list(column) for column in zip(*rows, strict=True)]


def _span(table: list[Column]) -> tuple[int, int] | None:
    """Two columns of times side by side, of which the second is always the later."""
    for index, pair in enumerate(itertools.pairwise(table)):
        if all(cell[:1].isdecimal() for column in pair for cell in column):
            both, _ = intervals.times([cell for row in zip(*pair, strict=True) for cell in row])
            starts, ends = both[::2], both[1::2]
            follow = sum(end <= later for end, later in zip(ends, starts[1:], strict=False))
            if all(map(float.__lt__, starts, ends)) and 2 * follow >= len(starts) - 1:
                return index, index + 1
    return None


def _file_column(table: list[Column], stems: set[str]) -> int | None:
    """A column of which most cells name a log."""
    for index, column in enumerate(table):
        named = {PurePosixPath(cell.replace("\\", "/")).stem.casefold() for cell in column}
        if len(named & stems) > max(len(named) / 2, 1):
            return index
    return None


def _as_track(table: list[Column]) -> list[Answer]:
    """Ways to read a table as a label at each of some times, or at even steps."""
    if not table or len(table) > 3 or len(table[0]) < 3:
        return []
    named = [
        i
        for i, column in enumerate(table)
        if not any("." in cell[:-2] or ":" in cell for cell in column)
    ]
    few = [i for i in named if 1 < len(set(table[i])) <= min(_MOST_CLASSES, len(table[i]) - 1)]
    if len(table) == 1:
        runs = len(list(itertools.groupby(table[0])))
        options = ["label=1"] if few and 4 * runs < len(table[0]) else []
    else:
        timed = [
            i for i, column in enumerate(table) if all(cell[:1].isdecimal() for cell in column)
        ]
        rising = [i for i in timed if (np.diff(intervals.times(table[i])[0]) > 0).all()]
        options = [f"start={t + 1},label={i + 1}" for t in rising[:1] for i in few if i != t]
    return [setting(intervals="*", interval_columns=option) for option in options]


def _as_labels(entry: Entry, stems: set[str], *, has_labels: bool) -> list[Answer]:
    """Ways to read a table as intervals, or as a label for each log."""
    table = _columns(entry)
    span, file = _span(table), _file_column(table, stems)
    roles = {} if file is None else {"file": file}
    if span:
        roles |= {"start": span[0], "end": span[1]}
    spare = [index for index in range(len(table)) if index not in roles.values()]
    words = [index for index in spare if not any(map(cells.is_number, table[index]))]
    codes = [index for index in spare if all(map(str.isdecimal, table[index]))]
    few = [i for i in words + codes if span or 1 < len(set(table[i])) < len(table[i])]
    if not roles or (not span and not few):
        return [] if has_labels else _as_track(table)
    options = [roles | {"label": index} for index in few[:_OFFERED]] or [roles]
    texts = (",".join(f"{role}={index + 1}" for role, index in roles.items()) for roles in options)
    return [setting(intervals="*", interval_columns=text) for text in texts]


def remarks(folder: Folder) -> list[Remark]:
    left, found = folder.left, []
    ignore = setting(ignore=True)
    for name, error in left.failed.items():
        answers = [setting(**{error.option: error.value})] if isinstance(error, Question) else []
        cause = error.cause if isinstance(error, Question) else str(error)
        reason = cause.removeprefix(f"{name}: ").rstrip(".")
        found.append(Remark(Kind.UNREAD, {"reason": reason}, (*answers, ignore), (name,)))
    paths = (name for take in folder.takes.values() for name in take.log.file_names)
    stems = {
        part.casefold() for name in paths for part in PurePosixPath(name).with_suffix("").parts
    }
    skipped = [entry for entry in folder.entries if entry.name in left.skipped]
    wanted = [e for e in skipped if not e.objection and not hints.PROSE.search(names.words(e.stem))]
    for number, entry in enumerate(wanted):
        why = left.skipped[entry.name]
        may_label = folder.labelled and not entry.settings.intervals and formats.knows(entry)
        answers = []
        if may_label and number < _MOST_LOOKED_AT:
            answers = _as_labels(entry, stems, has_labels=len(folder.classes) > 1)
        answers += [why.answer] if why.answer else []
        if answers or why.suspect:
            values = {"reason": str(why) if why.suspect else ""}
            found.append(Remark(Kind.UNREAD, values, (*answers, ignore), (entry.name,)))
    return found
