"""Parquet, as pandas and Arrow write it."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from jaxhar_datasets.files.formats.base import Format, OfferedFile
from jaxhar_datasets.files.text import rewriting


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


def _open(candidate: OfferedFile) -> Path | None:
    if candidate.entry.suffix != ".parquet":
        return None
    from pyarrow.parquet import ParquetFile

    path, target = candidate.entry.path, candidate.target()
    with rewriting.opening("Parquet", pa.ArrowException, OSError), ParquetFile(path) as file:
        rewriting.check_values(file.metadata.num_rows * file.metadata.num_columns)
        tables = (_plain(pa.table(batch)) for batch in file.iter_batches(rewriting.ROWS))
        return rewriting.write_tables(tables, target, named=True)


FORMAT = Format(10, _open, (".parquet",))
