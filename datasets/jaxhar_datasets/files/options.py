"""What a user can tell the reader when the files do not say."""

import dataclasses
import math
import numbers
import os
from collections.abc import Mapping
from typing import Any

from jaxhar_datasets.errors import UserError

LISTS = ("include", "exclude", "extra_channels")
"""The options whose flags may be given more than once."""

_CHOICES = {
    "time_unit": ("s", "ms", "us", "ns"),
    "gravity": ("included", "removed"),
    "acc_sign": ("android", "ios"),
    "decimal": ("point", "comma"),
    "own_split": ("use", "ignore"),
    "takes": ("split", "whole"),
}


def _option(default: str | float, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"help": meaning})


@dataclasses.dataclass(frozen=True)
class ReadOptions:
    """Each field is a flag of `inspect` and `predict`, and a key of the `data.files` config.

    An empty string, or 0, means "infer it".
    """

    rate_hz: float = _option(0.0, "Samples a second, for files with no time column.")
    acc_unit: str = _option("", "g, mg or m/s^2; for raw counts, one count, such as 0.061mg.")
    gyro_unit: str = _option("", "rad/s, deg/s or mdps; for raw counts, one count, such as 70mdps.")
    time_unit: str = _option("", "The unit of a numeric time column: s, ms, us or ns.")
    gravity: str = _option("", "Whether acceleration has gravity in it: included or removed.")
    acc_sign: str = _option("", "android (the axis that points up reads +g) or ios (it reads -g).")
    max_gap_s: float = _option(0.0, "Gaps up to this long are filled; longer ones cut a recording.")
    encoding: str = _option("", "The text encoding, such as cp1252 or shift_jis.")
    decimal: str = _option("", "The decimal mark: point or comma.")
    columns: str = _option(
        "", "Columns by name or by number from 1, such as time=1,acc_x=Ch2,label=Task,subject=none."
    )
    pattern: str = _option("", "Where paths hold labels and subjects: {subject}/{label}_*.csv.")
    include: str = _option("", "Read only the logs that match, such as '*_watch.csv,extra/'.")
    exclude: str = _option("", "Leave out the files that match, such as 'old/,*_merged.csv'.")
    extra_channels: str = _option("", "More columns to read as channels, such as 'mag_*,pressure'.")
    intervals: str = _option("", "The tables of labelled intervals, such as labels.txt; or none.")
    interval_columns: str = _option(
        "", "Their columns, such as file=1,label=2,start=3,end=4; first and last count samples."
    )
    label_names: str = _option("", "Names for labels: 1=walk,2=run, or a file that lists them.")
    own_split: str = _option("", "What to do with folders called train and test: use or ignore.")
    row_channels: str = _option(
        "",
        "If a row is a whole take, its channels: acc_x,acc_y,acc_z; with / for blocks.",
    )
    sensor_codes: str = _option("", "What the codes in a sensor column mean: 1=acc,4=gyro.")
    acc_zero: float = _option(0.0, "For counts with no sign, the one that means 0 g, such as 512.")
    description: str = _option(
        "", "A file to use, or to save to, in place of the folder's jaxhar.toml; or none."
    )
    takes: str = _option("", "split cuts a log of one movement, done many times, into its takes.")

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in ("", *choices):
                raise UserError(
                    f"{name} can't be '{getattr(self, name)}'. "
                    f"Use {remedy(name, '|'.join(choices))}."
                )
        for name in ("rate_hz", "max_gap_s", "acc_zero"):
            value = getattr(self, name)
            if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
                raise UserError(f"{name} must be a positive number, not {value!r}.")
        for name in LISTS:  # from Python, a list is as natural as text with commas
            if isinstance(value := getattr(self, name), list | tuple):
                object.__setattr__(self, name, ",".join(value))
        for field in dataclasses.fields(ReadOptions):
            value = getattr(self, field.name)
            if isinstance(value, os.PathLike):
                object.__setattr__(self, field.name, os.fspath(value))
            elif field.type is str and value is not None and not isinstance(value, str):
                raise UserError(f"{field.name} must be text, not {value!r}.")


def chosen(options: ReadOptions) -> dict[str, Any]:
    """The options that are set."""
    names = (field.name for field in dataclasses.fields(ReadOptions))
    return {name: getattr(options, name) for name in names if getattr(options, name)}


@dataclasses.dataclass(frozen=True)
class Settings(ReadOptions):
    """All that the user has said of one file, by flags and by the blocks of a description.

    Attributes:
        label: With `subject` and `split`: None if it is not said, and "" if there is none.
        axes: The x, y and z of the others, as those of this sensor, which was worn turned.
        keep: The parts to read, in seconds from the log's first sample.
        spans: Its labelled parts, likewise.
        is_named: Whether a block says `ignore = false`, so that it is read whatever its suffix.
        top: How many folders the description that gives `pattern` lies below the path given.
        is_at_top: False if the description that answers go into lies above that path.
        checked: The kinds of doubt and warning that the user has seen to.
        places: The line of the description that each key is from.
        from_run: The keys that come from the logs that a run was trained on.
        usual: What the reader found in those logs, by key.
    """

    label: str | None = None
    subject: str | None = None
    split: str | None = None
    axes: str = ""
    keep: tuple[tuple[float, float], ...] | None = None
    spans: tuple[tuple[float, float, str], ...] | None = None
    ignore: bool = False
    is_named: bool = False
    top: int = 0
    is_at_top: bool = True
    checked: frozenset[str] = frozenset()
    places: Mapping[str, str] = dataclasses.field(default_factory=dict)
    from_run: frozenset[str] = frozenset()
    usual: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def at(self, key: str) -> str:
        """To follow a key's name in a message."""
        return f" ({self.places[key]})" if key in self.places else ""


def items(option: str) -> list[str]:
    """The items of an option that is a list."""
    return [item for part in option.split(",") if (item := part.strip())]


def remedy(option: str, value: str) -> str:
    """How a message tells the user to set an option, for every command."""
    return f"--{option}={value} (in training, --config.data.files.{option}={value})"
