"""From a file to its streams: each sensor's usable rows, with their times in seconds."""

import dataclasses
import functools

import numpy as np
from jaxtyping import Bool, Float32, Float64

from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import apps, extra_channels
from jaxhar_datasets.files.meaning.columns import Signal
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.files.parsing import captures, layout, table
from jaxhar_datasets.files.problems import Question, UnknownRate
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.files.timing import clock, sensor_rows
from jaxhar_datasets.files.timing.stream import Stream

_SHORTEST_TAKE = 16  # rows; blank lines that are closer than this are only spacing
_SHORTEST_NUMBERED = 8  # rows; a column whose number changes more often counts something else
_LARGEST = 1e9  # beyond any sensor's counts, and small enough to square in float32
_WILD = 250.0  # past any wearable's range in g, m/s^2 and rad/s
_LEAP = 20  # times its neighbours, and times nearly all of the log


@dataclasses.dataclass(frozen=True)
class Loaded:
    """A file's streams.

    Attributes:
        breaks: The times at which the file itself marks the start of a take.
        tick: The seconds in one unit of its time column.
    """

    streams: list[Stream]
    breaks: list[float]
    tick: float


def _take_starts(rows: table.Table) -> np.ndarray:
    """The rows at which a column such as `trial` changes."""
    if "take" not in rows.text:
        return np.zeros(0, int)
    codes = rows.text["take"].codes
    starts = np.flatnonzero(np.diff(codes)) + 1
    return starts if len(starts) * _SHORTEST_NUMBERED < len(codes) else starts[:0]


def _has_clock(rows: table.Table) -> bool:
    """False for a time column that is empty, never changes, or only dates each take."""
    if rows.time is None or not np.isfinite(rows.time).any():
        return False
    if np.nanmin(rows.time) == np.nanmax(rows.time):
        return rows.written < 2
    starts = _take_starts(rows)
    if not len(starts) or len(starts) * 2 * _SHORTEST_TAKE > len(rows.time):
        return True
    return bool(np.count_nonzero(np.diff(rows.time)) > len(starts))


def _rate(file: LogFile, rows: table.Table, options: ReadOptions, source: Source) -> float:
    if not (rate_hz := options.rate_hz or rows.rate_hz):
        usual = 119 if file.app is apps.ARDUINO else 50
        raise UnknownRate(
            "Name one with --columns=time=NAME, or give the sensor's rate, of which "
            f"{usual} Hz is only an example.",
            usual,
        )
    clock.check_rate(rate_hz)
    source.inferred["time"] = clock.GIVEN if options.rate_hz else clock.STATED
    return rate_hz


def _counted_time(
    rows: table.Table, rate_hz: float, source: Source
) -> tuple[Float64[np.ndarray, " row"], list[float]]:
    """Times for a table with none, and the times at which a new take starts."""
    is_sample = np.any([np.isfinite(vector).any(axis=1) for vector in rows.vectors.values()], 0)
    count = np.cumsum(is_sample)
    starts = np.unique(count[rows.blank]) if rows.blank is not None else np.zeros(0)
    sizes = np.diff(starts, prepend=0, append=count[-1])
    starts = starts[(sizes[:-1] >= _SHORTEST_TAKE) & (sizes[1:] >= _SHORTEST_TAKE)]
    if len(starts):
        source.inferred["blank lines"] = "each starts a new take"
    if len(numbered := _take_starts(rows)):
        source.inferred["takes"] = f"a new one starts where '{source.columns['take']}' changes"
        starts = np.union1d(starts, count[numbered - 1])
    return (count - 1) / rate_hz, ((starts - 0.5) / rate_hz).tolist()


def _usable(
    rows: table.Table, time: np.ndarray, signals: list[Signal], source: Source
) -> list[Bool[np.ndarray, " row"]]:
    """Each signal's rows that have a time and all its values. Sensors may take turns in rows."""
    present = [(np.abs(rows.vectors[signal.indices]) < _LARGEST).T for signal in signals]
    whole = [functools.reduce(np.logical_and, axes) for axes in present]
    some = [functools.reduce(np.logical_or, axes) for axes in present]
    timed, measured = np.isfinite(time), np.any(whole, axis=0)
    untimed = np.count_nonzero(measured & ~timed)
    if untimed > max(3, 0.5 * np.count_nonzero(measured)):
        raise Question(
            f"{untimed:,} rows have no time that can be read. Name another column, or none.",
            option="columns",
            value="time=none",
        )
    sound = measured & np.all(np.equal(whole, some), axis=0)
    source.rows += rows.written
    source.drop("missing or unreadable value", rows.written - np.count_nonzero(sound))
    source.drop("missing or unreadable time", np.count_nonzero(sound & ~timed))
    return [mask & timed for mask in whole]


def _wild_rows(values: Float32[np.ndarray, "row axis"]) -> np.ndarray:
    """Rows with a value that no motion gives: far past the rest, for a sample or two."""
    if len(values) < 10 or max(values.max(), -values.min()) <= _WILD:
        return np.zeros(0, int)
    size = functools.reduce(np.maximum, np.abs(values).T)
    usual = np.quantile(size[:: len(size) // 100_000 + 1], 0.9)
    high = np.flatnonzero(size > max(_WILD, _LEAP * usual))
    around = np.pad(size, 2)[np.add.outer(high, [0, 1, 3, 4])]
    calm = np.count_nonzero(_LEAP * around < size[high, None], axis=1)
    return high[calm >= 3] if len(high) <= max(2, len(size) // 100) else high[:0]


def _drop_wild(stream: Stream, source: Source) -> None:
    if stream.signal.role != extra_channels.ROLE and len(wild := _wild_rows(stream.values)):
        worst = max(stream.values[wild].ravel(), key=abs)
        source.drop("a wild value", len(wild))
        source.warn(f"{len(wild)} wild sample(s), such as {worst:g}, are left out and filled in.")
        stream.keep(~np.isin(np.arange(len(stream.time)), wild))


def _parts(stream: Stream, file: LogFile, options: ReadOptions, source: Source) -> list[Stream]:
    """The stream, or one for each sensor whose rows it holds."""
    parts = [stream]
    if "device" in stream.text:
        parts = sensor_rows.by_device(stream, source.columns["device"])
    if "sensor" in stream.text and stream.signal.role == "axis":
        title = file.content.title if isinstance(file.content, layout.Layout) else ""
        parts = [s for part in parts for s in sensor_rows.by_sensor(part, title, options, source)]
    return parts


def _note_columns(file: LogFile, source: Source) -> None:
    chosen = file.columns
    source.columns |= {role: chosen.title(index) for role, index in chosen.single.items()}
    used = {*chosen.single.values(), *(i for signal in chosen.signals for i in signal.indices)}
    source.unused_columns += [
        chosen.title(index)
        for index, name in enumerate(chosen.header)
        if index not in used and (name or file.content.column(index))
    ]
    source.warn(file.doubt)
    source.warn(chosen.doubt)


def load(file: LogFile, options: ReadOptions, source: Source) -> Loaded:
    """Reads a file's rows, and notes in `source` what it finds."""
    chosen = file.columns
    if isinstance(file.content, layout.Layout):
        rows = table.read(file.entry, file.content, chosen, options, source)
    else:
        rows = file.content.table(chosen)
    _note_columns(file, source)
    if rows.time is not None and _has_clock(rows):
        rate_hz, time, breaks = 0.0, rows.time, apps.pauses(file.entry.path.parent)
    else:
        rate_hz = _rate(file, rows, options, source)
        time, breaks = _counted_time(rows, rate_hz, source)
    text = {role: column for role, column in rows.text.items() if role != "take"}
    is_late = source.columns.get("time") == captures.MONITOR_TIME
    streams = []
    usable = _usable(rows, time, chosen.signals, source)
    for signal, sound in zip(chosen.signals, usable, strict=True):
        titles, values = ", ".join(map(chosen.title, signal.indices)), rows.vectors[signal.indices]
        stream = Stream(signal, titles, file.app, time, values, dict(text), is_stamped_late=is_late)
        stream.keep(sound)
        parts = _parts(stream, file, options, source)
        for part in parts:
            if rate_hz and len(parts) > 1:  # the rate is each sensor's, not that of the rows
                part.time, breaks = np.arange(len(part.time)) / rate_hz, []
            if len(part.time) < 2:
                source.warn(f"{titles} hold no data, and are left out.")
                continue
            if options.acc_zero and part.signal.role in ("acc", "axis", "linear"):
                part.values = part.values - np.float32(options.acc_zero)
                source.inferred["acc_zero"] = f"{options.acc_zero:g} (given)"
            _drop_wild(part, source)
            origin = f" of {file.entry.path.name}" * (len(source.files) > 1)
            source.columns[part.signal.name] = titles + origin
            streams.append(part)
    tick = 1.0
    if streams and rows.dated and not rate_hz:
        source.inferred["time"] = (
            "a serial monitor's stamps" if is_late else "dates or times of day"
        )
    elif streams and not rate_hz:
        tick = clock.tick(streams[0].time, source.columns["time"], file.app, options, source)
        for stream in streams:
            stream.time = stream.time * tick
    return Loaded(streams, breaks, tick)
