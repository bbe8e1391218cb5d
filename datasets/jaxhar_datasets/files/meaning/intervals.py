"""Laying tables of intervals on the logs that they describe."""

import collections
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.meaning import names, units
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.parsing.interval_tables import IntervalTable, Row
from jaxhar_datasets.files.problems import LeftOut, NotMotionError, naming
from jaxhar_datasets.files.timing.take import Take
from jaxhar_datasets.recording import Interval, Recording

_TABLE_WORDS = re.compile(r"\b(?:label\w*|annot\w*|intervals?|segments?|events?|track|live)\b")
_DAY = 86_400
_BRIEF_S = 0.1  # intervals that are typically shorter were read in the wrong unit
_ON_A_SAMPLE = 0.05  # of a period

Assigned = dict[int, list[Row]]
"""Rows by the index of their take."""


def _plain(name: str) -> str:
    """A name without its suffix, sensor and punctuation, to compare a table's with a log's."""
    stem = re.sub(r"(?i)\.[a-z]{3,7}$", "", name)
    return " ".join(_TABLE_WORDS.sub(" ", names.find_sensor(names.words(stem))[1]).split())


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
            parts = take.file.entry.parts
            path = _path(parts)
            for start in range(len(path)):
                self._by_end[path[start:]].append(index)
            for depth in range(len(parts)):
                self._by_folder[parts[:depth]].append(index)
            if number := re.search(r"\d+", path[-1] if path else ""):
                self._by_number[int(number[0])].append(index)

    def _nearest(self, found: list[int], folder: tuple[str, ...]) -> list[int]:
        near = [i for i in found if self._takes[i].file.entry.parts[: len(folder)] == folder]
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

    def beside(self, table: IntervalTable) -> list[int]:
        """The takes of a table that names none: its namesake, or those in its folder."""
        parts = table.entry.parts
        if _plain(parts[-1]) and (found := self.named(table.entry.name, parts[:-1])):
            return found
        here = self._by_folder.get(parts[:-1], [])
        return here or self._by_folder.get(parts[:-2], [])


def _is_dated(take: Take) -> bool:
    return take.origin > 1e8


def _assign(table: IntervalTable, index: _Index, takes: list[Take]) -> tuple[Assigned, list[str]]:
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
        if len(found) == 1 or (found and all(_is_dated(takes[i]) for i in found)):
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

    def seconds(self, rows: list[Row], take: Take) -> np.ndarray:
        """Each row's start and end, from the take's first sample."""
        size = {"row": 1 / take.source.rate_hz, "tick": take.tick}.get(self.unit)
        zero = {"clock": take.origin, "midnight": take.origin % _DAY, "start": 0.0}[self.zero]
        times = np.array([(row.start, row.end) for row in rows])
        return times * (units.size(self.unit) if size is None else size) - zero

    def __str__(self) -> str:
        unit = {"row": "samples", "tick": "the log's unit of time"}.get(self.unit, self.unit)
        return f"{unit}, " + ("from the first sample" if self.zero == "start" else "by its clock")


def _clocks(unit: str) -> list[_Clock]:
    """The readings that a table's unit allows, the likeliest first."""
    if unit == "date":
        return [_Clock("s", zero) for zero in ("clock", "midnight", "start")]
    if unit == "row":
        return [_Clock("row", "start")]
    timed = [unit] if unit else ["tick", "s", "ms"]
    clocks = [_Clock(each, zero) for each in timed for zero in ("clock", "start")]
    return clocks if unit else [*clocks, _Clock("row", "start")]


def _choose_clock(
    table: IntervalTable, assigned: Assigned, takes: list[Take]
) -> tuple[_Clock, str]:
    """The reading under which the intervals lie in their logs, and a warning if two do."""
    fits = {}
    for clock in _clocks(table.unit):
        inside, lengths, reach = set(), [], []
        for index, rows in assigned.items():
            take, spans = takes[index], clock.seconds(rows, takes[index])
            slack = max(0.1 * take.seconds, 1.0)
            within = (spans[:, 0] > -slack) & (spans[:, 0] < take.seconds) & (spans[:, 1] > 0)
            within &= spans[:, 1] < take.seconds + slack
            inside |= {id(row) for row in itertools.compress(rows, within)}
            lengths += np.diff(spans).ravel().tolist()
            reach.append(spans[within].max(initial=0) / take.seconds)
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
            f"{take.source.name} ({take.seconds:.4g} s) in any unit. Write them in seconds from "
            f"the log's first sample, or set {remedy('intervals', 'none')}."
        )
    covering = [clock for clock, (_, reach, _) in fits.items() if reach > 0.5]
    chosen = (covering or list(fits))[0]
    rivals = [c for c in covering or fits if not math.isclose(fits[c][2], fits[chosen][2])]
    if not rivals:
        return chosen, ""
    return chosen, (
        f"the times in {table.entry.name} are taken to be in {chosen}, but would also fit as "
        f"{rivals[0]}. Put the unit in its header, as in 'start (s)' or 'start_sample'."
    )


def _ends_are_inside(spans: list[tuple[np.ndarray, float]]) -> bool:
    """Whether an end is an interval's last sample: then the next starts one sample after it."""
    steps = np.concatenate([(s[1:, 0] - s[:-1, 1]) * rate_hz for s, rate_hz in spans])
    return bool(np.sum(np.abs(steps - 1) < 0.25) > np.sum(np.abs(steps) < 0.25))


@dataclasses.dataclass(frozen=True)
class Placed:
    """A take's intervals, in seconds from its first sample. A label is "" if the table has none."""

    intervals: list[Interval]
    subject: str | None


def place(
    tables: list[IntervalTable], takes: list[Take], left: LeftOut, *, is_partial: bool
) -> dict[int, Placed]:
    """The intervals by the index of their take. A table that fits none is noted in `left`.

    Args:
        is_partial: Whether the user has left logs out, so that a table may well name others.
    """
    index = _Index(takes if tables else [])
    placed: dict[int, Placed] = {}
    for table in tables:
        assigned, strays = _assign(table, index, takes)
        if not assigned:
            left.skipped[table.entry.name] = NotMotionError(
                "it has intervals, but no one log fits them. Name it like its log, or add a column "
                "called file",
                suspect=not is_partial,
            )
            continue
        if strays and not is_partial:
            takes[next(iter(assigned))].source.warn(
                f"{table.entry.name} also names {listed(strays, 3)}, which fit no one log."
            )
        try:
            with naming(table.entry.name):
                clock, doubt = _choose_clock(table, assigned, takes)
        except UserError:
            if _TABLE_WORDS.search(names.words(table.entry.name)):
                raise
            # It may only be a list of sessions, with the times at which they were recorded.
            reason = "it has starts and ends, but they do not lie in the logs"
            left.skipped[table.entry.name] = NotMotionError(reason, suspect=True)
            continue
        spans = {i: clock.seconds(rows, takes[i]) for i, rows in assigned.items()}
        inclusive = _ends_are_inside([(s, takes[i].source.rate_hz) for i, s in spans.items()])
        for each, rows in assigned.items():
            source = takes[each].source
            source.files.append(table.entry.name)
            if not rows[0].label and np.ptp(spans[each][0]) > 0.95 * takes[each].seconds:
                continue  # it says no more than that the log began and ended
            source.inferred["intervals"] = f"from a table, in {clock}"
            source.warn(doubt)
            if not rows[0].label:
                source.inferred["intervals"] += "; each has its log's label, and the rest has none"
            if "restarts" in source.inferred or (clock.unit == "row" and source.cuts):
                source.warn("it has breaks, after which its table's intervals may be out of place.")
            found = [
                Interval(start, end + inclusive / source.rate_hz, row.label or "")
                for row, (start, end) in zip(rows, spans[each].tolist(), strict=True)
            ]
            earlier = placed[each].intervals if each in placed else []
            placed[each] = Placed(earlier + found, subject=rows[0].subject)
    return placed


def _runs(spans: list[tuple[int, int, str]]) -> Iterator[tuple[int, int, str]]:
    """The spans without overlap. Samples that two labels claim have neither."""
    edges = sorted({edge for start, end, _ in spans for edge in (start, end)})
    waiting, active = collections.deque(sorted(spans)), []
    pieces = []
    for start, end in itertools.pairwise(edges):
        while waiting and waiting[0][0] <= start:
            active.append(waiting.popleft())
        active = [span for span in active if span[1] > start]
        pieces.append((active[0] if len({span[2] for span in active}) == 1 else None, start, end))
    for owner, group in itertools.groupby(pieces, key=lambda piece: piece[0]):
        if owner:
            own = list(group)
            yield own[0][1], own[-1][2], owner[2]


def apply(placed: Placed, logs: list[Recording], take: Take, label: str | None) -> list[Recording]:
    """The logs with the intervals, each of which holds the samples from its start up to its end.

    Args:
        label: For intervals whose table has no labels.
    """
    made, used = [], set()
    for log in logs:
        spans = []
        for number, interval in enumerate(placed.intervals):
            start, end = (
                min(
                    max(math.ceil((s - log.start_s) * log.rate_hz - _ON_A_SAMPLE), 0),
                    len(log.signals),
                )
                for s in interval[:2]
            )
            if end > start:
                spans.append((start, end, interval.label or label or "event"))
                used.add(number)
        runs = list(_runs(spans))
        if sum(end - start for start, end, _ in spans) > sum(
            end - start + 1 for start, end, _ in runs
        ):
            take.source.warn("some intervals overlap. Time that has two labels is left unlabelled.")
        intervals = tuple(Interval(a / log.rate_hz, b / log.rate_hz, name) for a, b, name in runs)
        made.append(dataclasses.replace(log, label=None, intervals=intervals))
    lost = [each for number, each in enumerate(placed.intervals) if number not in used]
    if lost and not _is_dated(take):
        shown = listed((f"{each.label} at {each.start_s:g} s".strip() for each in lost), 3)
        take.source.warn(f"some intervals hold no sample, and are left out: {shown}.")
    return made
