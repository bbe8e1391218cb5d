"""From the tops of all the files: which hold motion, and what their columns mean."""

import collections
import dataclasses
import functools
import re
from pathlib import Path

from tqdm import tqdm

from jaxhar_datasets.errors import UserError, listed, pasteable
from jaxhar_datasets.files.finding import choosing, forms, walk
from jaxhar_datasets.files.finding.forms import Opened
from jaxhar_datasets.files.meaning import (
    apps,
    columns,
    extra_channels,
    names,
    units,
    unnamed_columns,
)
from jaxhar_datasets.files.meaning.columns import Columns, Signal
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.files.parsing import edge_impulse, layout
from jaxhar_datasets.files.parsing.interval_tables import IntervalTable
from jaxhar_datasets.files.problems import LeftOut, NotMotionError, Question

_RATE_IN_NAME = re.compile(r"(?i)\d+(\.\d+)?\s?hz")
_PROSE = re.compile(r"\b(?:read ?me|licen[sc]e|changelog|requirements)\b")
# Beside other words, in the name of a file with three axes, these are no sensors: `squat_light`.
_SCALAR = re.compile(r"[a-z] (?:light|temp)\b|\b(?:light|temp) (?!sensor)[a-z]")
_SIDE_FILES = ("metadata", "meta", "annotation", "info")
_LABEL_TABLE = re.compile(r"\b(?:labels?|annotations?|intervals?)\b")


@dataclasses.dataclass(frozen=True)
class LogFile:
    """A file of sensor data.

    Attributes:
        content: The shape of its text, or all the samples of Edge Impulse's JSON.
        channels: The name of each column of numbers as an extra channel, by its index.
        doubt: A warning, if its columns were told by their values.
    """

    entry: walk.Entry
    app: apps.App
    columns: Columns
    content: layout.Layout | edge_impulse.Payload
    channels: dict[int, str]
    doubt: str = ""

    @functools.cached_property
    def take(self) -> str:
        """The file's name without its sensor and rate, which the files of one take share."""
        return names.find_sensor(names.words(_RATE_IN_NAME.sub(" ", self.entry.stem)))[1]


@dataclasses.dataclass(frozen=True)
class Survey:
    files: list[LogFile]
    tables: list[IntervalTable]


def _sensor_name(entry: walk.Entry) -> str:
    """The file's name; or its folder's, if only that names a sensor, as in `gyro/walk.csv`."""
    if names.find_sensor(names.words(entry.stem))[0]:
        return entry.stem
    return next(filter(names.is_sensor_folder, reversed(entry.parts[:-1])), entry.stem)


def _named_sensor(entry: walk.Entry) -> str:
    return names.find_sensor(names.words(_sensor_name(entry)))[0]


def _role(signal: Signal, chosen: Columns, app: apps.App, entry: walk.Entry) -> str:
    """What three columns measure. For a bare x, y and z, the unit or the file's name tells."""
    is_bare = signal.role == "axis" and "sensor" not in chosen.single
    # One `columns` option serves `acc_1.txt` and `gyro_1.txt` alike.
    is_numbered = len(chosen.signals) == 1 and not chosen.header[signal.indices[0]]
    if is_numbered and signal.role == "acc" and _named_sensor(entry) in ("gyro", "other"):
        return _named_sensor(entry)
    if not is_bare:
        return signal.role
    measured, named = units.quantity(signal.unit), _named_sensor(entry)
    if measured in ("gyro", "other"):
        return measured
    if named == "other" and _SCALAR.search(names.words(entry.stem)):
        return "acc" if measured == "acc" else "axis"
    if named == "acc":
        return apps.acc_role(app, _sensor_name(entry))
    if measured == "acc":
        return named if named in ("linear", "gravity") else "acc"
    return named or "axis"


def _examine(opened: Opened, mapping: columns.Mapping) -> LogFile:
    """What the names in a header, and the user, say of its columns."""
    entry, content = opened.entry, opened.content
    samples = [content.column(index) for index in range(len(content.header))]
    is_payload = isinstance(content, edge_impulse.Payload)
    app = apps.EDGE_IMPULSE if is_payload else apps.recognise(content.header)
    chosen = columns.choose(content.header, samples, mapping)
    signals = [
        dataclasses.replace(
            signal,
            role=_role(signal, chosen, app, entry),
            uncalibrated=signal.uncalibrated or names.is_uncalibrated(entry.stem.casefold()),
        )
        for signal in chosen.signals
    ]
    chosen = dataclasses.replace(
        chosen,
        signals=[signal for signal in signals if signal.role != "other"],
        single={} if is_payload else chosen.single,
    )
    channels = extra_channels.names_of(chosen, samples, _sensor_name(entry))
    return LogFile(entry, app, chosen, content, channels)


def _is_other_sensor(file: LogFile) -> bool:
    """Whether a file with no motion in it is plainly meant to have none."""
    entry = file.entry
    if entry.parts[-2:-1] == ("meta",) or names.words(entry.stem).rpartition(" ")[2] in _SIDE_FILES:
        return True
    if entry.path.with_name("Metadata.csv").exists() and any(file.columns.header):
        return True
    has_axes = any(names.meaning(name).role == "axis" for name in file.columns.header)
    return file.app is apps.SENSOR_LOGGER or _named_sensor(entry) == "other" or has_axes


def _open_all(
    root: Path, entries: list[walk.Entry], options: ReadOptions, scratch: Path, left: LeftOut
) -> tuple[list[Opened], list[IntervalTable]]:
    ignores_tables = options.intervals == "none"
    named = choosing.Patterns("" if ignores_tables else options.intervals)
    opened, tables = [], []
    for file in tqdm(entries, "Looking", unit="file", delay=1, leave=False, disable=None):
        is_named = bool(named) and named.match(file.name)
        sheets = []
        with left.catching(file.name):
            if file.objection == choosing.EXCLUDED or (
                file.objection and not is_named and not forms.may_hold_intervals(file, options)
            ):
                raise NotMotionError(file.objection)
            forms.check_suffix(file)
            if file.path != root and file.suffix not in walk.SUFFIXES and not is_named:
                raise NotMotionError("it is not a table, a text, JSON or an array")
            if file.path != root and _PROSE.search(names.words(file.stem)):
                raise NotMotionError("it is a document")
            sheets = forms.sheets(file, scratch)
        for entry in sheets:
            with left.catching(entry.name):
                found = forms.open_file(entry, options, scratch, has_intervals=is_named)
                if isinstance(found, Opened) and not entry.objection:
                    opened.append(found)
                elif isinstance(found, Opened):
                    raise NotMotionError(entry.objection)
                elif ignores_tables or (named and not is_named):
                    raise NotMotionError("the intervals option leaves it out")
                else:
                    tables.append(found)
    if named and not tables:
        raise next(iter(left.failed.values()), None) or UserError(
            f"intervals={options.intervals} matches no file under {root}. Check it."
        )
    return opened, tables


def _has_names(opened: Opened) -> bool:
    return sum(bool(names.meaning(name).axis) for name in opened.content.header) >= 3


def _is_label_table(entry: walk.Entry) -> bool:
    return bool(_LABEL_TABLE.fullmatch(names.words(entry.stem).rpartition(" ")[2]))


def _by_values(
    alike: list[Opened], options: ReadOptions, left: LeftOut, *, is_most: bool
) -> list[LogFile]:
    """Files of one shape whose names say nothing. `is_most` if they outnumber the other logs."""
    header = alike[0].content.header
    shapes = [each.content for each in alike if isinstance(each.content, layout.Layout)]
    guess = unnamed_columns.guess(shapes, sensor=_named_sensor(alike[0].entry))
    cause = "it has no header"
    if any(header):
        cause = f"none of its columns ({listed(header, 8)}) is known as acceleration or rotation"
    files = []
    for each in alike:
        with left.catching(each.entry.name):
            if not guess or not (guess.shows_gravity or guess.is_sure or is_most):
                raise NotMotionError(f"{cause}. {columns.ADVICE}", suspect=True)
            if not guess.is_sure:
                raise Question(
                    f"{cause}. These columns are a guess from their values.",
                    option="columns",
                    value=",".join(filter(None, (options.columns, guess.option(with_label=True)))),
                )
            mapping = columns.parse_mapping(guess.option()) | columns.parse_mapping(options.columns)
            file = _examine(each, mapping)
            chosen = file.columns
            if guess.label is not None and not any(m.role == "label" for m in mapping):
                single = chosen.single | {"label": guess.label}
                chosen = dataclasses.replace(chosen, single=single, label_is_guessed=True)
            files.append(dataclasses.replace(file, columns=chosen, doubt=guess.doubt()))
    return files


def _timed(file: LogFile, options: ReadOptions, scratch: Path) -> LogFile:
    """A serial monitor's stamps are the computer's time, so they serve as a last resort."""
    if "time" in file.columns.single or options.rate_hz or file.content.rate_hz:
        return file
    stamped = forms.with_monitor_time(Opened(file.entry, file.content), options, scratch)
    if not stamped:
        return file
    header = stamped.content.header
    single = file.columns.single | {"time": len(header) - 1}
    chosen = dataclasses.replace(file.columns, header=header, single=single)
    return dataclasses.replace(file, entry=stamped.entry, content=stamped.content, columns=chosen)


def survey(
    root: Path, entries: list[walk.Entry], options: ReadOptions, scratch: Path, left: LeftOut
) -> Survey:
    """Looks at the top of every file, and notes in `left` those that are of no use."""
    opened, tables = _open_all(root, entries, options, scratch, left)
    mapping = columns.parse_mapping(options.columns)
    # Among files with no names, columns by number are meant for those alone.
    spares_named = columns.counts_columns(options.columns) and any(
        not any(each.content.header) and not _is_label_table(each.entry) for each in opened
    )
    files, unnamed = [], collections.defaultdict(list)
    for each in opened:
        with left.catching(each.entry.name):
            if _is_label_table(each.entry) and not _has_names(each) and len(opened) > 1:
                raise NotMotionError(
                    "if it holds labelled intervals, set "
                    f"{pasteable('intervals', each.entry.name)} and name its columns with "
                    "--interval_columns",
                    suspect=True,
                )
            file = _examine(each, {} if spares_named and _has_names(each) else mapping)
            if file.columns.signals or _is_other_sensor(file):
                files.append(file)
            else:
                unnamed[tuple(each.content.header), _named_sensor(each.entry)].append(each)
    named = sum(bool(file.columns.signals) for file in files)
    for alike in sorted(unnamed.values(), key=len, reverse=True):
        files += _by_values(alike, options, left, is_most=len(alike) > named)
        named += len(alike)
    order = {each.entry.name: index for index, each in enumerate(opened)}
    timed = []
    for file in sorted(files, key=lambda file: order[file.entry.name]):
        with left.catching(file.entry.name):
            timed.append(_timed(file, options, scratch))
    return Survey(timed, tables)
