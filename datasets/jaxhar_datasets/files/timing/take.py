"""One take: from its files to stretches on a grid, and at last to recordings."""

import dataclasses
import itertools

import numpy as np

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import checks, extra_channels, scales
from jaxhar_datasets.files.meaning.columns import Signal
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.problems import NotMotionError, naming
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.files.timing import grid, loading, ordering
from jaxhar_datasets.files.timing.stream import Stream
from jaxhar_datasets.recording import AXES, Interval, Recording

Terms = list[tuple[int, float]]
"""What to add up for a sensor in SI units: indices into `Take.vectors`, each with its factor."""


@dataclasses.dataclass(frozen=True)
class Vector:
    """Three columns of a take's stretches, in their file's unit.

    Attributes:
        sensor: What its channels are called, before the axis: `acc`, `wrist_gyro`.
        header: The same in other files that name these columns alike.
    """

    signal: Signal
    sensor: str
    header: str
    levels: scales.Levels


@dataclasses.dataclass(frozen=True)
class Change:
    """From this time on, the label and subject columns hold these."""

    time: float
    label: str | None
    subject: str | None


_Span = tuple[Change, int, int]


@dataclasses.dataclass(frozen=True)
class Take:
    """Samples on a grid whose units are not yet known.

    Attributes:
        extras: The names of the extra channels, which follow the vectors in each stretch.
        origin: The first sample's time, in seconds by the file's own clock.
        seconds: From the first sample to the end of the last, with any gaps.
        tick: The seconds in one unit of the file's time column.
    """

    file: LogFile
    source: Source
    vectors: list[Vector]
    extras: list[str]
    stretches: list[grid.Stretch]
    changes: list[Change]
    origin: float
    seconds: float
    tick: float

    def without_labels(self) -> "Take":
        runs = itertools.groupby(self.changes, key=lambda change: change.subject)
        changes = [Change(next(run).time, None, subject) for subject, run in runs]
        return dataclasses.replace(self, changes=changes)


def _changes(stream: Stream) -> list[Change]:
    changed = np.zeros(len(stream.time), bool)
    changed[0] = True
    for role in stream.text.keys() & {"label", "subject"}:
        changed[1:] |= np.diff(stream.text[role].codes) != 0

    def text(role: str, row: int) -> str | None:
        column = stream.text.get(role)
        return column.texts[column.codes[row]] if column else None

    rows = np.flatnonzero(changed).tolist()
    return [Change(stream.time[row], text("label", row), text("subject", row)) for row in rows]


def _sensor_names(signals: list[Signal]) -> list[str]:
    """`acc` or `gyro`, after the placement if the take has one kind of sensor in several."""
    kinds = [(signal.placement, "gyro" if signal.role == "gyro" else "acc") for signal in signals]
    is_spread = len(set(kinds)) > len({kind for _, kind in kinds})
    return [f"{place}_{kind}" if place and is_spread else kind for place, kind in kinds]


def _load(files: list[LogFile], source: Source, options: ReadOptions) -> loading.Loaded:
    """All the files' streams: acceleration first, then gravity and rotation, then the extras."""
    loaded = []
    for file in files:
        with naming(file.entry.name):
            loaded.append(loading.load(file, options, source))
    found = [stream for each in loaded for stream in each.streams]
    if all(stream.signal.role in ("gravity", extra_channels.ROLE) for stream in found):
        raise NotMotionError("it has fewer than two rows of samples", suspect=True)
    rank = {"gravity": 1, "gyro": 1, extra_channels.ROLE: 2}
    found.sort(key=lambda stream: rank.get(stream.signal.role, 0))
    return loading.Loaded(found, [time for each in loaded for time in each.breaks], loaded[0].tick)


def read(files: list[LogFile], source: Source, options: ReadOptions) -> Take:
    """Reads the files that belong together, and notes in `source` what it finds."""
    loaded = _load(files, source, options)
    found = loaded.streams
    with naming(source.name):
        ordering.put_in_order(found, options, source)
        stretches = grid.align(found, loaded.breaks, options, source)
        if not stretches:
            raise UserError("no two of its samples are close in time. Check the time column.")
    if options.rate_hz and abs(options.rate_hz / source.rate_hz - 1) > 0.05:
        source.warn(
            f"the times give {source.rate_hz:g} Hz, which overrules rate_hz={options.rate_hz:g}. "
            f"To ignore them, set {remedy('columns', 'time=none')}."
        )
    motion = [stream for stream in found if stream.signal.role != extra_channels.ROLE]
    vectors = []
    for index, sensor in enumerate(_sensor_names([stream.signal for stream in motion])):
        stream = found[index]
        if stream.signal.role != "gravity":
            checks.check_axes(stream.values, sensor, source)
        levels = scales.Levels.of([stretch.values[index] for stretch in stretches], source.rate_hz)
        header = f"{stream.app.name}: {stream.signal.role}: {stream.titles}"
        vectors.append(Vector(stream.signal, sensor, header, levels))
    extras = [stream.signal.name for stream in found[len(motion) :]]
    own = {f"{vector.sensor}_{axis}" for vector in vectors for axis in AXES}
    if twice := [name for name in extras if extras.count(name) > 1 or name in own]:
        raise UserError(
            f"{source.name}: two channels would be called {listed(dict.fromkeys(twice))}. Give "
            f"one another name, as in {remedy('extra_channels', 'NAME=COLUMN')}."
        )
    labelled = max(found, key=lambda stream: len(stream.text))
    changes = _changes(labelled)
    if len(changes) > max(len(labelled.time) / 2, 10):
        raise UserError(
            f"{source.name}: the label or subject changes in most rows, so they are not in the "
            "order of time. Check --columns."
        )
    origin = float(min(stream.time[0] for stream in found))
    return Take(
        file=files[0],
        source=source,
        vectors=vectors,
        extras=extras,
        stretches=stretches,
        changes=changes,
        origin=origin,
        seconds=stretches[-1].start + len(stretches[-1].values[0]) / source.rate_hz - origin,
        tick=loaded.tick,
    )


def _in_si(take: Take, stretch: grid.Stretch, sensors: dict[str, Terms]) -> np.ndarray:
    width = len(AXES) * len(sensors)
    signals = np.zeros((len(stretch.values[0]), width + len(take.extras)), np.float32)
    for place, terms in enumerate(sensors.values()):
        for index, factor in terms:
            signals[:, 3 * place : 3 * place + 3] += stretch.values[index] * float(factor)
    for place, values in enumerate(stretch.values[len(take.vectors) :], width):
        signals[:, place] = values[:, 0]
    return signals


def _unbroken(spans: list[_Span]) -> list[list[_Span]]:
    """Groups the spans that are of one subject, and have no dropped sample between them."""
    groups: list[list[_Span]] = []
    for change, start, end in spans:
        if not groups or (groups[-1][-1][0].subject, groups[-1][-1][2]) != (change.subject, start):
            groups.append([])
        groups[-1].append((change, start, end))
    return groups


def logs(take: Take, sensors: dict[str, Terms], *, gravity: bool) -> list[Recording]:
    """A recording for each stretch of one subject. Frees the stretches as it goes."""
    source, rate_hz, made = take.source, take.source.rate_hz, []
    channels = (*(f"{sensor}_{axis}" for sensor in sensors for axis in AXES), *take.extras)
    times = np.array([change.time for change in take.changes[1:]])
    take.stretches.reverse()
    while take.stretches:
        stretch = take.stretches.pop()
        signals = _in_si(take, stretch, sensors)
        end = stretch.start + (len(signals) + 1) / rate_hz
        low, high = np.searchsorted(times, [stretch.start - 1 / rate_hz, end])
        rows = np.rint((times[low:high] - stretch.start) * rate_hz).clip(0, len(signals))
        bounds = np.concatenate([[0], rows, [len(signals)]]).astype(int)
        source.drop("a label or subject of one sample", np.count_nonzero(np.diff(bounds) == 1))
        spans = [
            (take.changes[low + index], int(bounds[index]), int(bounds[index + 1]))
            for index in np.flatnonzero(np.diff(bounds) > 1).tolist()
        ]
        for own in _unbroken(spans):
            first, last = own[0][1], own[-1][2]
            intervals = tuple(
                Interval((start - first) / rate_hz, (end - first) / rate_hz, change.label)
                for change, start, end in own
                if change.label is not None
            )
            made.append(
                Recording(
                    signals[first:last],
                    rate_hz,
                    channels,
                    gravity=gravity,
                    subject=own[0][0].subject,
                    label=own[0][0].label if len(own) == 1 else None,
                    source=source.name,
                    start_s=round(float(stretch.start - take.origin + first / rate_hz), 6),
                    intervals=intervals if len(own) > 1 else (),
                )
            )
    return made
