"""From the tops of all the tables: which hold motion, and what their columns mean."""

import collections
import dataclasses
from pathlib import Path

from jaxhar_datasets.errors import listed, pasteable
from jaxhar_datasets.files import units
from jaxhar_datasets.files.description import Basis, Columns, Entry, Signal
from jaxhar_datasets.files.formats import text_table
from jaxhar_datasets.files.formats.base import Opened
from jaxhar_datasets.files.guessing import apps, hints, names
from jaxhar_datasets.files.problems import LeftOut, NotMotionError, Question
from jaxhar_datasets.files.remarks import Kind, Remark, remark, setting
from jaxhar_datasets.files.sniff import columns, extra_channels, unnamed_columns
from jaxhar_datasets.files.sniff.opening import form_of, named_sensor, sensor_name
from jaxhar_datasets.files.text import layout


@dataclasses.dataclass(frozen=True)
class LogFile:
    """A table of sensor data, whose rows are still to be read.

    Attributes:
        channels: The name of each column of numbers as an extra channel, by its index.
        parts: As in `FileDescription`, as is `is_placed`.
        sensor: The word of its path that the pattern calls the sensor.
    """

    opened: Opened
    app: apps.App
    form: tuple[str, ...]
    columns: Columns
    channels: dict[int, str]
    parts: tuple[str, ...]
    remarks: list[Remark]
    sensor: str = ""
    is_placed: bool = False

    @property
    def entry(self) -> Entry:
        return self.opened.entry

    @property
    def take(self) -> str:
        """The file's name without its sensor and rate, which the files of one take share."""
        stem = Path(self.parts[-1]).stem if self.parts[-1][:1] != "." else ""
        return names.take_name(stem)


def _role(signal: Signal, chosen: Columns, app: apps.App, entry: Entry) -> str:
    """What three columns measure. For a bare x, y and z, the unit or the file's name tells."""
    is_bare = signal.role == "axis" and "sensor" not in chosen.single
    # One `columns` option serves `acc_1.txt` and `gyro_1.txt` alike.
    is_numbered = len(chosen.signals) == 1 and not chosen.header[signal.indices[0]]
    if is_numbered and signal.role == "acc" and named_sensor(entry) == "gyro":
        return "gyro"
    if is_numbered and signal.role == "acc" and named_sensor(entry) == "other":
        return "acc" if entry.settings.is_named else "other"
    if not is_bare:
        return signal.role
    measured, named = units.quantity(signal.unit), named_sensor(entry)
    if measured in ("gyro", "other"):
        return measured
    if named == "other" and hints.SCALAR.search(names.words(entry.stem)):
        return "acc" if measured == "acc" else "axis"
    if named == "acc":
        return apps.acc_role(app, sensor_name(entry))
    if measured == "acc":
        return named if named in ("linear", "gravity") else "acc"
    return named or "axis"


def _examine(opened: Opened, mapping: columns.Mapping) -> LogFile:
    """What the names in a header, and the user, say of its columns."""
    entry, content = opened.entry, opened.content
    samples = [content.column(index) for index in range(len(content.header))]
    app = apps.called(opened.app) if opened.app else apps.recognise(content.header)
    chosen, remarks = columns.choose(content.header, samples, mapping, entry.settings)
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
        single={} if opened.app else chosen.single,
    )
    channels = extra_channels.names_of(chosen, samples, sensor_name(entry))
    return LogFile(opened, app, form_of(opened), chosen, channels, entry.parts, remarks)


def _is_other_sensor(file: LogFile) -> bool:
    """Whether a file with no motion in it is plainly meant to have none."""
    entry, last_word = file.entry, names.words(file.entry.stem).rpartition(" ")[2]
    if entry.parts[-2:-1] == ("meta",) or last_word in hints.SIDE_FILES:
        return True
    if entry.path.with_name("Metadata.csv").exists() and any(file.columns.header):
        return True
    has_axes = any(names.meaning(name).role == "axis" for name in file.columns.header)
    return file.app is apps.SENSOR_LOGGER or named_sensor(entry) == "other" or has_axes


def _has_names(opened: Opened) -> bool:
    return sum(bool(names.meaning(name).axis) for name in opened.content.header) >= 3


def _is_label_table(entry: Entry) -> bool:
    is_so_called = hints.LABEL_TABLE.fullmatch(names.words(entry.stem).rpartition(" ")[2])
    return bool(is_so_called) and not entry.settings.is_named


def _is_of_features(opened: Opened) -> bool:
    header, settings = opened.content.header, opened.entry.settings
    features = sum(bool(hints.FEATURE.search(names.words(name))) for name in header)
    return 3 * features > len(header) > 3 and not (settings.columns or _has_raw_axes(header))


def _has_raw_axes(header: list[str]) -> bool:
    meanings = map(names.meaning, header)
    return sum(bool(each.axis) and not each.placement for each in meanings) >= 3


def _as_guessed(opened: Opened, guess: unnamed_columns.Guess) -> LogFile:
    settings = opened.entry.settings
    mapping = names.parse_mapping(guess.option()) | names.parse_mapping(settings.columns)
    file = _examine(opened, mapping)
    chosen = dataclasses.replace(file.columns, basis=Basis.VALUES, by_values=guess.option())
    if guess.label is not None and not any(meaning.role == "label" for meaning in mapping):
        single = {**chosen.single, "label": guess.label}
        chosen = dataclasses.replace(chosen, single=single, label_is_guessed=True)
    told = remark(Kind.NO_HEADER, columns=guess.option(with_label=True))
    return dataclasses.replace(file, columns=chosen, remarks=[*file.remarks, told])


def _by_values(alike: list[Opened], left: LeftOut, *, known: int) -> list[LogFile]:
    """Files of one shape whose names say nothing. `known` counts the logs that were found before.

    The user is asked about them only if they are most of the logs.
    """
    header, is_most = alike[0].content.header, len(alike) > known
    shapes = [each.content for each in alike if isinstance(each.content, layout.Layout)]
    guess = unnamed_columns.guess(shapes, sensor=named_sensor(alike[0].entry))
    cause = "it has no header"
    if any(header):
        cause = f"none of its columns ({listed(header, 8)}) is known as acceleration or rotation"
    files = []
    for each in alike:
        with left.catching(each.entry.name):
            if guess and guess.is_sure:
                files.append(_as_guessed(each, guess))
                continue
            advice = f"{cause}. Name the columns, as in {names.COLUMNS_EXAMPLE}"
            if not guess:
                raise NotMotionError(advice, suspect=True)
            option = columns.amended(each.entry.settings, guess.option(with_label=True))
            if not is_most:
                raise NotMotionError(advice, suspect=True, answer=setting(columns=option))
            guessed = f"{cause}. These columns are a guess from their values."
            raise Question(guessed, option="columns", value=option)
    return files


def _timed(file: LogFile, scratch: Path) -> LogFile:
    """A serial monitor's stamps are the computer's time, so they serve as a last resort."""
    if "time" in file.columns.single or file.entry.settings.rate_hz or file.opened.content.rate_hz:
        return file
    stamped = text_table.with_monitor_time(file.opened, scratch)
    if not stamped:
        return file
    header = stamped.content.header
    single = {**file.columns.single, "time": len(header) - 1}
    chosen = dataclasses.replace(file.columns, header=header, single=single)
    return dataclasses.replace(file, opened=stamped, columns=chosen)


def survey(opened: list[Opened], scratch: Path, left: LeftOut) -> list[LogFile]:
    """The tables that belong to logs, in order. The others are noted in `left`."""
    # Among files with no names, columns by number are meant for those alone.
    for_unnamed = {
        each.entry.settings.columns
        for each in opened
        if not any(each.content.header) and not _is_label_table(each.entry)
    }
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
            option = each.entry.settings.columns
            if _is_of_features(each) and len(opened) > 1:
                raise NotMotionError("it is a table of features, and not of samples")
            is_spared = option in for_unnamed and names.counts_columns(option) and _has_names(each)
            file = _examine(each, {} if is_spared else names.parse_mapping(option))
            if file.columns.signals or _is_other_sensor(file):
                files.append(file)
            else:
                unnamed[tuple(each.content.header), named_sensor(each.entry)].append(each)
    known = sum(bool(file.columns.signals) for file in files)
    for alike in sorted(unnamed.values(), key=len, reverse=True):
        files += _by_values(alike, left, known=known)
        known += len(alike)
    order = {each.entry.name: index for index, each in enumerate(opened)}
    timed = []
    for file in sorted(files, key=lambda file: order[file.entry.name]):
        with left.catching(file.entry.name):
            timed.append(_timed(file, scratch))
    return timed
