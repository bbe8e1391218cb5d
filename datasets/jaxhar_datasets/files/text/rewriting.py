"""For formats that write their files out as CSV, so that one parser reads them all."""

import contextlib
import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits

TAKE = "take number"
"""The name of a column that a conversion adds, to tell takes apart."""

ROWS = 1 << 16  # at a time


def write_rows(rows: Iterable[Sequence[Any]], target: Path) -> Path:
    with target.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    return target


def check_size(size: int, limit: int, form: str) -> None:
    if size > limit:
        raise UserError(
            f"it is past the limit of {limit >> 20:,} MiB for {form}. Save it as CSV, or in parts."
        )


def check_values(count: int) -> None:
    if count > limits.ARRAY_VALUES:
        raise UserError(
            f"it is past the limit of {limits.ARRAY_VALUES:,} values. Save it in parts."
        )


@contextlib.contextmanager
def opening(form: str, *errors: type[Exception]) -> Iterator[None]:
    try:
        yield
    except errors as error:
        raise UserError(f"it can't be opened as {form} ({error}). Save it again.") from None


def write_tables(tables: Iterable[pa.Table], target: Path, *, named: bool) -> Path:
    with target.open("wb") as file:
        for index, table in enumerate(tables):
            options = pyarrow.csv.WriteOptions(include_header=named and not index)
            pyarrow.csv.write_csv(table, file, options)
    return target
