"""WEDA-FALL: falls and daily activities on a smartwatch."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets.dataset import Dataset, Publication, source_name
from jaxhar_datasets.recording import ACC, GYRO, Interval, Recording
from jaxhar_datasets.tables import DamagedFile, read_table

_RATE_HZ = 50.0
_COMMIT = "392c0bf60629f8f5df7da96e49a9e074502d2199"
_TRIALS = "50Hz/*/U*_R??_accel.csv"

SOURCE = Publication(
    name="weda_fall",
    url=f"https://github.com/joaojtmarques/WEDA-FALL/archive/{_COMMIT}.zip",
    archives=(f"WEDA-FALL-{_COMMIT}.zip", "WEDA-FALL-main.zip"),
    landmark="fall_timestamps.csv",
    files=("fall_timestamps.csv", _TRIALS, "50Hz/*/U*_R??_gyro.csv"),
)


def _falls(file: Path) -> dict[str, tuple[float, float]]:
    """The start and the end of each fall, by its trial's name."""
    try:
        with file.open(encoding="utf-8-sig", newline="") as text:
            rows = list(csv.reader(text))[1:]
        return {trial: (float(start), float(end)) for trial, start, end in filter(None, rows)}
    except ValueError as error:
        raise DamagedFile(file, "a row is not a trial, a start and an end") from error


def _read(root: Path) -> Iterator[Recording]:
    falls = _falls(root / "fall_timestamps.csv")
    for file in sorted(root.glob(_TRIALS)):
        name = file.name.removesuffix("_accel.csv")
        trial, partner = f"{file.parent.name}/{name}", file.with_name(f"{name}_gyro.csv")
        if not partner.is_file():
            raise DamagedFile(partner, "it is missing")
        tables = [
            read_table(path, columns=4, delimiter=",", header=True) for path in (file, partner)
        ]
        length = min(map(len, tables))
        intervals: tuple[Interval, ...] = ()
        if trial.startswith("F"):
            if trial not in falls:
                raise DamagedFile(root / "fall_timestamps.csv", f"it lacks {trial}")
            start, end = falls[trial]
            intervals = (Interval(start, min(end, length / _RATE_HZ), "fall"),)
        yield Recording(
            np.hstack([table[:length, 1:] for table in tables]).astype(np.float32),
            rate_hz=_RATE_HZ,
            channels=ACC + GYRO,
            gravity=True,
            subject=name.partition("_")[0],
            label=None if intervals else "background",
            source=source_name(SOURCE, root, file),
            intervals=intervals,
        )


DATASET = Dataset(
    name="weda_fall",
    description="350 falls and 619 trials of daily activities by 25 people, on a smartwatch at "
    "50 Hz.",
    homepage="https://github.com/joaojtmarques/WEDA-FALL",
    citation="Marques and Moreno. WEDA-FALL: wrist elderly daily activity and fall dataset, 2023.",
    terms="None are stated. Cite the authors.",
    quirks="Time stamps come in bursts and sometimes step back, so the samples are taken as evenly "
    "spaced, and both sensors are cut to the shorter one. All daily activities, and the time "
    "around each fall, are the class background. Only the 14 younger people fell, onto a mattress.",
    classes=("background", "fall"),
    channels=ACC + GYRO,
    sources=(SOURCE,),
    read=_read,
    test_subjects=("U03", "U06", "U09", "U12", "U23", "U27", "U31"),
    validation_subjects=("U05", "U10", "U25", "U29"),
    continuous=True,
    events=("fall",),
)
