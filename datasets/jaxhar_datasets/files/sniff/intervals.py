"""Which logs a table of labels is of, and in what unit its times are."""

import collections
import dataclasses
import itertools
import math
import re
from pathlib import PurePosixPath

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import units
from jaxhar_datasets.files.description import Basis, Intervals
from jaxhar_datasets.files.formats.base import IntervalRow, LabelTable
from jaxhar_datasets.files.guessing import hints, names
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.problems import LeftOut, NotMotionError, naming
from jaxhar_datasets.files.remarks import Answer, Edit, Kind, Remark, remark
from jaxhar_datasets.files.samples import Mend, Take
from jaxhar_datasets.recording import Interval

_DAY = 86_400
_BRIEF_S = 0.1  # intervals that are typically shorter were read in the wrong unit

Assigned = dict[int, list[IntervalRow]]
"""Rows by the index of their take."""


def _plain(name: str) -> str:
    """A name without its suffix, sensor and punctuation, to compare a table's with a log's."""
    stem = re.sub(r"(?i)\.[a-z]{3,7}$", "", name)
    return " ".join(hints.TABLE_WORDS.sub(" ", names.find_sensor(names.words(stem))[1]).split())


def _path(parts: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(filter(None, map(_plain, parts)))


class _Index:
    """Finds takes by the end of their path, by the first number in their name, or by folder."""

    def __init__(self, takes: list[Take]) -> None:
        self._takes = takes
        self._by_end: dict[tuple[str, ...], list[int]] = collections.defaultdict(list)
        self._by_folder: dict[tuple[str, ...], list[int]] = collections.defaultdict(list)
        self._by_number: dict[int, list[int]] = collections.defaultdict(list)
        for index, take in enumerate(takes):
            parts = take.log.file.entry.parts
            path = _path(parts)
            for start in range(len(path)):
                self._by_end[path[start:]].append(index)
            for depth in range(len(parts)):
                self._by_folder[parts[:depth]].append(index)
            if number := re.search(r"\d+", path[-1] if path else ""):
                self._by_number[int(number[0])].append(index)

    def _nearest(self, found: list[int], folder: tuple[str, ...]) -> list[int]:
        near = [i for i in found if self._takes[i].log.file.entry.parts[: len(folder)] == folder]
        return near or found

    def named(self, file: str, folder: tuple[str, ...]) -> list[int]:
        path = _path(PurePosixPath(file.replace("\\", "/")).parts)
        if not path:
            return self._by_folder.get(folder, [])
        ends = (self._by_end.get(path[start:]) for start in range(len(path)))
        found = next(filter(None, ends), [])
        if not found and file.isdecimal():
            found = self._by_number.get(int(file), [])
        return self._nearest(found, folder)

    def beside(self, table: LabelTable) -> list[int]:
        """The takes of a table that names none: its namesake, or those in its folder."""
        parts = table.entry.parts
        if _plain(parts[-1]) and (found := self.named(table.entry.name, parts[:-1])):
            return found
        here = self._by_folder.get(parts[:-1], [])
        return self._nearest_in_name(parts[-1], here) or self._by_folder.get(parts[:-2], [])

    def _nearest_in_name(self, name: str, found: list[int]) -> list[int]:
        """The one whose name starts with most of the same words, if one does; else all of them."""
        words = names.words(name).split()

        def shared(index: int) -> int:
            other = names.words(self._takes[index].log.file.entry.stem).split()
            return next(
                (n for n, word in enumerate(other) if words[n : n + 1] != [word]), len(other)
            )

        counts = list(map(shared, found))
        is_unique = (
            len(found) > 1 and counts.count(max(counts)) == 1 and 2 * max(counts) >= len(words)
        )
        return [found[counts.index(max(counts))]] if is_unique else found


def _assign(table: LabelTable, index: _Index, takes: list[Take]) -> tuple[Assigned, list[str]]:
    """The rows of each take, and the names in the table that fit no one take."""
    by_name = collections.defaultdict(list)
    for row in table.rows:
        by_name[row.file or row.subject or ""].append(row)
    assigned: Assigned = collections.defaultdict(list)
    strays = []
    for name, rows in by_name.items():
        found = index.named(name, table.entry.parts[:-1]) if name else []
        if not name or (not found and len(by_name) == 1 and not rows[0].file):
            found = index.beside(table)
        if len(found) == 1 or (found and all(takes[i].samples.is_dated for i in found)):
            for each in found:
                assigned[each] += rows
        else:
            strays.append(name)
    return assigned, strays


@dataclasses.dataclass(frozen=True)
class _Clock:
    """A way to read a table's times: a unit, and a `zero` of `clock`, `midnight` or `start`."""

    unit: str
    zero: str

    def seconds(self, rows: list[IntervalRow], take: Take) -> np.ndarray:
        """Each row's start and end, from the take's first sample."""
        samples, tick = take.samples, take.log.file.clock.tick
        size = {"row": 1 / samples.rate_hz, "tick": tick, "share": samples.seconds}.get(self.unit)
        zero = {"clock": samples.origin, "midnight": samples.origin % _DAY, "start": 0.0}[self.zero]
        times = np.array([(row.start, row.end) for row in rows])
        seconds = times * (units.size(self.unit) if size is None else size) - zero
        return np.where(np.isinf(seconds), samples.seconds, seconds)


def _clocks(unit: str) -> list[_Clock]:
    """The readings that a table's unit allows, the likeliest first."""
    if unit == "date":
        return [_Clock("s", zero) for zero in ("clock", "midnight", "start")]
    if unit in ("row", "share"):
        return [_Clock(unit, "start")]
    timed = [unit] if unit else ["tick", "s", "ms"]
    clocks = [_Clock(each, zero) for each in timed for zero in ("clock", "start")]
    return clocks if unit else [*clocks, _Clock("row", "start")]


def _choose_clock(
    table: LabelTable, assigned: Assigned, takes: list[Take]
) -> tuple[_Clock, list[Remark]]:
    """The reading under which the intervals lie in their logs, and a doubt if two do."""
    fits = {}
    for clock in _clocks(table.unit):
        inside, lengths, reach = set(), [], []
        for index, rows in assigned.items():
            take, spans = takes[index], clock.seconds(rows, takes[index])
            slack = max(0.1 * take.samples.seconds, 1.0)
            within = (
                (spans[:, 0] > -slack) & (spans[:, 0] < take.samples.seconds) & (spans[:, 1] > 0)
            )
            within &= spans[:, 1] < take.samples.seconds + slack
            inside |= {id(row) for row in itertools.compress(rows, within)}
            lengths += np.diff(spans).ravel().tolist()
            reach.append(spans[within].max(initial=0) / take.samples.seconds)
        count = len({id(row) for rows in assigned.values() for row in rows})
        is_whole = all(row.start.is_integer() for row in table.rows) or clock.unit != "row"
        if is_whole and (table.unit or np.median(lengths) >= _BRIEF_S) and inside:
            fits[clock] = (len(inside) / count, float(np.mean(reach)), float(np.median(lengths)))
    best = max((share for share, _, _ in fits.values()), default=0)
    fits = {clock: fit for clock, fit in fits.items() if fit[0] >= max(0.9 * best, 0.5)}
    if not fits:
        first, take = table.rows[0], takes[next(iter(assigned))]
        raise UserError(
            f"its intervals, such as {first.start:g} to {first.end:g}, do not lie in "
            f"{take.log.name} ({take.samples.seconds:.4g} s) in any unit. Write them in seconds "
            f"from the log's first sample, or set {remedy('intervals', 'none')}."
        )
    covering = [clock for clock, (_, reach, _) in fits.items() if reach > 0.5]
    chosen = (covering or list(fits))[0]
    rivals = [c for c in covering or fits if not math.isclose(fits[c][2], fits[chosen][2])]
    if not rivals:
        return chosen, []
    answers = [_in_unit(table, clock, takes[min(assigned)]) for clock in (rivals[0], chosen)]
    doubt = remark(
        Kind.INTERVAL_UNIT, *filter(None, answers), unit=chosen.unit, other=rivals[0].unit
    )
    return chosen, [dataclasses.replace(doubt, files=(table.entry.name,))]


def _in_unit(table: LabelTable, clock: _Clock, take: Take) -> Answer | None:
    """The settings that state a table's unit; None for a table that has no columns."""
    log_unit = take.log.file.clock.unit
    unit = {"row": "samples", "tick": log_unit.value if log_unit else "s"}.get(
        clock.unit, clock.unit
    )
    settings = {"intervals": "*", "interval_columns": f"{table.columns},unit={unit}"}
    return Answer((Edit(settings, (table.entry.name,)),)) if table.columns else None


def _ends_are_inside(spans: list[tuple[np.ndarray, float]]) -> bool:
    """Whether an end is an interval's last sample: then the next starts one sample after it."""
    steps = np.concatenate([(s[1:, 0] - s[:-1, 1]) * rate_hz for s, rate_hz in spans])
    return bool(np.sum(np.abs(steps - 1) < 0.25) > np.sum(np.abs(steps) < 0.25))


@dataclasses.dataclass
class Placed:
    """What the tables say of one log. `label` is that of the whole log."""

    intervals: Intervals | None = None
    label: str | None = None
    subject: str | None = None
    tables: list[str] = dataclasses.field(default_factory=list)
    remarks: list[Remark] = dataclasses.field(default_factory=list)


def _place_intervals(
    table: LabelTable, assigned: Assigned, takes: list[Take], placed: dict[int, Placed]
) -> None:
    clock, doubts = _choose_clock(table, assigned, takes)
    spans = {i: clock.seconds(rows, takes[i]) for i, rows in assigned.items()}
    inclusive = table.entry.suffix != ".labels" and _ends_are_inside(
        [(of_take, takes[i].samples.rate_hz) for i, of_take in spans.items()]
    )
    basis = Basis.FILE if table.unit else Basis.VALUES
    for index, rows in assigned.items():
        samples, placing = takes[index].samples, placed[index]
        placing.tables.append(table.entry.name)
        if not rows[0].label and np.ptp(spans[index][0]) > 0.95 * samples.seconds:
            continue  # it says no more than that the log began and ended
        placing.remarks += doubts
        if Mend.RESTARTS in samples.repairs.mends or (clock.unit == "row" and samples.repairs.cuts):
            placing.remarks.append(remark(Kind.SHIFTED_INTERVALS))
        last_sample = 1 / samples.rate_hz if inclusive else 0.0
        found = [
            Interval(start, end + last_sample, row.label or "")
            for row, (start, end) in zip(rows, spans[index].tolist(), strict=True)
        ]
        earlier = placing.intervals.spans if placing.intervals else ()
        placing.intervals = Intervals((*earlier, *found), basis, clock.unit, clock.zero)
        placing.subject = rows[0].subject or placing.subject


def _place_labels(table: LabelTable, assigned: Assigned, placed: dict[int, Placed]) -> None:
    for index, rows in assigned.items():
        if len({(row.label, row.subject) for row in rows}) > 1:
            raise UserError(f"its rows for {rows[0].file} differ. Keep one row for each log.")
        placing = placed[index]
        placing.tables.append(table.entry.name)
        placing.label = rows[0].label or placing.label
        placing.subject = rows[0].subject or placing.subject


def place(
    tables: list[LabelTable], takes: list[Take], left: LeftOut, *, is_partial: bool
) -> dict[int, Placed]:
    """By the index of their take. A table that fits none is noted in `left`.

    Args:
        is_partial: Whether the user has left logs out, so that a table may well name others.
    """
    tables = [table for table in tables if table.rows]
    index = _Index(takes if tables else [])
    placed: dict[int, Placed] = collections.defaultdict(Placed)
    for table in tables:
        name = table.entry.name
        assigned, strays = _assign(table, index, takes)
        if not assigned:
            left.skipped[name] = NotMotionError(
                "it has intervals, but no one log fits them. Name it like its log, or add a column "
                "called file",
                suspect=not is_partial,
            )
            continue
        if table.unit == "log":
            with naming(name):
                _place_labels(table, assigned, placed)
            continue
        try:
            with naming(name):
                _place_intervals(table, assigned, takes, placed)
        except UserError:
            if hints.TABLE_WORDS.search(names.words(name)) or table.entry.settings.intervals:
                raise
            # It may only be a list of sessions, with the times at which they were recorded.
            reason = "it has starts and ends, but they do not lie in the logs"
            left.skipped[name] = NotMotionError(reason, suspect=True)
            continue
        if strays and not is_partial:
            placed[min(assigned)].remarks.append(
                remark(Kind.STRAY_INTERVALS, table=name, names=strays)
            )
    return dict(placed)
