"""HAPT: the continuous recordings behind UCI HAR, with the transitions between postures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets import uci_har
from jaxhar_datasets.dataset import Dataset, Publication, source_name
from jaxhar_datasets.recording import ACC, GYRO, STANDARD_GRAVITY, Interval, Recording
from jaxhar_datasets.tables import DamagedFile, read_table

_RATE_HZ = 50.0
_ACTIVITIES = ("walking", "upstairs", "downstairs", "sitting", "standing", "lying")
_TRANSITIONS = (
    "stand_to_sit",
    "sit_to_stand",
    "sit_to_lie",
    "lie_to_sit",
    "stand_to_lie",
    "lie_to_stand",
)
_NAMES = dict(enumerate(_ACTIVITIES + _TRANSITIONS, start=1))
_ARCHIVE = "smartphone+based+recognition+of+human+activities+and+postural+transitions.zip"

SOURCE = Publication(
    name="hapt",
    url=f"https://archive.ics.uci.edu/static/public/341/{_ARCHIVE}",
    archives=(_ARCHIVE, "HAPT Data Set.zip"),
    landmark="acc_exp*_user*.txt",
    files=("labels.txt", "acc_exp*_user*.txt", "gyro_exp*_user*.txt"),
)


def _read(root: Path) -> Iterator[Recording]:
    table = read_table(root / "labels.txt", columns=5).astype(int)
    if not set(table[:, 2]) <= _NAMES.keys():
        raise DamagedFile(root / "labels.txt", "it names an activity past the twelve")
    for experiment, user in np.unique(table[:, :2], axis=0):
        files = [root / f"{kind}_exp{experiment:02}_user{user:02}.txt" for kind in ("acc", "gyro")]
        if missing := [file for file in files if not file.is_file()]:
            raise DamagedFile(missing[0], "it is missing")
        acceleration, rotation = (read_table(file, columns=3) for file in files)
        rows = table[table[:, 0] == experiment, 2:].tolist()
        if not len(acceleration) == len(rotation) >= max(last for _, _, last in rows):
            raise DamagedFile(files[0], "it is shorter than its labels or its gyroscope's file")
        intervals = (
            Interval((first - 1) / _RATE_HZ, last / _RATE_HZ, _NAMES[activity])
            for activity, first, last in rows
        )
        yield Recording(
            np.hstack([STANDARD_GRAVITY * acceleration, rotation]).astype(np.float32),
            rate_hz=_RATE_HZ,
            channels=ACC + GYRO,
            gravity=True,
            subject=str(user),
            source=source_name(SOURCE, root, files[0]),
            intervals=tuple(sorted(intervals)),
        )


DATASET = Dataset(
    name="hapt",
    description="Continuous recordings of six activities and the transitions between postures, "
    "by 30 people, on a phone at the waist at 50 Hz.",
    homepage="https://archive.ics.uci.edu/dataset/341",
    citation="Reyes-Ortiz, Oneto, Samà, Parra and Anguita. Transition-aware human activity "
    "recognition using smartphones. Neurocomputing, 2015.",
    terms="Cite the paper. No commercial use.",
    quirks="The six transitions are kept as intervals, and are no class: a model never trains on "
    "them. The time between intervals is unlabelled, which is not the same as idle.",
    classes=_ACTIVITIES,
    channels=ACC + GYRO,
    sources=(SOURCE,),
    read=_read,
    test_subjects=uci_har.DATASET.test_subjects,
    validation_subjects=uci_har.DATASET.validation_subjects,
    continuous=True,
)
