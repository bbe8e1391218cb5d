"""Time and memory to read many small files, and an hour of six axes at 100 Hz in each form.

    python -m benchmarks.read_forms [--only=files|forms]

Ten times the files should take at most about ten times as long.
"""

import argparse
import json
import multiprocessing
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
from jaxtyping import Float64
from numpy.lib.recfunctions import unstructured_to_structured
from pyarrow import csv, parquet

from benchmarks.read_day import RATE_HZ, measure
from jaxhar_datasets.recording import ACC, GYRO

Rows = Float64[np.ndarray, "time column"]

HEADER = ["time", *ACC, *GYRO]
FILE_COUNTS = (2_000, 20_000)
TARGET_RATIO = 11
LABELS = ("walk", "run", "sit", "stairs")


def samples(count: int, seed: int = 0) -> Rows:
    signals = np.random.default_rng(seed).normal([0, 0, 9.81, 0, 0, 0], 1, (count, 6))
    return np.column_stack([np.arange(count) / RATE_HZ, signals]).round(4)


def _table(rows: Rows) -> pa.Table:
    return pa.table(list(rows.T), HEADER)


def _workbook(rows: Rows, path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (HEADER, *rows.tolist()):
        sheet.append(row)
    book.save(path)


def _keyed(rows: Rows, path: Path) -> None:
    line = " ".join(f"{name}: %s" for name in HEADER) + "\n"
    path.write_text("".join(line % tuple(row) for row in rows.tolist()))


FORMS: dict[str, Callable[[Rows, Path], object]] = {
    "table.csv": lambda rows, path: csv.write_csv(_table(rows), path),
    "table.parquet": lambda rows, path: parquet.write_table(_table(rows), path),
    "array.npy": lambda rows, path: np.save(path, unstructured_to_structured(rows, names=HEADER)),
    "workbook.xlsx": _workbook,
    "key_value.log": _keyed,
    "records.json": lambda rows, path: path.write_text(json.dumps(_table(rows).to_pylist())),
}


def report(name: str, path: Path) -> float:
    """Prints how long `path` takes to read in a fresh process, and returns the CPU seconds."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        count, _, cpu, gigabytes = pool.submit(measure, path).result()
    print(f"{name}: {count:,} samples, {cpu:.1f} s of CPU, {gigabytes:.2f} GB", flush=True)
    return cpu


def many_files(folder: Path) -> float:
    """Returns how many times longer the larger folder takes. All the files are in one folder."""
    seconds, written = [], 0
    for count in FILE_COUNTS:
        for index in range(written, count):
            name = f"p{index % 25}_{LABELS[index % len(LABELS)]}_{index}.csv"
            csv.write_csv(_table(samples(RATE_HZ, index)), folder / name)
        written = count
        seconds.append(report(f"{count:,} files", folder))
    return seconds[1] / seconds[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("files", "forms"))
    only, ratio = parser.parse_args().only, 0.0
    if only != "files":
        for name, write in FORMS.items():
            with tempfile.TemporaryDirectory() as folder:
                write(samples(3600 * RATE_HZ), Path(folder) / name)
                report(name, Path(folder) / name)
    if only != "forms":
        with tempfile.TemporaryDirectory() as folder:
            ratio = many_files(Path(folder))
        print(f"{ratio:.1f} times as long, target {TARGET_RATIO}")
    sys.exit(ratio > TARGET_RATIO)


if __name__ == "__main__":
    main()
