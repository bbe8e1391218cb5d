"""A board's lines as rows of numbers: their columns, their clock, and how many were lost."""

import collections
import csv
import dataclasses
import io
import math
import re
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.stats

from jaxhar.board.port import GoneError, Lines
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import Reading, ReadOptions, reader
from jaxhar_datasets.files.guessing import names as column_names
from jaxhar_datasets.files.rules.kept import Form
from jaxhar_datasets.recording import ACC, GYRO

_LISTEN_S, _LEAST_ROWS, _PATIENCE_S = 2.0, 10, 10.0
_PIPED_ROWS = 20
_STALE_S = 0.3  # at first, a port may hand over what it has held for long
_NAMES = {3: ACC, 6: (*ACC, *GYRO), 9: (*ACC, *GYRO, "mag_x", "mag_y", "mag_z")}
_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_MOST_FITTED = 300


class Sample(NamedTuple):
    """`tick` is the board's own clock or counter; or else the line's number, damaged ones too."""

    cells: list[str]
    tick: float


def _cells(line: str) -> list[str]:
    parts = re.split(r"[,;\t]", line.strip()) if re.search(r"[,;\t]", line) else line.split()
    return [part.strip() for part in (parts if parts[-1:] != [""] else parts[:-1])]


def _are_numbers(cells: Sequence[str]) -> bool:
    try:
        return len(cells) >= 3 and all(math.isfinite(float(cell)) for cell in cells)
    except ValueError:
        return False


def _is_header(cells: Sequence[str]) -> bool:
    return len(cells) >= 3 and all(re.match(r"[^\W\d]", cell.lstrip("\"'")) for cell in cells)


def _listen(source: Lines) -> list[tuple[float, list[str]]]:
    """Until there are enough rows to tell their form."""
    began = time.perf_counter()
    heard: list[tuple[float, list[str]]] = []
    times: list[float] = []
    while True:
        try:
            now, lines = source.read()
        except GoneError:
            if source.is_live or not times:
                raise
            return heard
        heard.append((now, lines))
        times += [now for line in lines if _are_numbers(_cells(line))]
        if not source.is_live and len(times) >= _PIPED_ROWS:
            return heard
        if source.is_live and len(times) >= _LEAST_ROWS and now - times[0] >= _LISTEN_S:
            return heard
        if source.is_live and now - began > _PATIENCE_S and len(times) < _LEAST_ROWS:
            every = [line for _, lines in heard for line in lines]
            every.append(source.partial.decode("latin-1"))
            last = next(filter(None, reversed(every)), "")
            sent = f"Its last line was {last[:60]!a}" if last else "It has sent nothing"
            raise UserError(
                f"The board on {source.name} sends no samples. {sent}. It must print three or more "
                "numbers on each line, parted by commas or tabs. Check --baud."
            )


def _rising(rows: list[list[str]], header: list[str]) -> int | None:
    """The column of a clock or a counter: one so named, or the first or last beside triples."""
    values = np.array(rows[1:], float)
    named = [n for n, name in enumerate(header) if column_names.meaning(name).role == "time"]
    ends = [0, len(rows[0]) - 1] if len(rows[0]) % 3 else []
    for column in named + ends if len(values) > 2 else ():
        steps = np.diff(values[:, column])
        if (steps >= 0).mean() > 0.95 and (steps > 0).mean() > 0.4:
            return column
    return None


def _clock_name(unit: str | None) -> str:
    """For the header of the column that rises, given what `Feed._unit` makes of it."""
    if unit is None:
        return "line"
    return f"time ({unit})" if unit else "time"


class Feed:
    """Listens for a moment, and from then on gives rows of the form that it heard.

    Attributes:
        first: The rows that it heard then.
    """

    def __init__(self, source: Lines) -> None:
        self.source, heard = source, _listen(source)
        every = [_cells(line) for _, lines in heard for line in lines]
        rows = list(filter(_are_numbers, every))
        self._width = collections.Counter(map(len, rows)).most_common(1)[0][0]
        headers = [cells for cells in every if len(cells) == self._width and _is_header(cells)]
        self._header = [cell.strip("\"'") for cell in headers[-1]] if headers else []
        self._clock = _rising([row for row in rows if len(row) == self._width], self._header)
        self._arrivals: list[tuple[float, float]] = []
        self._lines = 0
        self.first = [row for now, lines in heard for row in self._rows(now, lines)]
        self.first = self.first[1:] if source.is_live else self.first  # it may have been cut

    def _rows(self, now: float, lines: list[str]) -> list[Sample]:
        rows = []
        for cells in map(_cells, lines):
            if len(cells) == self._width and _are_numbers(cells):
                tick = self._lines if self._clock is None else float(cells[self._clock])
                rows.append(Sample(cells, tick))
                self._lines += 1
            elif cells and not (_is_header(cells) or re.match(r"#|[A-Za-z]{3}", cells[0])):
                self._lines += 1  # a damaged row, and not the sketch's own words
        if rows and self.source.is_live:
            self._arrivals.append((rows[-1].tick, now))
        return rows

    def read(self) -> list[Sample]:
        return self._rows(*self.source.read())

    def tick_s(self) -> float | None:
        """By this computer's clock. Lines come in bursts, and the last of each is the freshest."""
        ticks, times = np.array(self._arrivals or np.zeros((0, 2))).T
        fresh = np.flatnonzero(times > times[:1] + _STALE_S)
        if len(fresh) < 2:
            return None
        chosen = fresh[:: -(-len(fresh) // _MOST_FITTED)]
        slope = scipy.stats.theilslopes(times[chosen], ticks[chosen]).slope
        return float(slope) if slope > 0 else None

    def _unit(self) -> str | None:
        """Of the board's clock, if it has one; "" if only the reader can tell."""
        if self._clock is None:
            return None
        if self._header:
            is_time = column_names.meaning(self._header[self._clock]).role == "time"
            return "" if is_time else None
        if not (tick_s := self.tick_s()):
            return ""
        steps = np.diff([row.tick for row in self.first])
        is_counter = np.median(steps) == 1
        close = (unit for unit, seconds in _UNITS.items() if abs(tick_s / seconds - 1) < 0.2)
        return None if is_counter else next(close, None)

    @property
    def is_timed(self) -> bool:
        return self._unit() is not None or self.tick_s() is not None

    def _names(self, options: ReadOptions) -> list[str]:
        if self._header:
            return list(self._header)
        count = self._width - (self._clock is not None)
        if not options.columns and count not in _NAMES:
            raise UserError(
                f"The lines from {self.source.name} have {self._width} numbers and no header. Say "
                "which is which, as with --columns=acc_x=1,acc_y=2,acc_z=3."
            )
        names = (
            [f"column {n + 1}" for n in range(count)] if options.columns else list(_NAMES[count])
        )
        if self._clock is not None:
            names.insert(self._clock, _clock_name(self._unit()))
        return names

    def table(self, rows: Sequence[Sample], options: ReadOptions) -> str:
        """As CSV, with the board's own numbers. If it has no clock, a last column has the time."""
        header, cells = self._names(options), [row.cells for row in rows]
        if self._unit() is None and (tick_s := self.tick_s()):
            if options.rate_hz:
                tick_s = 1 / options.rate_hz / usual_step(rows)
            header.append("time (s)")
            cells = [[*row.cells, f"{(row.tick - rows[0].tick) * tick_s:.6f}"] for row in rows]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([header, *cells])
        return text.getvalue()

    def reading(self, options: ReadOptions, forms: tuple[Form, ...] = ()) -> Reading:
        """What the reader makes of the first rows."""
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "board.csv")
            path.write_text(self.table(self.first, options), encoding="utf-8")
            alone = dataclasses.replace(options, description="none")
            return reader.read_as(path, alone, forms=forms, labelled=False)


def usual_step(rows: Sequence[Sample]) -> float:
    """Between ticks. A mean, since a clock in whole milliseconds steps unevenly."""
    steps = np.diff([row.tick for row in rows])
    usual = steps[(steps >= 0) & (steps <= 1.6 * np.quantile(steps, 0.7))] if len(steps) else steps
    return float(usual.mean()) if usual.any() else 1.0


def lost(rows: Sequence[Sample]) -> int:
    """The lines that are missing between these. Late ones that the next make up for are not."""
    steps = np.diff([row.tick for row in rows]).clip(0) / usual_step(rows)
    return int(np.rint(steps[steps > 1.6] - 1).sum())
