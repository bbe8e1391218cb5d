"""CSV and its relatives: a row of text for each sample. Any file that is left is tried as one."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator
from pathlib import Path

from jaxhar_datasets.files import limits
from jaxhar_datasets.files.formats.base import TEXT_SUFFIXES, Format, OfferedFile, Opened
from jaxhar_datasets.files.text import decoding, layout, rewriting, table

MONITOR_TIME = "monitor time"


def _open(candidate: OfferedFile) -> Opened:
    shape = candidate.layout
    return Opened(candidate.entry, shape, functools.partial(table.read, shape))


def with_monitor_time(opened: Opened, scratch: Path) -> Opened | None:
    """The table with a serial monitor's stamps as a last column, if it has such stamps."""
    entry, shape = opened.entry, opened.content
    if not isinstance(shape, layout.Layout):
        return None
    top = itertools.islice(decoding.stamped_lines(entry.text, entry.encoding), 40)
    stamps = [bool(stamp) for stamp, line in top if line.strip()]
    if 2 * sum(stamps) <= len(stamps):
        return None
    size = entry.text.stat().st_size
    rewriting.check_size(size, limits.CAPTURE_BYTES, "a serial monitor's stamps")

    def rows() -> Iterator[list[str]]:
        yield [*shape.header, MONITOR_TIME]
        lines = decoding.stamped_lines(entry.text, entry.encoding)
        for stamp, line in itertools.islice(lines, shape.start, None):
            if any(fields := layout.split(line, shape.separator)):
                yield [*fields, stamp]

    stamped = rewriting.write_rows(rows(), OfferedFile(entry, scratch).target())
    return _open(OfferedFile(dataclasses.replace(entry, converted=stamped), scratch))


FORMAT = Format(90, _open, TEXT_SUFFIXES)
