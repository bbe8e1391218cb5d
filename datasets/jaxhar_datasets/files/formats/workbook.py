"""Spreadsheets. Each sheet is a file of its own."""

import dataclasses
import datetime
import zipfile
from pathlib import Path
from typing import Any

from jaxhar_datasets.files import limits
from jaxhar_datasets.files.description import Entry
from jaxhar_datasets.files.formats.base import Format, OfferedFile
from jaxhar_datasets.files.problems import NotMotionError
from jaxhar_datasets.files.text import rewriting


def _cell(value: Any) -> Any:
    """A workbook holds every number as a float, though the label 1 is not `1.0`."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.date):  # midnight, among other times
        return f"{value}T00:00:00.000000"
    return value.total_seconds() if isinstance(value, datetime.timedelta) else value


def _sheets(path: Path, folder: Path) -> dict[str, Path]:
    """A CSV file in `folder` for each sheet that has anything on it, by the sheet's name."""
    import python_calamine

    sheets = {}
    with rewriting.opening(
        "a workbook", python_calamine.CalamineError, zipfile.BadZipFile, OSError
    ):
        size = path.stat().st_size
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as packed:
                size = sum(member.file_size for member in packed.infolist())
        rewriting.check_size(size, limits.WORKBOOK_BYTES, "an unpacked workbook")
        with python_calamine.CalamineWorkbook.from_path(path) as book:
            for index, name in enumerate(book.sheet_names):
                if not (cells := book.get_sheet_by_name(name).to_python()):
                    continue
                rows = (list(map(_cell, row)) for row in cells)
                sheets[name] = target = folder / f"{index}.csv"
                if len(cells[0]) == 1:  # a log that was pasted into one column
                    target.write_text("".join(f"{row[0]}\n" for row in rows), "utf-8")
                else:
                    rewriting.write_rows(rows, target)
    return sheets


def _parts(candidate: OfferedFile) -> list[Entry]:
    entry, sheets = candidate.entry, _sheets(candidate.entry.path, candidate.target().parent)
    if not sheets:
        raise NotMotionError("it is empty")
    folder = (*entry.parts[:-1], entry.stem)
    return [
        dataclasses.replace(
            entry,
            parts=entry.parts if len(sheets) == 1 else (*folder, f"{name}{entry.suffix}"),
            converted=path,
            sheets=sheets,
        )
        for name, path in sheets.items()
    ]


FORMAT = Format(10, lambda _: None, (".xlsx", ".xlsm", ".xls", ".ods"), parts=_parts)
