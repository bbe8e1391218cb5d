"""Reads the publishers' tables of numbers, and refuses damaged ones."""

import itertools
import warnings
from pathlib import Path

import numpy as np
from jaxtyping import Bool, Float


class DamagedFile(ValueError):
    """A file of a public data set is not as it was published."""

    def __init__(self, file: Path, cause: str) -> None:
        super().__init__(f"{Path(*file.parts[-3:])}: {cause}")


def read_table(
    file: Path, columns: int, delimiter: str | None = None, header: bool = False, gaps: bool = False
) -> Float[np.ndarray, "row column"]:
    """The numbers of a text file. NaN is allowed only with `gaps`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # an empty file is reported below
            table = np.loadtxt(file, delimiter=delimiter, skiprows=int(header), ndmin=2)
    except ValueError as error:
        # After a semicolon, NumPy gives advice for programmers.
        raise DamagedFile(file, str(error).partition(";")[0].rstrip(".")) from error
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


def runs(breaks: Bool[np.ndarray, " step"]) -> list[slice]:
    """The stretches of rows between breaks. `breaks[i]` parts row `i` from row `i + 1`."""
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(breaks) + 1]
    return [slice(start, end) for start, end in itertools.pairwise(edges)]
