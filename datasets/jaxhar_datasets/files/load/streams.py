"""From a file's rows to its streams: each sensor's usable rows, with their times in seconds."""

import dataclasses
import functools

import numpy as np
from jaxtyping import Bool, Float32, Float64

from jaxhar_datasets.files.description import EXTRA, FileDescription, Signal, Timing
from jaxhar_datasets.files.problems import Question
from jaxhar_datasets.files.remarks import Kind, remark
from jaxhar_datasets.files.samples import Loss, Mend, Repairs, Table, TextColumn

_SHORTEST_TAKE = 16  # rows; blank lines that are closer than this are only spacing
_LARGEST = 1e9  # beyond any sensor's counts, and small enough to square in float32
_WILD = 250.0  # past any wearable's range in g, m/s^2 and rad/s
_LEAP = 20  # times its neighbours, and times nearly all of the log


@dataclasses.dataclass
class Stream:
    """One signal, in its file's unit.

    Attributes:
        time: In seconds.
        text: Each row's `label` and `subject`.
    """

    signal: Signal
    file: FileDescription
    time: Float64[np.ndarray, " row"]
    values: Float32[np.ndarray, "row axis"]
    text: dict[str, TextColumn]

    @property
    def is_stamped_late(self) -> bool:
        """Whether the times are known to be those of a computer that received it."""
        return self.file.clock.timing is Timing.MONITOR

    def keep(self, rows: np.ndarray) -> None:
        """Keeps the rows of a mask or an index."""
        if rows.dtype != bool or not rows.all():
            self.time, self.values = self.time[rows], self.values[rows]
            self.text = {
                role: TextColumn(column.codes[rows], column.texts)
                for role, column in self.text.items()
            }


def _counted_time(
    rows: Table, rate_hz: float, repairs: Repairs
) -> tuple[Float64[np.ndarray, " row"], list[float]]:
    """Times for a table with none, and the times at which a new take starts."""
    is_sample = np.any([np.isfinite(vector).any(axis=1) for vector in rows.vectors.values()], 0)
    count = np.cumsum(is_sample)
    starts = np.unique(count[rows.blank]) if rows.blank is not None else np.zeros(0)
    sizes = np.diff(starts, prepend=0, append=count[-1])
    starts = starts[(sizes[:-1] >= _SHORTEST_TAKE) & (sizes[1:] >= _SHORTEST_TAKE)]
    if len(starts):
        repairs.mends.append(Mend.BLANK_LINES)
    if len(numbered := rows.take_starts()):
        repairs.mends.append(Mend.NUMBERED_TAKES)
        starts = np.union1d(starts, count[numbered - 1])
    return (count - 1) / rate_hz, ((starts - 0.5) / rate_hz).tolist()


def _usable(
    rows: Table, time: np.ndarray, file: FileDescription, repairs: Repairs
) -> list[Bool[np.ndarray, " row"]]:
    """Each signal's rows that have a time and all its values. Sensors may take turns in rows."""
    present = [
        (np.abs(rows.vectors[signal.indices]) < _LARGEST).T for signal in file.columns.signals
    ]
    whole = [functools.reduce(np.logical_and, axes) for axes in present]
    some = [functools.reduce(np.logical_or, axes) for axes in present]
    timed, measured = np.isfinite(time), np.any(whole, axis=0)
    untimed = np.count_nonzero(measured & ~timed)
    if untimed > max(3, 0.5 * np.count_nonzero(measured)):
        raise Question(
            f"{untimed:,} rows have no time that can be read. Name another column, or none.",
            option="columns",
            value=f"{file.entry.settings.columns},time=none".lstrip(","),
        )
    sound = measured & np.all(np.equal(whole, some), axis=0)
    repairs.rows += rows.written + rows.ragged
    repairs.drop(Loss.FIELDS, rows.ragged)
    repairs.drop(Loss.VALUE, rows.written - np.count_nonzero(sound))
    repairs.drop(Loss.TIME, np.count_nonzero(sound & ~timed))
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


def _drop_wild(stream: Stream, repairs: Repairs) -> None:
    if stream.signal.role != EXTRA and len(wild := _wild_rows(stream.values)):
        worst = float(max(stream.values[wild].ravel(), key=abs))
        repairs.drop(Loss.WILD, len(wild))
        repairs.remarks.append(remark(Kind.WILD, count=len(wild), worst=worst))
        stream.keep(~np.isin(np.arange(len(stream.time)), wild))


def _part(stream: Stream, role: str, text: str, signal: Signal) -> Stream:
    """The rows in which the column of this role holds this text."""
    column = stream.text[role]
    others = {name: column for name, column in stream.text.items() if name != role}
    part = dataclasses.replace(stream, signal=signal, text=others)
    part.keep(column.codes == column.texts.index(text))
    return part


def _parts(stream: Stream) -> list[Stream]:
    """The stream, or one for each sensor whose rows it holds."""
    file, parts = stream.file, [stream]
    if "device" in stream.text:
        parts = [
            _part(stream, "device", text, dataclasses.replace(stream.signal, placement=place))
            for text, place in file.devices.items()
        ]
    if file.sensors and stream.signal.role == "axis":
        parts = [
            _part(part, "sensor", text, dataclasses.replace(part.signal, role=role))
            for part in parts
            for text, role in file.sensors.items()
        ]
    return parts


def of(file: FileDescription, rows: Table, repairs: Repairs) -> tuple[list[Stream], list[float]]:
    """A file's streams, and the times at which the file itself marks the start of a take."""
    clock, zero = file.clock, file.entry.settings.acc_zero
    counted_hz = clock.rate_hz.value if clock.rate_hz and clock.timing is Timing.ROWS else 0.0
    if counted_hz or rows.time is None:
        time, breaks = _counted_time(rows, counted_hz, repairs)
    else:
        time, breaks = rows.time, list(clock.pauses)
        time *= clock.tick  # in place, since a day's times are large
    if rows.has_decimal_commas:
        repairs.mends.append(Mend.DECIMAL_COMMAS)
    if file.sensors:
        texts = rows.text["sensor"].texts
        repairs.unused_rows += [text for text in texts if text and text not in file.sensors]
    text = {role: column for role, column in rows.text.items() if role != "take"}
    streams = []
    for signal, sound in zip(file.columns.signals, _usable(rows, time, file, repairs), strict=True):
        stream = Stream(signal, file, time, rows.vectors.pop(signal.indices), dict(text))
        stream.keep(sound)
        parts = _parts(stream)
        for part in parts:
            if counted_hz and len(parts) > 1:  # the rate is each sensor's, not that of the rows
                part.time, breaks = np.arange(len(part.time)) / counted_hz, []
            if len(part.time) < 2:
                titles = list(map(file.columns.title, signal.indices))
                repairs.remarks.append(remark(Kind.EMPTY_COLUMNS, columns=titles))
                continue
            if zero and part.signal.role in ("acc", "axis", "linear"):
                part.values = part.values - np.float32(zero)
            _drop_wild(part, repairs)
            streams.append(part)
    return streams, breaks
