"""WISDM 1.1: the accelerometer of an Android phone in a trouser pocket."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets.dataset import Dataset, Publication, source_name
from jaxhar_datasets.recording import ACC, Recording
from jaxhar_datasets.tables import DamagedFile, runs

_CLASSES = {
    "Walking": "walking",
    "Jogging": "running",
    "Upstairs": "upstairs",
    "Downstairs": "downstairs",
    "Sitting": "sitting",
    "Standing": "standing",
}
_FILE = "WISDM_ar_v1.1_raw.txt"
_SUBJECTS = 36
_MAX_STEP_NS = 1e9
_MAX_BROKEN = 10  # the published file has one broken record

_ACTIVITY = f"({'|'.join(_CLASSES)})"
_NUMBER = r"(-?\d*\.?\d+(?:[eE][-+]?\d+)?)"
_RECORD = re.compile(rf"(\d+),{_ACTIVITY},(\d+),{_NUMBER},{_NUMBER},{_NUMBER},?;")

_log = logging.getLogger(__name__)

SOURCE = Publication(
    name="wisdm",
    url="https://www.cis.fordham.edu/wisdm/includes/datasets/latest/WISDM_ar_latest.tar.gz",
    archives=("WISDM_ar_latest.tar.gz",),
    landmark=_FILE,
    files=(_FILE,),
)


def _records(file: Path) -> np.ndarray:
    """Rows of subject, class index, timestamp, x, y and z, in the file's order."""
    text = file.read_text(encoding="latin-1")
    index = {activity: i for i, activity in enumerate(_CLASSES)}
    rows = ((int(m[1]), index[m[2]], *map(float, m.groups()[2:])) for m in _RECORD.finditer(text))
    table = np.fromiter(rows, np.dtype((np.float64, 6)))
    broken = sum(map(text.count, _CLASSES)) - len(table)
    if broken > _MAX_BROKEN:
        raise DamagedFile(file, f"{broken} records are broken")
    if (subjects := len(np.unique(table[:, 0]))) != _SUBJECTS:
        raise DamagedFile(file, f"it has {subjects} subjects, not {_SUBJECTS}")
    if broken:
        _log.info("%s: dropped %d broken record(s)", file.name, broken)
    return table


def _read(root: Path) -> Iterator[Recording]:
    table = _records(root / _FILE)
    # A timestamp of 0 says nothing, so such a row takes the last one that did.
    stamped = np.maximum.accumulate(np.where(table[:, 2] > 0, np.arange(len(table)), 0))
    times = table[stamped, 2]
    jumps = (np.abs(np.diff(times)) > _MAX_STEP_NS) & (times[:-1] > 0)
    labels = list(_CLASSES.values())
    for run in runs(np.diff(table[:, :2], axis=0).any(axis=1) | jumps):
        subject, activity = table[run.start, :2].astype(int)
        yield Recording(
            table[run, 3:].astype(np.float32),
            rate_hz=20.0,
            channels=ACC,
            gravity=True,
            subject=str(subject),
            label=labels[activity],
            source=source_name(SOURCE, root, root / _FILE),
            start_s=run.start / 20,
        )


DATASET = Dataset(
    name="wisdm",
    description="Six daily activities by 36 people, on a phone's accelerometer at 20 Hz.",
    homepage="http://www.cis.fordham.edu/wisdm/",
    citation="Kwapisz, Weiss and Moore. Activity recognition using cell phone accelerometers. "
    "Fourth International Workshop on Knowledge Discovery from Sensor Data, 2010.",
    terms="Cite the paper. Keep the publisher's readme.txt with any copy that you share.",
    quirks="Timestamps can be 0, repeat or restart, so rows stay in file order at a nominal "
    "20 Hz, and a jump of over 1 s cuts the recording. A record with no z value is dropped. "
    "Values are taken as Android's m/s^2, though the publisher's notes round 1 g to 10. "
    "The reader is tested on files made in this format, and has not met the real archive.",
    classes=tuple(_CLASSES.values()),
    channels=ACC,
    sources=(SOURCE,),
    read=_read,
)
