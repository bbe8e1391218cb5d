"""Dates and times of day, in the ways that apps and spreadsheets write them."""

import datetime
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser
from jaxtyping import Float64

_STAMP = (
    r"(?i)^\s*(?:(?P<date>.*?\d.*?)[ T_,]+)??"
    r"(?:(?P<hour>\d{1,2})[:.-])?(?P<minute>\d{1,2})[:.-](?P<second>\d{1,2})"
    r"(?:(?P<mark>[.,:_])(?P<fraction>\d+))?\s*(?P<half>[ap]m)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d)?)?\s*$"
)
_NO_HOUR = r"^\s*\d{1,2}:\d\d[.,]\d+\s*$"  # what is left after a spreadsheet has saved a time
_EPOCH = datetime.datetime(1970, 1, 1)
_DAY = 86_400


def _day_starts(dates: list[str]) -> Float64[np.ndarray, " date"]:
    """Only differences matter, so `01/02` is read in the order that keeps the dates closest."""
    readings = []
    for dayfirst in (False, True):
        days = np.full(len(dates), np.nan)
        for index, date in enumerate(dates):
            swap = dayfirst and not re.match(r"\d{4}", date)
            try:
                day = parser.parse(date, dayfirst=swap, default=_EPOCH, ignoretz=True)
            except (ValueError, OverflowError):
                continue
            days[index] = (day - _EPOCH).total_seconds()
        readings.append(days)
    return min(readings, key=lambda days: np.nansum(np.abs(np.diff(days))))


class DateColumn:
    """Collects a column of dates a block at a time, since its form shows only in the whole."""

    def __init__(self) -> None:
        self._dates: dict[str, int] = {}
        self._codes: list[np.ndarray] = []
        self._seconds: list[np.ndarray] = []
        self._whole_ms: bool | None = None
        self._wrap = _DAY

    def add(self, cells: pa.Array) -> None:
        for zone in (None, "UTC"):
            try:
                stamps = pc.cast(pc.cast(cells, pa.timestamp("ns", zone)), pa.int64())
            except pa.ArrowInvalid:
                continue
            self._seconds.append(stamps.to_numpy(zero_copy_only=False) / 1e9)
            self._codes.append(np.full(len(cells), self._code(""), np.int32))
            return
        self._add_by_parts(cells)

    def _code(self, date: str) -> int:
        return self._dates.setdefault(date, len(self._dates))

    def _add_by_parts(self, cells: pa.Array) -> None:
        hourless = pc.match_substring_regex(cells, _NO_HOUR)
        if pc.any(hourless).as_py():
            cells = pc.if_else(hourless, pc.binary_join_element_wise("0:", cells, ""), cells)
            self._wrap = 3600
        found = pc.extract_regex(cells, _STAMP)
        parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))

        def number(name: str) -> np.ndarray:
            text = pc.if_else(pc.equal(parts[name], ""), "0", parts[name])
            return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)

        def holds(name: str, pattern: str) -> np.ndarray:
            matches = pc.match_substring_regex(parts[name], pattern).fill_null(False)
            return matches.to_numpy(zero_copy_only=False)

        fraction, hour = number("fraction"), number("hour")
        if self._whole_ms is None:  # after a colon, apps write milliseconds with any padding
            self._whole_ms = bool(holds("mark", ":").any() and np.nanmax(fraction) < 1000)
        digits = pc.utf8_length(parts["fraction"]).to_numpy(zero_copy_only=False)
        fraction = fraction / (1000 if self._whole_ms else 10.0**digits)
        hour = np.where(holds("half", "."), hour % 12 + 12 * holds("half", "[pP]"), hour)
        zone = 60 * number("zone") + np.where(holds("zone", "-"), -1, 1) * number("zone_minute")
        minutes = 60 * hour + number("minute") - zone
        self._seconds.append(60 * minutes + number("second") + fraction)
        dates = parts["date"].fill_null("").dictionary_encode()
        codes = np.array([self._code(date) for date in dates.dictionary.to_pylist()], np.int32)
        self._codes.append(codes[dates.indices.to_numpy()])

    def seconds(self) -> Float64[np.ndarray, " row"]:
        """Each row's time; NaN where it is not one."""
        seconds = np.concatenate(self._seconds)
        dated = np.array([bool(date) for date in self._dates])
        if dated.any():
            starts = np.zeros(len(dated))
            starts[dated] = _day_starts([date for date in self._dates if date])
            return seconds + starts[np.concatenate(self._codes)]
        known = np.flatnonzero(np.isfinite(seconds))
        if len(known) and seconds[known].max() <= _DAY:  # times of day start again at midnight
            wraps = np.cumsum(np.diff(seconds[known]) < -0.9 * self._wrap)
            seconds[known[1:]] += self._wrap * wraps
        return seconds
