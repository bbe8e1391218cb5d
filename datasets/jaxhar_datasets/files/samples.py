"""A log's numbers on their way from its files to recordings."""

import dataclasses
import enum
from typing import SupportsInt

import numpy as np
from jaxtyping import Bool, Float32, Float64, Int32

from jaxhar_datasets.files.description import LogDescription, Signal, Tally
from jaxhar_datasets.files.remarks import Remark

_SHORTEST_NUMBERED = 8  # rows; a column whose number changes more often counts something else


@dataclasses.dataclass
class TextColumn:
    """Each row's index into `texts`."""

    codes: Int32[np.ndarray, " row"]
    texts: list[str | None]


@dataclasses.dataclass
class Table:
    """A file's rows, as numbers. A missing value is NaN.

    Attributes:
        vectors: By `Signal.indices`, in the file's own unit.
        written: How many of the rows were not empty.
        time: In the file's own unit, or in seconds if `dated`.
        text: The columns of `Columns.single` other than the time.
        blank: Rows that were blank lines, or the header again; sought only where there is no time.
        rate_hz: A rate that the file states, or 0.
        ragged: How many lines were left out for their number of fields.
    """

    vectors: dict[tuple[int, ...], Float32[np.ndarray, "row axis"]]
    written: int
    time: Float64[np.ndarray, " row"] | None = None
    dated: bool = False
    text: dict[str, TextColumn] = dataclasses.field(default_factory=dict)
    blank: Bool[np.ndarray, " row"] | None = None
    rate_hz: float = 0.0
    ragged: int = 0
    has_decimal_commas: bool = False
    watched: dict[int, Tally] = dataclasses.field(default_factory=dict)
    remarks: list[Remark] = dataclasses.field(default_factory=list)

    def take_starts(self) -> np.ndarray:
        """The rows at which a column such as `trial` changes."""
        if "take" not in self.text:
            return np.zeros(0, int)
        codes = self.text["take"].codes
        starts = np.flatnonzero(np.diff(codes)) + 1
        return starts if len(starts) * _SHORTEST_NUMBERED < len(codes) else starts[:0]


class Loss(enum.Enum):
    """Why rows were dropped."""

    FIELDS = enum.auto()
    VALUE = enum.auto()
    TIME = enum.auto()
    WILD = enum.auto()
    OUT_OF_LINE = enum.auto()
    REPEATED_TIME = enum.auto()
    ALONE = enum.auto()
    ONE_SAMPLE = enum.auto()


class Mend(enum.Enum):
    """What loading did to the rows."""

    DECIMAL_COMMAS = enum.auto()
    BLANK_LINES = enum.auto()
    NUMBERED_TAKES = enum.auto()
    NEWEST_FIRST = enum.auto()
    SORTED = enum.auto()
    OTHER_CLOCK = enum.auto()
    RESTARTS = enum.auto()
    BURSTS = enum.auto()
    SPREAD = enum.auto()


@dataclasses.dataclass
class Repairs:
    """The tally that loading keeps of one log.

    Attributes:
        cuts: Long gaps, pauses and restarts, each of which ended a recording.
        other_rates: Of the sensors that ran at another rate than the first, by name.
        unused_rows: The sensors whose rows were left out.
    """

    rows: int = 0
    dropped: dict[Loss, int] = dataclasses.field(default_factory=dict)
    filled_gaps: int = 0
    filled_s: float = 0.0
    cuts: int = 0
    mends: list[Mend] = dataclasses.field(default_factory=list)
    other_rates: dict[str, float] = dataclasses.field(default_factory=dict)
    unused_rows: list[str] = dataclasses.field(default_factory=list)
    remarks: list[Remark] = dataclasses.field(default_factory=list)

    def drop(self, cause: Loss, rows: SupportsInt) -> None:
        if rows:
            self.dropped[cause] = self.dropped.get(cause, 0) + int(rows)


@dataclasses.dataclass(frozen=True)
class Stretch:
    """A time in which all streams run. `values` has an array for each, in their order."""

    start: float
    values: list[Float32[np.ndarray, "time axis"]]


@dataclasses.dataclass(frozen=True)
class Vector:
    """Columns of a log's stretches, in their file's unit.

    Attributes:
        sensor: What its channels are called, before the axis: `acc`, `wrist_gyro`.
        file: An index into `LogDescription.files`.
    """

    signal: Signal
    sensor: str
    file: int


@dataclasses.dataclass(frozen=True)
class Change:
    """From this time on, the label and subject columns hold these."""

    time: float
    label: str | None
    subject: str | None


@dataclasses.dataclass(frozen=True)
class Samples:
    """A log on an even grid, in its files' units.

    Attributes:
        extras: The extra channels, which follow the vectors in each stretch.
        origin: The first sample's time, in seconds by the file's own clock.
        seconds: From the first sample to the end of the last, with any gaps.
    """

    rate_hz: float
    vectors: list[Vector]
    extras: list[Vector]
    stretches: list[Stretch]
    changes: list[Change]
    origin: float
    seconds: float
    repairs: Repairs

    @property
    def is_dated(self) -> bool:
        return self.origin > 1e8

    @property
    def column_labels(self) -> set[str]:
        return {change.label for change in self.changes if change.label}


@dataclasses.dataclass(frozen=True)
class Take:
    """A log's samples, with as much of its description as is known."""

    log: LogDescription
    samples: Samples

    def noting(self, remarks: list[Remark], **changes: object) -> "Take":
        return Take(self.log.noting(remarks, **changes), self.samples)
