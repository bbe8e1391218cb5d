"""From the headers alone: which files hold motion, which belong together, and what to read."""

import dataclasses
import re
from pathlib import PurePath

from jaxhar_datasets.files.finding import walk
from jaxhar_datasets.files.meaning import apps, columns, names, units
from jaxhar_datasets.files.meaning.columns import Columns, Triad
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.files.parsing import edge_impulse, layout, table
from jaxhar_datasets.files.reading import NotMotionError

_RATE_IN_NAME = re.compile(r"(?i)\d+(\.\d+)?\s?hz")
_SIDE_FILES = ("metadata", "annotation", "info", "readme", "license")


@dataclasses.dataclass(frozen=True)
class LogFile:
    """A file with motion in it. `content` is the whole table for JSON, and its shape for text."""

    entry: walk.Entry
    app: apps.App
    columns: Columns
    content: layout.Layout | table.Table

    @property
    def take(self) -> str:
        """The file's name without its sensor and rate, which the files of one take share."""
        stem = _RATE_IN_NAME.sub(" ", PurePath(self.entry.parts[-1]).stem)
        return names.find_sensor(names.words(stem))[1]


def _role(triad: Triad, chosen: Columns, app: apps.App, stem: str) -> str:
    """What a triad measures. For a bare x, y and z, the unit or the file's name tells."""
    if triad.role != "axis" or "sensor" in chosen.single:
        return triad.role
    measured, named = units.quantity(triad.unit), names.find_sensor(names.words(stem))[0]
    if measured in ("gyro", "other"):
        return measured
    if named == "acc":
        return apps.acc_role(app, stem)
    if measured == "acc":
        return named if named in ("linear", "gravity") else "acc"
    return named or "axis"


def examine(entry: walk.Entry, options: ReadOptions) -> LogFile:
    """Reads a file's header. Raises `NotMotionError` for a file that is of no use."""
    if entry.suffix in walk.FOREIGN_SUFFIXES:
        raise NotMotionError(f"{entry.suffix} files are not read. Export it as CSV", suspect=True)
    mapping = columns.parse_mapping(options.columns)
    stem = PurePath(entry.parts[-1]).stem
    content: layout.Layout | table.Table
    if entry.suffix == ".json":
        app = apps.EDGE_IMPULSE
        chosen, content = edge_impulse.read(entry.path, options.encoding, mapping)
    else:
        content = layout.find(entry.path, options.encoding)
        app = apps.recognise(content.header)
        variety = [len(set(content.column(index))) for index in range(content.width)]
        try:
            chosen = columns.choose(content.header, variety, mapping)
        except NotMotionError as error:
            if app is apps.SENSOR_LOGGER or _is_side_file(entry):
                raise NotMotionError("it holds no acceleration or rotation") from error
            raise
    triads = [
        dataclasses.replace(
            triad,
            role=_role(triad, chosen, app, stem),
            uncalibrated=triad.uncalibrated or names.is_uncalibrated(stem.casefold()),
        )
        for triad in chosen.triads
    ]
    if not (triads := [triad for triad in triads if triad.role != "other"]):
        raise NotMotionError("it holds another sensor")
    return LogFile(entry, app, dataclasses.replace(chosen, triads=triads), content)


def _is_side_file(entry: walk.Entry) -> bool:
    text = names.words(PurePath(entry.parts[-1]).stem)
    in_meta = entry.parts[-2:-1] == ("meta",)
    return in_meta or text in _SIDE_FILES or names.find_sensor(text)[0] == "other"


def _kinds(file: LogFile) -> set[tuple[str, str, bool]]:
    return {(t.role, t.placement, t.uncalibrated) for t in file.columns.triads}


def group(files: list[LogFile]) -> list[list[LogFile]]:
    """Joins files in one folder whose names differ only in the sensor, which they do not share."""
    takes: dict[tuple[str, ...], list[list[LogFile]]] = {}
    for file in files:
        groups = takes.setdefault((*file.entry.parts[:-1], file.take), [])
        for members in groups:
            if len(_kinds(file)) == 1 and all(
                len(_kinds(other)) == 1 and _kinds(other) != _kinds(file) for other in members
            ):
                members.append(file)
                break
        else:
            groups.append([file])
    return [members for groups in takes.values() for members in groups]


def _best(triads: list[Triad]) -> list[Triad]:
    """The best way to acceleration with gravity, and the best gyroscope, at one placement."""
    best = {triad.role: triad for triad in sorted(triads, key=lambda t: not t.uncalibrated)}
    acc = best.get("acc") or best.get("axis")
    linear, gravity = best.get("linear"), best.get("gravity")
    if linear and (acc is None or (gravity and acc.uncalibrated)):
        wanted = [linear, gravity]
    else:  # with no `linear` beside it, `acc` itself may turn out to lack gravity
        wanted = [acc, gravity if acc and not linear else None]
    return [triad for triad in (*wanted, best.get("gyro")) if triad]


def select(files: list[LogFile]) -> list[LogFile]:
    """The files of one take, cut down to the columns that are needed."""
    triads = [triad for file in files for triad in file.columns.triads]
    places = dict.fromkeys(triad.placement for triad in triads)
    wanted = [t for place in places for t in _best([t for t in triads if t.placement == place])]
    needed = []
    for file in files:
        if kept := [triad for triad in file.columns.triads if triad in wanted]:
            chosen = dataclasses.replace(file.columns, triads=kept)
            needed.append(dataclasses.replace(file, columns=chosen))
    return needed
