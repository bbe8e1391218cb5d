"""Opening a file of any form as tables of samples, or as a table of intervals."""

import dataclasses
import tempfile
from pathlib import Path

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.finding import walk
from jaxhar_datasets.files.finding.walk import Entry
from jaxhar_datasets.files.meaning import columns, names
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.files.parsing import (
    captures,
    cells,
    containers,
    decoding,
    edge_impulse,
    interval_tables,
    json_rows,
    layout,
    window_rows,
)
from jaxhar_datasets.files.parsing.interval_tables import IntervalTable
from jaxhar_datasets.files.problems import NotMotionError, Question


@dataclasses.dataclass(frozen=True)
class Opened:
    """A table of numbers: the shape of its text, or an Edge Impulse sample's payload."""

    entry: Entry
    content: layout.Layout | edge_impulse.Payload


def _target(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=scratch)) / "rows.csv"


def sheets(entry: Entry, scratch: Path) -> list[Entry]:
    """The entry; or, for a workbook with several sheets, each as a file in a folder."""
    if entry.suffix not in walk.WORKBOOK_SUFFIXES:
        return [entry]
    found = containers.workbook(entry.path, _target(scratch).parent)
    if not found:
        raise NotMotionError("it is empty")
    folder = (*entry.parts[:-1], entry.stem)
    return [
        dataclasses.replace(
            entry,
            parts=entry.parts if len(found) == 1 else (*folder, f"{name}{entry.suffix}"),
            converted=path,
        )
        for name, path in found.items()
    ]


def check_suffix(entry: Entry) -> None:
    if archives.is_archive(entry.path):
        raise UserError("it is cut off, damaged, or not a zip or tar archive. Copy it again.")
    if entry.suffix in walk.FOREIGN_SUFFIXES:
        is_log = entry.suffix != ".h5" and entry.suffix != ".pkl"  # those are as often models
        raise NotMotionError(f"{entry.suffix} files are not read. Export it as CSV", suspect=is_log)


def _is_table(head: str, *, by_number: bool) -> bool:
    """Whether a text has plain columns of numbers under names of axes, or under given numbers."""
    try:
        shape = layout.find(head)
    except (NotMotionError, UserError):
        return False
    axes = [index for index, name in enumerate(shape.header) if names.meaning(name).axis]
    return by_number or (len(axes) >= 3 and all(cells.is_number(shape.sample[0][i]) for i in axes))


def _layout(entry: Entry, head: str, options: ReadOptions, scratch: Path) -> Opened:
    """The table in a text, after any rows of `key: value` or of whole takes are made plain."""
    by_number = columns.counts_columns(options.columns)
    if captures.is_keyed(head) and not _is_table(head, by_number=by_number):
        keyed = captures.convert_keyed(entry.text, entry.encoding(options), _target(scratch))
        keyed_head = layout.head(keyed, "")
        if layout.has_rows(keyed_head):
            entry, head = dataclasses.replace(entry, converted=keyed), keyed_head
    if names.find_sensor(names.words(entry.stem))[0] == "other" and not layout.has_rows(head):
        return Opened(entry, layout.find_pairs(head))
    shape = layout.find(head, trust_header=not by_number)
    plan = window_rows.from_header(shape.header)
    if not plan and not any(names.meaning(name).axis for name in shape.header):
        if options.row_channels:
            plan = window_rows.from_option(options.row_channels, shape)
        elif likely := window_rows.likely_channels(shape):
            raise Question(
                f"each of its rows has {shape.width} values, and looks like a whole take.",
                option="row_channels",
                value=likely,
            )
    if plan:
        long = window_rows.convert(
            entry.text, entry.encoding(options), shape, plan, _target(scratch)
        )
        entry, shape = (
            dataclasses.replace(entry, converted=long),
            layout.find(layout.head(long, "")),
        )
    return Opened(entry, shape)


def open_file(
    entry: Entry, options: ReadOptions, scratch: Path, *, has_intervals: bool
) -> Opened | IntervalTable:
    """Raises `NotMotionError` unless the file is a table of numbers or of intervals.

    Args:
        has_intervals: Whether the user has said that it is a table of intervals.
    """
    converted = entry.converted
    if entry.suffix == ".parquet":
        converted = containers.parquet(entry.path, _target(scratch))
    elif entry.suffix == ".npy":
        converted = containers.npy(entry.path, _target(scratch))
    elif entry.suffix in walk.JSON_SUFFIXES or json_rows.is_lines(entry.path, options.encoding):
        document = json_rows.load(entry.path, options.encoding)
        if payload := edge_impulse.payload(document):
            return Opened(entry, payload)
        if table := interval_tables.label_studio(entry, document):
            return table
        converted = json_rows.convert(document, _target(scratch))
    entry = dataclasses.replace(entry, converted=converted)
    head = layout.head(entry.text, entry.encoding(options))
    if table := interval_tables.read(entry, head, options, named=has_intervals):
        return table
    if has_intervals:
        raise UserError(
            "it has no columns called start, end and label. Name them, as in "
            f"{interval_tables.EXAMPLE}; use first and last for samples that count from 1."
        )
    return _layout(entry, head, options, scratch)


def may_hold_intervals(entry: Entry, options: ReadOptions) -> bool:
    """A quick look at a file that is not wanted as a log, but may label those that are."""
    if entry.suffix not in walk.TEXT_SUFFIXES + walk.JSON_SUFFIXES:
        return False
    with decoding.open_text(entry.path, options.encoding) as file:
        head = file.read(4096)
    if entry.suffix in walk.JSON_SUFFIXES:
        return interval_tables.LABEL_STUDIO in head
    return interval_tables.is_likely(head) or interval_tables.may_be_track(entry)


def with_monitor_time(opened: Opened, options: ReadOptions, scratch: Path) -> Opened | None:
    """The table with a serial monitor's stamps as a last column, if it has such stamps."""
    entry, shape, encoding = opened.entry, opened.content, opened.entry.encoding(options)
    if not isinstance(shape, layout.Layout) or not captures.has_stamps(entry.text, encoding):
        return None
    stamped = captures.convert_stamped(entry.text, encoding, shape, _target(scratch))
    return Opened(
        dataclasses.replace(entry, converted=stamped), layout.find(layout.head(stamped, ""))
    )
