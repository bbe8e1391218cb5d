"""From a file to its streams: each sensor's usable rows, with their times in seconds."""

import dataclasses

import numpy as np
from jaxtyping import Bool, Float32, Float64

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import apps, names
from jaxhar_datasets.files.meaning.columns import Triad
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.parsing import table
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.files.timing import clock

_SHORTEST_TAKE = 16  # rows; blank lines that are closer than this are only spacing
_LARGEST = 1e9  # beyond any sensor's counts, and small enough to square in float32


@dataclasses.dataclass
class Stream:
    """One three-axis sensor, in its file's unit. `text` has each row's `label` and `subject`."""

    triad: Triad
    titles: str
    app: apps.App
    time: Float64[np.ndarray, " row"]
    values: Float32[np.ndarray, "row 3"]
    text: dict[str, table.TextColumn]

    def keep(self, rows: np.ndarray) -> None:
        """Keeps the rows of a mask or an index."""
        if rows.dtype != bool or not rows.all():
            self.time, self.values = self.time[rows], self.values[rows]
            self.text = {
                role: table.TextColumn(column.codes[rows], column.texts)
                for role, column in self.text.items()
            }


def _counted_time(
    rows: table.Table, options: ReadOptions, source: Source
) -> tuple[Float64[np.ndarray, " row"], list[float]]:
    """Times for a table with none, and the times at which blank lines start a new take."""
    rate_hz = options.rate_hz or rows.rate_hz
    if not rate_hz:
        raise UserError(
            f"it has no time column, so its rate is unknown. Set {remedy('rate_hz', 'RATE')}, "
            "or name the time column with --columns=time=NAME."
        )
    clock.check_rate(rate_hz)
    source.inferred["time"] = f"counted, at the rate {'given' if options.rate_hz else 'stated'}"
    is_sample = np.any([np.isfinite(vector).any(axis=1) for vector in rows.vectors.values()], 0)
    count = np.cumsum(is_sample)
    starts = np.unique(count[rows.blank]) if rows.blank is not None else np.zeros(0)
    sizes = np.diff(starts, prepend=0, append=count[-1])
    starts = starts[(sizes[:-1] >= _SHORTEST_TAKE) & (sizes[1:] >= _SHORTEST_TAKE)]
    if len(starts):
        source.inferred["blank lines"] = "each starts a new take"
    return (count - 1) / rate_hz, ((starts - 0.5) / rate_hz).tolist()


def _usable(
    rows: table.Table, time: np.ndarray, triads: list[Triad], source: Source
) -> list[Bool[np.ndarray, " row"]]:
    """Each triad's rows that have a time and all three values. Sensors may take turns in rows."""
    present = [np.abs(rows.vectors[triad.indices]) < _LARGEST for triad in triads]
    whole = [mask[:, 0] & mask[:, 1] & mask[:, 2] for mask in present]
    some = [mask[:, 0] | mask[:, 1] | mask[:, 2] for mask in present]
    timed, measured = np.isfinite(time), np.any(whole, axis=0)
    untimed = np.count_nonzero(measured & ~timed)
    if untimed > max(3, 0.5 * np.count_nonzero(measured)):
        raise UserError(
            f"{untimed:,} rows have no time that can be read. Name another column, or none: "
            f"{remedy('columns', 'time=none')} with --rate_hz."
        )
    sound = measured & np.all(np.equal(whole, some), axis=0)
    source.rows += rows.written
    source.drop("missing or unreadable value", rows.written - np.count_nonzero(sound))
    source.drop("missing or unreadable time", np.count_nonzero(sound & ~timed))
    return [mask & timed for mask in whole]


def _by_sensor(stream: Stream) -> list[Stream]:
    """Splits a table with a row for each reading and a column that names its sensor."""
    sensors = stream.text.pop("sensor")
    found: dict[str, Stream] = {}
    for code, text in enumerate(sensors.texts):
        role = names.find_sensor(names.words(text or ""))[0]
        if role in names.SIGNALS and not names.is_uncalibrated(names.words(text or "")):
            if role in found:
                raise UserError(f"two of its sensors are of the kind '{text}'. Keep one to a file.")
            triad = dataclasses.replace(stream.triad, role=role)
            found[role] = dataclasses.replace(stream, triad=triad)
            found[role].keep(sensors.codes == code)
    if "acc" in found:
        found.pop("linear", None)
    return list(found.values()) or [stream]


def load(file: LogFile, options: ReadOptions, source: Source) -> tuple[list[Stream], list[float]]:
    """A file's streams, and the times at which the file itself marks a break."""
    chosen, rows = file.columns, file.content
    if not isinstance(rows, table.Table):
        rows = table.read(file.entry.path, rows, chosen, options, source)
    for role, index in chosen.single.items():
        source.columns[role] = chosen.title(index)
    if rows.time is None:
        time, breaks = _counted_time(rows, options, source)
    else:
        time, breaks = rows.time, apps.pauses(file.entry.path.parent)
    streams = []
    for triad, usable in zip(
        chosen.triads, _usable(rows, time, chosen.triads, source), strict=True
    ):
        titles, values = ", ".join(map(chosen.title, triad.indices)), rows.vectors[triad.indices]
        stream = Stream(triad, titles, file.app, time, values, dict(rows.text))
        stream.keep(usable)
        for part in _by_sensor(stream) if "sensor" in stream.text else [stream]:
            if len(part.time) < 2:
                source.warn(f"{titles} hold no data, and are left out.")
                continue
            key = f"{triad.placement}_{part.triad.role.replace('axis', 'acc')}".lstrip("_")
            source.columns[key] = titles + (f" of {file.entry.path.name}" * (len(source.files) > 1))
            streams.append(part)
    rows.vectors.clear()  # a JSON file keeps its table, but need not keep the values
    if streams and rows.dated:
        source.inferred["time"] = "dates or times of day"
    elif streams and rows.time is not None:
        tick = clock.tick(streams[0].time, source.columns["time"], options, source)
        for stream in streams:
            stream.time = stream.time * tick
    return streams, breaks
