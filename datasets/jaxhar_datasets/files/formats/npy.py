"""NumPy's `.npy`."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from jaxhar_datasets.files.formats.base import Format, OfferedFile
from jaxhar_datasets.files.text import rewriting


def _load(path: Path) -> np.ndarray:
    """Mapped, not read, and never unpickled."""
    with rewriting.opening("an array of numbers", ValueError, EOFError, OSError):
        array = np.lib.format.open_memmap(path, mode="r")
    rewriting.check_values(array.size * len(array.dtype.names or [0]))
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
    step = max(rewriting.ROWS // array.shape[1], 1) if array.ndim == 3 else rewriting.ROWS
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
            columns[rewriting.TAKE] = np.arange(start, start + len(part)).repeat(length)
        if labels is not None:
            columns["label"] = labels[start : start + step].repeat(length)
        yield pa.table(columns)


def _open(candidate: OfferedFile) -> Path | None:
    """An array of (time, channel) or (take, time, channel), either way round, or of records."""
    if candidate.entry.suffix != ".npy":
        return None
    path, target = candidate.entry.path, candidate.target()
    array = _load(path)
    if not array.size or array.ndim not in ((1,) if array.dtype.names else (2, 3)):
        return rewriting.write_rows([], target)
    if array.ndim > 1 and array.shape[-2] <= 12 < array.shape[-1]:
        array = array.swapaxes(-1, -2)
    labels = _take_labels(path, len(array))
    named = bool(array.dtype.names) or array.ndim == 3 or labels is not None
    with rewriting.opening("an array of numbers", pa.ArrowException):
        return rewriting.write_tables(_array_tables(array, labels), target, named=named)


FORMAT = Format(10, _open, (".npy",))
