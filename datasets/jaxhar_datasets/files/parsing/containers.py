"""Workbooks, Parquet and NumPy files, written out as CSV so that one parser reads every form."""

import contextlib
import csv
import datetime
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits

TAKE = "take number"
"""The name of a column that a conversion adds, to tell takes apart."""

_ROWS = 1 << 16  # at a time


def write_rows(rows: Iterable[Sequence[Any]], target: Path) -> Path:
    with target.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    return target


def check_size(size: int, limit: int, form: str) -> None:
    if size > limit:
        raise UserError(
            f"it is past the limit of {limit >> 20:,} MiB for {form}. Save it as CSV, or in parts."
        )


def _check_values(count: int) -> None:
    if count > limits.ARRAY_VALUES:
        raise UserError(
            f"it is past the limit of {limits.ARRAY_VALUES:,} values. Save it in parts."
        )


@contextlib.contextmanager
def _opening(form: str, *errors: type[Exception]) -> Iterator[None]:
    try:
        yield
    except errors as error:
        raise UserError(f"it can't be opened as {form} ({error}). Save it again.") from None


def _cell(value: Any) -> Any:
    """A workbook holds every number as a float, though the label 1 is not `1.0`."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.date):  # midnight, among other times
        return f"{value}T00:00:00.000000"
    return value.total_seconds() if isinstance(value, datetime.timedelta) else value


def workbook(path: Path, folder: Path) -> dict[str, Path]:
    """A CSV file in `folder` for each sheet that has anything on it, by the sheet's name."""
    import python_calamine

    sheets = {}
    with _opening("a workbook", python_calamine.CalamineError, zipfile.BadZipFile, OSError):
        size = path.stat().st_size
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as packed:
                size = sum(member.file_size for member in packed.infolist())
        check_size(size, limits.WORKBOOK_BYTES, "an unpacked workbook")
        with python_calamine.CalamineWorkbook.from_path(path) as book:
            for index, name in enumerate(book.sheet_names):
                if not (cells := book.get_sheet_by_name(name).to_python()):
                    continue
                rows = (list(map(_cell, row)) for row in cells)
                sheets[name] = target = folder / f"{index}.csv"
                if len(cells[0]) == 1:  # a log that was pasted into one column
                    target.write_text("".join(f"{row[0]}\n" for row in rows), "utf-8")
                else:
                    write_rows(rows, target)
    return sheets


def _write_tables(tables: Iterable[pa.Table], target: Path, *, named: bool) -> Path:
    with target.open("wb") as file:
        for index, table in enumerate(tables):
            options = pyarrow.csv.WriteOptions(include_header=named and not index)
            pyarrow.csv.write_csv(table, file, options)
    return target


def _plain(table: pa.Table) -> pa.Table:
    """With structures spread over columns, durations in seconds, and no lists."""
    table, columns = table.flatten(), {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_duration(column.type):
            column = pa.array(column.to_numpy() / np.timedelta64(1, "s"))
        elif pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
            column = pa.nulls(len(column), pa.string())
        is_time = name.startswith("__index_level") and not pa.types.is_integer(column.type)
        columns["time index" if is_time else name] = column  # pandas' unnamed index
    return pa.table(columns)


def parquet(path: Path, target: Path) -> Path:
    from pyarrow.parquet import ParquetFile

    with _opening("Parquet", pa.ArrowException, OSError), ParquetFile(path) as file:
        _check_values(file.metadata.num_rows * file.metadata.num_columns)
        tables = (_plain(pa.table(batch)) for batch in file.iter_batches(_ROWS))
        return _write_tables(tables, target, named=True)


def _load(path: Path) -> np.ndarray:
    """Mapped, not read, and never unpickled."""
    with _opening("an array of numbers", ValueError, EOFError, OSError):
        array = np.lib.format.open_memmap(path, mode="r")
    _check_values(array.size * len(array.dtype.names or [0]))
    return array


def _take_labels(path: Path, count: int) -> np.ndarray | None:
    """The labels of `X_train.npy` in `y_train.npy`, or of `data.npy` in `labels.npy`."""
    for word in ("y", "Y", "labels", "label"):
        stem = re.sub(r"(?i)(?<![a-z])(x|data|windows|signals)(?![a-z])", word, path.stem)
        if stem != path.stem and (other := path.with_stem(stem)).is_file():
            labels = np.squeeze(_load(other))
            if labels.ndim and len(labels) == count:
                return labels.argmax(axis=1) if labels.ndim == 2 else labels
    return None


def _array_tables(array: np.ndarray, labels: np.ndarray | None) -> Iterator[pa.Table]:
    step = max(_ROWS // array.shape[1], 1) if array.ndim == 3 else _ROWS
    for start in range(0, len(array), step):
        part = array[start : start + step]
        part = part.astype(part.dtype.newbyteorder("="))
        if part.dtype.names:
            columns = {name: part[name] for name in part.dtype.names}
        else:
            rows = part.reshape(-1, part.shape[-1])
            rows = rows.astype(np.float32) if rows.dtype == np.float16 else rows
            columns = {" " * (index + 1): column for index, column in enumerate(rows.T)}
        length = part.shape[1] if part.ndim == 3 else 1
        if part.ndim == 3:
            columns[TAKE] = np.arange(start, start + len(part)).repeat(length)
        if labels is not None:
            columns["label"] = labels[start : start + step].repeat(length)
        yield pa.table(columns)


def npy(path: Path, target: Path) -> Path:
    """An array of (time, channel) or (take, time, channel), either way round, or of records."""
    array = _load(path)
    if not array.size or array.ndim not in ((1,) if array.dtype.names else (2, 3)):
        return write_rows([], target)
    if array.ndim > 1 and array.shape[-2] <= 12 < array.shape[-1]:
        array = array.swapaxes(-1, -2)
    labels = _take_labels(path, len(array))
    named = bool(array.dtype.names) or array.ndim == 3 or labels is not None
    with _opening("an array of numbers", pa.ArrowException):
        return _write_tables(_array_tables(array, labels), target, named=named)
