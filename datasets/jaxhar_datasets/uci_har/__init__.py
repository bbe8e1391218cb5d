"""UCI HAR: a phone on the waist, published as windows of 128 samples."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets.dataset import Dataset, Publication, numbered
from jaxhar_datasets.recording import ACC, GYRO, STANDARD_GRAVITY, Recording
from jaxhar_datasets.tables import DamagedFile, read_table

_CLASSES = ("walking", "upstairs", "downstairs", "sitting", "standing", "lying")
_CHANNELS = ACC + GYRO + tuple(f"body_{name}" for name in ACC)
_SIGNALS = [f"{kind}_{axis}" for kind in ("total_acc", "body_gyro", "body_acc") for axis in "xyz"]
_TO_SI = np.repeat([STANDARD_GRAVITY, 1, STANDARD_GRAVITY], 3)
_ROW = 128


def _files(part: str) -> list[str]:
    signals = [f"{part}/Inertial Signals/{name}_{part}.txt" for name in _SIGNALS]
    return [f"{part}/subject_{part}.txt", f"{part}/y_{part}.txt", *signals]


SOURCE = Publication(
    name="uci_har",
    url="https://archive.ics.uci.edu/static/public/240/"
    "human+activity+recognition+using+smartphones.zip",
    archives=("human+activity+recognition+using+smartphones.zip", "UCI HAR Dataset.zip"),
    landmark="t*/Inertial Signals",
    files=(*_files("train"), *_files("test")),
)


def _read(root: Path) -> Iterator[Recording]:
    for part in ("train", "test"):
        files = [root / name for name in _files(part)]
        tables = [read_table(file, 1 if i < 2 else _ROW) for i, file in enumerate(files)]
        rows = max(map(len, tables))
        for file, table in zip(files, tables, strict=True):
            if len(table) != rows:
                raise DamagedFile(file, f"it has {len(table)} rows, not {rows}")
        subjects, labels = tables[0][:, 0].astype(int), tables[1][:, 0].astype(int)
        if labels.min() < 1 or labels.max() > len(_CLASSES):
            raise DamagedFile(files[1], f"it has labels outside 1 to {len(_CLASSES)}")
        signals = (np.stack(tables[2:], axis=-1) * _TO_SI).astype(np.float32)
        for row in range(rows):
            yield Recording(
                signals[row],
                rate_hz=50.0,
                channels=_CHANNELS,
                gravity=True,
                subject=str(subjects[row]),
                label=_CLASSES[labels[row] - 1],
                source=f"uci_har/{part}/{row + 1}",
            )


DATASET = Dataset(
    name="uci_har",
    description="Six daily activities by 30 people, on a phone at the waist at 50 Hz.",
    homepage="https://archive.ics.uci.edu/dataset/240",
    citation="Anguita, Ghio, Oneto, Parra and Reyes-Ortiz. A public domain dataset for human "
    "activity recognition using smartphones. ESANN 2013.",
    terms="Cite the paper. No commercial use.",
    quirks="A recording is one published row of 128 samples. Neighbouring rows share half their "
    "samples and are not always in time order, so they are never joined. body_acc is the "
    "acceleration with gravity filtered out.",
    classes=_CLASSES,
    channels=_CHANNELS,
    sources=(SOURCE,),
    read=_read,
    window=_ROW,
    stride=_ROW // 2,
    test_subjects=numbered(2, 4, 9, 10, 12, 13, 18, 20, 24),
    validation_subjects=numbered(7, 16, 26),
    precut=("uci_har",),
)
