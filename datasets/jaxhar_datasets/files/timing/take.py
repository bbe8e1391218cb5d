"""One take: from its files to stretches on a grid, and at last to recordings."""

import dataclasses
import itertools

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import checks, scales
from jaxhar_datasets.files.meaning.columns import Triad
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.reading import NotMotionError, Source, naming
from jaxhar_datasets.files.timing import grid, ordering, streams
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

    triad: Triad
    sensor: str
    header: str
    levels: scales.Levels


@dataclasses.dataclass(frozen=True)
class Change:
    """From this time on, the label and subject columns hold these."""

    time: float
    label: str | None
    subject: str | None


@dataclasses.dataclass(frozen=True)
class Take:
    """Samples on a grid whose units are not yet known. `origin` is the first sample's time."""

    file: LogFile
    source: Source
    vectors: list[Vector]
    stretches: list[grid.Stretch]
    changes: list[Change]
    origin: float


def _changes(stream: streams.Stream) -> list[Change]:
    changed = np.zeros(len(stream.time), bool)
    changed[0] = True
    for column in stream.text.values():
        changed[1:] |= np.diff(column.codes) != 0

    def text(role: str, row: int) -> str | None:
        column = stream.text.get(role)
        return column.texts[column.codes[row]] if column else None

    rows = np.flatnonzero(changed).tolist()
    return [Change(stream.time[row], text("label", row), text("subject", row)) for row in rows]


def _sensor_names(triads: list[Triad]) -> list[str]:
    """`acc` or `gyro`, after the placement if the take has one kind of sensor in several."""
    kinds = [(triad.placement, "gyro" if triad.role == "gyro" else "acc") for triad in triads]
    is_spread = len(set(kinds)) > len({kind for _, kind in kinds})
    return [f"{place}_{kind}" if place and is_spread else kind for place, kind in kinds]


def _load(
    files: list[LogFile], source: Source, options: ReadOptions
) -> tuple[list[streams.Stream], list[float]]:
    found, breaks = [], []
    for file in files:
        with naming(file.entry.name):
            loaded, marked = streams.load(file, options, source)
        found += loaded
        breaks += marked
    if all(stream.triad.role == "gravity" for stream in found):
        raise NotMotionError("it has fewer than two rows of samples", suspect=True)
    return sorted(found, key=lambda stream: stream.triad.role in ("gravity", "gyro")), breaks


def read(files: list[LogFile], source: Source, options: ReadOptions) -> Take:
    """Reads the files that belong together, and notes in `source` what it finds."""
    found, breaks = _load(files, source, options)
    with naming(source.name):
        ordering.put_in_order(found, options, source)
        stretches = grid.align(found, breaks, options, source)
        if not stretches:
            raise UserError("no two of its samples are close in time. Check the time column.")
    if options.rate_hz and abs(options.rate_hz / source.rate_hz - 1) > 0.05:
        source.warn(
            f"the times give {source.rate_hz:g} Hz, which overrules rate_hz={options.rate_hz:g}. "
            f"To ignore them, set {remedy('columns', 'time=none')}."
        )
    vectors = []
    for index, sensor in enumerate(_sensor_names([stream.triad for stream in found])):
        stream = found[index]
        if stream.triad.role != "gravity":
            checks.check_axes(stream.values, sensor, source)
        parts = [_columns(stretch.signals, index) for stretch in stretches]
        header = f"{stream.app.name}: {stream.triad.role}: {stream.titles}"
        vectors.append(
            Vector(stream.triad, sensor, header, scales.Levels.of(parts, source.rate_hz))
        )
    changes = _changes(max(found, key=lambda stream: len(stream.text)))
    return Take(files[0], source, vectors, stretches, changes, min(s.time[0] for s in found))


def _columns(signals: Float32[np.ndarray, "time column"], index: int) -> grid.Vectors:
    return signals[:, 3 * index : 3 * index + 3]


def recordings(take: Take, sensors: dict[str, Terms], gravity: bool) -> list[Recording]:
    """A recording for each stretch of one label and subject. Frees the stretches as it goes."""
    source, made = take.source, []
    channels = tuple(f"{sensor}_{axis}" for sensor in sensors for axis in AXES)
    times = np.array([change.time for change in take.changes[1:]])
    while take.stretches:
        stretch = take.stretches.pop(0)
        signals = np.zeros((len(stretch.signals), len(channels)), np.float32)
        for place, terms in enumerate(sensors.values()):
            for index, factor in terms:
                _columns(signals, place)[:] += _columns(stretch.signals, index) * float(factor)
        rows = np.rint((times - stretch.start) * source.rate_hz).clip(0, len(signals))
        bounds = np.concatenate([[0], rows, [len(signals)]]).astype(int)
        source.drop("a label or subject of one sample", np.count_nonzero(np.diff(bounds) == 1))
        spans = [
            (take.changes[index], int(bounds[index]), int(bounds[index + 1]))
            for index in np.flatnonzero(np.diff(bounds) > 1).tolist()
        ]
        for subject, group in itertools.groupby(spans, key=lambda span: span[0].subject):
            own = list(group)
            first, last = own[0][1], own[-1][2]
            intervals = tuple(
                Interval((start - first) / source.rate_hz, (end - first) / source.rate_hz, c.label)
                for c, start, end in own
                if c.label is not None
            )
            made.append(
                Recording(
                    signals[first:last],
                    source.rate_hz,
                    channels,
                    gravity,
                    subject=subject,
                    label=own[0][0].label if len(own) == 1 else None,
                    source=source.name,
                    start_s=round(float(stretch.start - take.origin + first / source.rate_hz), 6),
                    intervals=intervals if len(own) > 1 else (),
                )
            )
    return made
