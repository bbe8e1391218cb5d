"""From the rows of a log's files to its samples on one even grid."""

import numpy as np

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files import sensor_faults
from jaxhar_datasets.files.description import EXTRA, LogDescription
from jaxhar_datasets.files.load import grid, ordering, streams
from jaxhar_datasets.files.load.streams import Stream
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.problems import NotMotionError, naming
from jaxhar_datasets.files.remarks import Kind, remark
from jaxhar_datasets.files.samples import Change, Repairs, Samples, Table, Vector
from jaxhar_datasets.recording import AXES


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


def _sensor_names(motion: list[Stream]) -> list[str]:
    """`acc` or `gyro`, after the placement if the log has one kind of sensor in several."""
    kinds = [(s.signal.placement, "gyro" if s.signal.role == "gyro" else "acc") for s in motion]
    is_spread = len(set(kinds)) > len({kind for _, kind in kinds})
    return [
        f"{place}_{kind}" if place and (is_spread or stream.file.is_placed) else kind
        for stream, (place, kind) in zip(motion, kinds, strict=True)
    ]


def _streams(
    log: LogDescription, tables: list[Table], repairs: Repairs
) -> tuple[list[Stream], list[float]]:
    """Acceleration first, then gravity and rotation, then the extras; and the starts of takes."""
    found, breaks = [], []
    for file, table in zip(log.files, tables, strict=True):
        with naming(file.entry.name):
            of_file, breaks_of_file = streams.of(file, table, repairs)
        found += of_file
        breaks += breaks_of_file
    if all(stream.signal.role in ("gravity", EXTRA) for stream in found):
        raise NotMotionError("it has fewer than two rows of samples", suspect=True)
    rank = {"gravity": 1, "gyro": 1, EXTRA: 2}
    return sorted(found, key=lambda stream: rank.get(stream.signal.role, 0)), breaks


def _vectors(found: list[Stream], log: LogDescription) -> tuple[list[Vector], list[Vector]]:
    """Those of motion, and the extra channels."""
    motion = [stream for stream in found if stream.signal.role != EXTRA]
    names = _sensor_names(motion) + [stream.signal.name for stream in found[len(motion) :]]
    vectors = [
        Vector(stream.signal, name, log.file_names.index(stream.file.entry.name))
        for stream, name in zip(found, names, strict=True)
    ]
    taken = {f"{name}_{axis}" for name in names[: len(motion)] for axis in AXES}
    extras = names[len(motion) :]
    if twice := [name for name in extras if extras.count(name) > 1 or name in taken]:
        raise UserError(
            f"two channels would be called {listed(dict.fromkeys(twice))}. Give one another name, "
            f"as in {remedy('extra_channels', 'NAME=COLUMN')}."
        )
    return vectors[: len(motion)], vectors[len(motion) :]


def of(log: LogDescription, tables: list[Table]) -> Samples:
    """`tables` has the rows of each of its files, and is used up."""
    repairs, settings = Repairs(), log.settings
    found, breaks = _streams(log, tables, repairs)
    tables.clear()
    with naming(log.name):
        ordering.put_in_order(found, settings, repairs)
        stretches, rate_hz = grid.align(found, breaks, settings.max_gap_s, repairs)
        if not stretches:
            raise UserError("no two of its samples are close in time. Check the time column.")
        vectors, extras = _vectors(found, log)
        labelled = max(found, key=lambda stream: len(stream.text))
        changes = _changes(labelled)
        if len(changes) > max(len(labelled.time) / 2, 10):
            raise UserError(
                "the label or subject changes in most rows, so they are not in the order of time. "
                "Check --columns."
            )
    is_stated = log.file.clock.rate_hz or "rate_hz" in settings.from_run
    if settings.rate_hz and not is_stated and abs(settings.rate_hz / rate_hz - 1) > 0.05:
        repairs.remarks.append(remark(Kind.RATE_OVERRULED, found=rate_hz, given=settings.rate_hz))
    for stream, vector in zip(found, vectors, strict=False):
        if stream.signal.role != "gravity":
            repairs.remarks += sensor_faults.find(stream.values, vector.sensor)
    origin = float(min(stream.time[0] for stream in found))
    seconds = stretches[-1].start + len(stretches[-1].values[0]) / rate_hz - origin
    return Samples(rate_hz, vectors, extras, stretches, changes, origin, seconds, repairs)
