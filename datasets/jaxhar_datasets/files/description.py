"""How logs are to be read. Sniffing makes this, loading follows it, and neither changes it."""

import dataclasses
import enum
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Generic, TypeVar

from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.remarks import Kind, Remark
from jaxhar_datasets.recording import Interval

_Value = TypeVar("_Value", covariant=True)


class Basis(enum.Enum):
    """Where a value comes from."""

    GIVEN = enum.auto()  # a flag, or the user's description
    RUN = enum.auto()  # what the user gave for the logs that a run was trained on
    FILE = enum.auto()  # a header, a title, a column or a table beside the log
    VALUES = enum.auto()
    LIKE_FILES = enum.auto()  # other files with the same header
    FORMAT = enum.auto()  # what the app usually writes
    NAMES = enum.auto()  # words in paths and headers
    ASSUMED = enum.auto()  # the likeliest, with little to go by

    @property
    def origin(self) -> str:
        """`stated`, `measured` or `guessed`."""
        if self in (Basis.GIVEN, Basis.RUN, Basis.FILE):
            return "stated"
        return "measured" if self in (Basis.VALUES, Basis.LIKE_FILES) else "guessed"


@dataclasses.dataclass(frozen=True)
class Fact(Generic[_Value]):
    value: _Value
    basis: Basis


def given(settings: Settings, key: str) -> Fact:
    """The value of a setting that is set."""
    return Fact(getattr(settings, key), Basis.RUN if key in settings.from_run else Basis.GIVEN)


@dataclasses.dataclass(frozen=True)
class Entry:
    """A file on disk, and its place below the path that the user gave.

    Attributes:
        parts: Its folders and its name. An archive is a folder, named without its suffix.
        written: Its path with the suffixes of archives; for a sheet, that of its workbook.
        objection: Why the user's choice of files leaves it out, if it does.
        converted: A CSV file with its rows, if it is in another form.
        sheets: If it is a sheet, such a file for each sheet of its workbook, by name.
    """

    path: Path
    parts: tuple[str, ...]
    written: str
    settings: Settings = dataclasses.field(default_factory=Settings)
    objection: str = ""
    converted: Path | None = None
    sheets: Mapping[str, Path] = dataclasses.field(default_factory=dict)

    @property
    def name(self) -> str:
        return "/".join(self.parts).encode(errors="replace").decode()

    @property
    def stem(self) -> str:
        return PurePath(self.parts[-1]).stem

    @property
    def suffix(self) -> str:
        """Of `text`."""
        return self.text.suffix.lower()

    @property
    def text(self) -> Path:
        """The file to read its rows from."""
        return self.converted or self.path

    @property
    def encoding(self) -> str:
        """That of `text`, if it does not show one."""
        return "" if self.converted else self.settings.encoding


EXTRA = "extra"
"""The role of a column that is a channel, but no acceleration or rotation."""


@dataclasses.dataclass(frozen=True)
class Signal:
    """Three columns that make a vector, or the one of an extra channel, placed at its name.

    Attributes:
        role: `acc`, `linear`, `gravity`, `gyro` or `EXTRA`; `axis` for a bare x, y and z.
        unit: As the header writes it.
    """

    indices: tuple[int, ...]
    role: str
    placement: str = ""
    unit: str = ""
    uncalibrated: bool = False

    @property
    def name(self) -> str:
        if len(self.indices) == 1:
            return self.placement
        return f"{self.placement}_{self.role.replace('axis', 'acc')}".lstrip("_")


@dataclasses.dataclass(frozen=True)
class Columns:
    """The columns to read.

    Attributes:
        single: The index of `time`, `label`, `subject`, `sensor`, `device` and `take`.
        label_is_guessed: Whether the label column has a name that may mean something else.
        by_values: As the `columns` option, if their values told them, and no names.
        watched: Unused columns of words or codes, whose values are counted as the rows are read.
    """

    header: list[str]
    signals: list[Signal]
    single: Mapping[str, int]
    basis: Basis = Basis.FILE
    label_is_guessed: bool = False
    by_values: str = ""
    watched: tuple[int, ...] = ()

    def title(self, index: int) -> str:
        return self.header[index].strip() or f"column {index + 1}"

    def without(self, role: str) -> "Columns":
        single = {other: index for other, index in self.single.items() if other != role}
        return dataclasses.replace(self, single=single)


class Timing(enum.Enum):
    """What gives a file's rows their times."""

    ROWS = enum.auto()  # nothing, so they are counted
    COUNTER = enum.auto()  # a column that counts them
    NUMBERS = enum.auto()
    DATES = enum.auto()
    MONITOR = enum.auto()  # the stamps of the computer that received them


@dataclasses.dataclass(frozen=True)
class Clock:
    """A file's time.

    Attributes:
        rate_hz: Where rows are counted.
        unit: Of a column of numbers.
        tick: The seconds in one unit of the column.
        pauses: The times at which the recording was resumed, if its clock stood still before.
    """

    timing: Timing
    rate_hz: Fact[float] | None = None
    unit: Fact[str] | None = None
    tick: float = 1.0
    pauses: tuple[float, ...] = ()


@dataclasses.dataclass(frozen=True)
class Tally:
    """A column's first few distinct values, and how often its value changes in its rows."""

    values: tuple[str, ...] = ()
    changes: int = 0
    rows: int = 0


@dataclasses.dataclass(frozen=True)
class FileDescription:
    """One file of samples.

    Attributes:
        parts: Its folders and its name, without a word that the pattern calls the sensor.
        take: Its name without sensor and rate. It is empty in an app's folder for a take.
        form: Equal for files with the same header, from the same kind of sensor.
        spare: The unused columns, with what was counted of each that was watched.
        sensors: Where a column says which sensor a row is from, the role of each that is read.
        devices: Likewise, each device's placement.
        is_placed: Whether its channels are named by their placement, whatever else its log has.
        holds_values: Whether a row comes when any sensor reports, and repeats the others' values.
    """

    entry: Entry
    app: str
    parts: tuple[str, ...]
    take: str
    form: tuple[str, ...]
    columns: Columns
    clock: Clock
    spare: Mapping[int, Tally | None]
    sensors: Mapping[str, str]
    devices: Mapping[str, str]
    is_placed: bool
    holds_values: bool


Terms = list[tuple[int, float]]
"""What to add up for a sensor in SI units: indices into `Samples.vectors`, each with its factor."""


@dataclasses.dataclass(frozen=True)
class Conversion:
    """From a log's vectors to its sensors, in SI units and with Android's sign."""

    sensors: Mapping[str, Terms]
    acc_unit: Fact[str] | None = None
    gyro_unit: Fact[str] | None = None
    gravity: Fact[bool] | None = None
    acc_sign: Fact[str] | None = None
    vectors: tuple[Signal, ...] = ()  # the columns of each that the terms count


@dataclasses.dataclass(frozen=True)
class Intervals:
    """A log's labelled parts, in seconds from its first sample.

    Attributes:
        spans: A label is "" where the table has none, and the log's own label serves.
        unit: In which the table gave them: a unit of time, `row`, or `tick` for the log's own.
        zero: What the table counts from: `start`, `clock` or `midnight`.
    """

    spans: tuple[Interval, ...]
    basis: Basis
    unit: str = "s"
    zero: str = "start"


@dataclasses.dataclass(frozen=True)
class Rival:
    """One path's label and subject under another reading.

    Attributes:
        kind: What is in doubt.
        names: The names that it is about, in all the paths.
        pattern: The likeliest `pattern` option for the reading.
    """

    kind: Kind
    names: tuple[str, ...]
    label: str | None
    subject: str | None
    pattern: str


@dataclasses.dataclass(frozen=True)
class Tags:
    """What a log is of. A column's label or subject comes first, unless `unused` names its role.

    Attributes:
        pattern: That its path was given, or was taken to have.
        tables: The files that gave it labels.
        is_relabelled: Whether the description overrules a label that the log had.
        names: New names for labels.
    """

    label: Fact[str | None] | None = None
    subject: Fact[str | None] | None = None
    split: Fact[str | None] | None = None
    intervals: Intervals | None = None
    unused: tuple[str, ...] = ()
    pattern: Fact[str] | None = None
    rivals: tuple[Rival, ...] = ()
    tables: tuple[str, ...] = ()
    is_relabelled: bool = False
    names: Mapping[str | None, str | None] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class LogDescription:
    """One log: a file, or the files that were written side by side for its sensors.

    Attributes:
        name: As in `Recording.source`.
        beside: Files of the same take that are not needed.
        settings: Of all the blocks that match any of its files.
    """

    name: str
    files: tuple[FileDescription, ...]
    beside: tuple[str, ...]
    settings: Settings
    conversion: Conversion = dataclasses.field(default_factory=lambda: Conversion({}))
    tags: Tags = dataclasses.field(default_factory=Tags)
    remarks: tuple[Remark, ...] = ()

    @property
    def file(self) -> FileDescription:
        return self.files[0]

    @property
    def file_names(self) -> tuple[str, ...]:
        return tuple(file.entry.name for file in self.files)

    def noting(self, remarks: list[Remark], **changes: object) -> "LogDescription":
        """A copy with more remarks, and any other changes."""
        return dataclasses.replace(self, remarks=(*self.remarks, *remarks), **changes)  # type: ignore[arg-type]


@dataclasses.dataclass(frozen=True)
class Sheet:
    """The text of one description, and where it lies.

    Attributes:
        file: What to call it in a message.
        above: The path from its folder down to the logs, if it lies above them.
        below: The path from the logs' top down to its folder, if it lies within.
    """

    file: str
    text: str
    above: str = ""
    below: str = ""


@dataclasses.dataclass(frozen=True)
class Description:
    """All the logs under a path.

    Attributes:
        above: The folders above the files' names, which a pattern may reach.
        entries: Every file, whether it is read or not.
        sheets: What the user wrote.
        unread: The files that may be logs, and could not be read.
    """

    above: tuple[str, ...]
    logs: tuple[LogDescription, ...]
    entries: tuple[Entry, ...]
    sheets: tuple[Sheet, ...]
    unread: tuple[str, ...] = ()
