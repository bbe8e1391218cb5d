"""Reads the publishers' tables of numbers, and refuses damaged ones."""

import warnings
from pathlib import Path

import numpy as np
from jaxtyping import Float


class DamagedFile(ValueError):
    """A file of a public data set is not as it was published."""

    def __init__(self, file: Path, cause: object) -> None:
        super().__init__(f"{file.parent.name}/{file.name}: {str(cause).split(';')[0].rstrip('.')}")


def read_table(
    file: Path, columns: int, delimiter: str | None = None, header: bool = False, gaps: bool = False
) -> Float[np.ndarray, "row column"]:
    """The numbers of a text file. NaN is allowed only with `gaps`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # an empty file is reported below
            table = np.loadtxt(file, delimiter=delimiter, skiprows=int(header), ndmin=2)
    except ValueError as error:
        raise DamagedFile(file, error) from error
    return checked(file, table, columns, gaps)


def checked(
    file: Path, table: Float[np.ndarray, "row column"], columns: int, gaps: bool = False
) -> Float[np.ndarray, "row column"]:
    """`table`, if it has rows of the expected width."""
    if not table.size:
        raise DamagedFile(file, "it holds no samples")
    if table.shape[1:] != (columns,):
        raise DamagedFile(file, f"it has {table.shape[-1]} columns, not {columns}")
    if not gaps and not np.isfinite(table).all():
        raise DamagedFile(file, "it holds values that are not numbers")
    return table
