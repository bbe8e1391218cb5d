"""What the reader notices, as data. `account` puts it into words."""

import dataclasses
import enum
from collections.abc import Mapping
from typing import Any


class Kind(enum.StrEnum):
    """The names are those of a block's `checked` list, so they never change."""

    # Of a file's rows and columns
    BARE_AXES = enum.auto()
    NO_HEADER = enum.auto()
    TEXT_IN_COLUMN = enum.auto()
    EMPTY_COLUMNS = enum.auto()
    UNUSED_COLUMN = enum.auto()
    WILD = enum.auto()
    DEAD = enum.auto()
    CLIPPED = enum.auto()
    DROPPED = enum.auto()
    FILLED = enum.auto()
    # Of time
    TWO_CLOCKS = enum.auto()
    COARSE_CLOCK = enum.auto()
    RATE_OVERRULED = enum.auto()
    RATE_BORROWED = enum.auto()
    ODD_RATE = enum.auto()
    # Of units
    HEADER_OVERRULED = enum.auto()
    UNSIGNED = enum.auto()
    FAR_FROM_GRAVITY = enum.auto()
    UNIT_UNLIKE = enum.auto()
    FAST_ROTATION = enum.auto()
    SLOW_ROTATION = enum.auto()
    STEADY_ROTATION = enum.auto()
    LITTLE_MOTION = enum.auto()
    SWAPPED = enum.auto()
    LIVELY = enum.auto()
    GRAVITY_OVERRULED = enum.auto()
    UNKNOWN_PHONE = enum.auto()
    IPHONE = enum.auto()
    OPPOSITE_GRAVITY = enum.auto()
    # Of labels and people
    LABELS = enum.auto()
    NO_LABELS = enum.auto()
    PEOPLE = enum.auto()
    ODD_LABELS = enum.auto()
    UNUSED_WORD = enum.auto()
    LABEL_END = enum.auto()
    LABEL_COLUMN = enum.auto()
    CONSTANT_SUBJECT = enum.auto()
    TWIN_LABELS = enum.auto()
    CLASS_PER_FILE = enum.auto()
    TEST_ONLY_CLASS = enum.auto()
    BACKGROUND = enum.auto()
    JOINED_TAKES = enum.auto()
    BOTH_SIDES = enum.auto()
    LONE_CLASS = enum.auto()
    LONE_CLASSES = enum.auto()
    LACKING = enum.auto()
    NAMES_UNUSED = enum.auto()
    # Of tables of intervals
    INTERVAL_UNIT = enum.auto()
    STRAY_INTERVALS = enum.auto()
    SHIFTED_INTERVALS = enum.auto()
    OVERLAP = enum.auto()
    EMPTY_INTERVALS = enum.auto()
    # Of the folder
    UNREAD = enum.auto()
    WORN_AT_ONCE = enum.auto()
    PLACES = enum.auto()
    COPIES = enum.auto()
    MIXED = enum.auto()
    IDLE_BLOCK = enum.auto()


_KINDS = list(Kind)
OF_LABELS = frozenset(
    (*_KINDS[_KINDS.index(Kind.LABELS) : _KINDS.index(Kind.UNREAD)], Kind.PLACES, Kind.COPIES)
)
"""The kinds that matter only to training and scoring."""


@dataclasses.dataclass(frozen=True)
class Edit:
    """Settings for some files, as a block gives them. With no `files`, for those of the remark."""

    settings: Mapping[str, Any]
    files: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True)
class Answer:
    """Another way to read the logs.

    Attributes:
        gives: The names that would then be found, by `label`, `subject`, `sensor` or `split`; or
            by `only`, the words of the logs that would be left.
    """

    edits: tuple[Edit, ...]
    gives: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)


def setting(**settings: Any) -> Answer:
    """The answer that gives the remark's own files these settings."""
    return Answer((Edit(settings),))


@dataclasses.dataclass(frozen=True)
class Remark:
    """A warning; or, if it has answers, a doubt.

    Attributes:
        values: What its words need.
        files: None if it is of the log that holds it, or of the data as a whole.
    """

    kind: Kind
    values: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    answers: tuple[Answer, ...] = ()
    files: tuple[str, ...] = ()


def remark(kind: Kind, *answers: Answer, **values: Any) -> Remark:
    return Remark(kind, values, answers)
