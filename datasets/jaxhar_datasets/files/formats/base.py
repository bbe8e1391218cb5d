"""What a format is given, and what it gives back."""

import dataclasses
import functools
import json
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.description import Columns, Entry
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.problems import NotMotionError
from jaxhar_datasets.files.samples import Table
from jaxhar_datasets.files.text import decoding, layout, rewriting

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".log", ".dat", ".data", ".label", "")
JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")


class Content(Protocol):
    """The top of a table. `rate_hz` is 0 unless it states one, and `title` is any text above it."""

    @property
    def header(self) -> list[str]: ...

    @property
    def rate_hz(self) -> float: ...

    @property
    def title(self) -> str: ...

    def column(self, index: int) -> list[str]:
        """The first few cells that are not empty."""


@dataclasses.dataclass(frozen=True)
class Opened:
    """A table of samples, of which only the top has been looked at.

    Attributes:
        read: Gives all the rows of the chosen columns.
        app: The name of the app that wrote it, if the format shows that.
    """

    entry: Entry
    content: Content
    read: Callable[[Entry, Columns], Table]
    app: str = ""


@dataclasses.dataclass(frozen=True)
class IntervalRow:
    """One interval, in the table's own unit. `file` is the log that it is of, as written."""

    start: float
    end: float
    label: str | None = None
    file: str = ""
    subject: str | None = None


@dataclasses.dataclass(frozen=True)
class LabelTable:
    """A file that labels logs.

    Attributes:
        unit: A unit of time; `date`; `row`, counted from 0 up to the row after the last; `log`, if
            each row is of a whole log; `share`, of the log's length; or nothing, if the table
            does not say.
        columns: As the `interval_columns` option, for a table of text.
        listed: The labels of whole files, if it gives their very paths.
    """

    entry: Entry
    rows: list[IntervalRow]
    unit: str = ""
    columns: str = ""
    listed: Mapping[Path, str | None] = dataclasses.field(default_factory=dict)


def read_json(path: Path, encoding: str) -> Any:
    """A JSON document, or the list of those on its lines."""
    rewriting.check_size(path.stat().st_size, limits.JSON_BYTES, "JSON")
    with decoding.open_text(path, encoding) as file:
        text = file.read()
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if '"payload"' in text:
            raise UserError(f"it is not valid JSON ({error}). Export it again.") from None
    lines = text.strip().split("\n")
    try:  # the last line may have been cut off
        return [json.loads(line) for line in lines if line.strip() and line.rstrip()[-1] in "}]"]
    except (ValueError, RecursionError):
        raise NotMotionError("it is not valid JSON", suspect=len(text) > 1000) from None


@dataclasses.dataclass(frozen=True)
class OfferedFile:
    """A file that is offered to each format in turn. What one has looked at, the next can use.

    Attributes:
        has_labels: Whether the user has said that it is a table of labels.
    """

    entry: Entry
    scratch: Path
    has_labels: bool = False

    def target(self) -> Path:
        """A new path, at which to rewrite it as CSV."""
        return Path(tempfile.mkdtemp(dir=self.scratch)) / "rows.csv"

    @functools.cached_property
    def head(self) -> str:
        """The top of its text, in whole lines."""
        return layout.head(self.entry.text, self.entry.encoding)

    @functools.cached_property
    def document(self) -> Any:
        """Its content if it is JSON, or has a JSON object on each line; else None."""
        if self.entry.suffix not in JSON_SUFFIXES:
            first = self.head.partition("\n")[0].strip()
            if not (first.startswith('{"') and first.endswith("}")):
                return None
        return read_json(self.entry.text, self.entry.encoding)

    @functools.cached_property
    def by_number(self) -> bool:
        """Whether the user gives its axes by number, so that its header need not fit."""
        return names.counts_columns(self.entry.settings.columns)

    @functools.cached_property
    def layout(self) -> layout.Layout:
        """The table in its text. Raises `NotMotionError` if there is none."""
        is_other_sensor = names.find_sensor(names.words(self.entry.stem))[0] == "other"
        if is_other_sensor and not layout.has_rows(self.head):
            return layout.find_pairs(self.head)
        return layout.find(self.head, trust_header=not self.by_number)


@dataclasses.dataclass(frozen=True)
class Format:
    """One way in which logs are saved. A module of this package offers it as `FORMAT`.

    Attributes:
        rank: Formats are asked from the lowest up: binary at 10, JSON at 20, and text from 30.
        open: Gives None if the file is not of this format. Else it gives the samples, the labels,
            or a CSV file at `OfferedFile.target()`, which goes on to the formats of higher rank.
        suffixes: That make a file in a folder worth a look.
        parts: For a file that holds several tables, gives an entry for each.
        is_likely_labels: A quick look at a file that is not wanted as a log.
    """

    rank: int
    open: Callable[[OfferedFile], Opened | LabelTable | Path | None]
    suffixes: tuple[str, ...] = ()
    parts: Callable[[OfferedFile], list[Entry]] | None = None
    is_likely_labels: Callable[[Entry], bool] | None = None
