"""Time and memory to read a day of six axes at 100 Hz from one CSV file.

    python -m benchmarks.read_day [--jitter] [--hours=24]

With --jitter the times are uneven, so every sample is interpolated onto the grid.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from jaxhar_datasets.recording import ACC, GYRO

RATE_HZ = 100
TARGET_S, TARGET_GB = 15, 1.2


def write_log(path: Path, hours: int, jitter: bool) -> None:
    rng = np.random.default_rng(0)
    rows = 3600 * RATE_HZ
    signals = (rng.normal(0, 1, (6, rows)) + np.array([0, 0, 9.81, 0, 0, 0])[:, None]).round(4)
    with path.open("wb") as file:
        for hour in range(hours):
            ticks = hour * rows + np.arange(rows) + jitter * rng.uniform(-0.3, 0.3, rows)
            table = pa.table([(ticks / RATE_HZ).round(4), *signals], ["time", *ACC, *GYRO])
            csv.write_csv(table, file, csv.WriteOptions(include_header=hour == 0))


def measure(path: Path) -> tuple[int, float, float, float]:
    """Samples, wall and CPU seconds, and peak gigabytes. Runs in a process of its own."""
    wall, cpu = time.perf_counter(), time.process_time()
    from jaxhar_datasets import files

    samples = sum(len(recording.signals) for recording in files.read(path).recordings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return samples, time.perf_counter() - wall, time.process_time() - cpu, peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--jitter", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "day.csv"
        write_log(path, arguments.hours, arguments.jitter)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            samples, wall, cpu, gigabytes = pool.submit(measure, path).result()
        print(f"{samples:,} samples from {path.stat().st_size / 1e6:.0f} MB")
    print(f"{wall:.1f} s ({cpu:.1f} s of CPU), target {TARGET_S} s")
    print(f"{gigabytes:.2f} GB at the peak, target {TARGET_GB} GB")
    sys.exit(wall > TARGET_S or gigabytes > TARGET_GB)


if __name__ == "__main__":
    main()
