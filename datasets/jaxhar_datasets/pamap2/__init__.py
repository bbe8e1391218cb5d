"""PAMAP2: units on the hand, chest and ankle, through a protocol of twelve activities."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from jaxtyping import Float

from jaxhar_datasets.dataset import Dataset, Publication, source_name
from jaxhar_datasets.recording import ACC, GYRO, Recording
from jaxhar_datasets.tables import DamagedFile, read_table, runs

_CLASSES = {
    1: "lying",
    2: "sitting",
    3: "standing",
    4: "walking",
    5: "running",
    6: "cycling",
    7: "nordic_walking",
    12: "upstairs",
    13: "downstairs",
    16: "vacuuming",
    17: "ironing",
    24: "rope_jumping",
}
# A row is time, activity and heart rate, then 17 columns for each unit: temperature, the 16 g
# accelerometer, the 6 g one, gyroscope, magnetometer, and an orientation that is not valid.
_COLUMNS = 54
_UNIT_START = {"hand": 3, "chest": 20, "ankle": 37}
_WITHIN_UNIT = (1, 2, 3, 7, 8, 9)
_FILES = {f"subject{subject}.dat": str(subject) for subject in range(101, 110)}
_RATE_HZ = 100.0
_MAX_FILLED = 10  # samples in a row that the radio may lose before a recording is cut

SOURCE = Publication(
    name="pamap2",
    url="https://archive.ics.uci.edu/static/public/231/pamap2+physical+activity+monitoring.zip",
    archives=("pamap2+physical+activity+monitoring.zip", "PAMAP2_Dataset.zip"),
    landmark="subject10[1-9].dat",
    files=tuple(_FILES),
    lookalikes=("Optional",),
)


def _channels(places: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{place}_{name}" for place in places for name in ACC + GYRO)


def read(root: Path, places: Sequence[str] = tuple(_UNIT_START)) -> Iterator[Recording]:
    """The protocol under `root`. Only the units at `places` decide which rows are usable."""
    columns = [_UNIT_START[place] + offset for place in places for offset in _WITHIN_UNIT]
    for name, subject in _FILES.items():
        file = root / name
        table = read_table(file, _COLUMNS, gaps=True)[:, [0, 1, *columns]]
        table = table[np.isfinite(table).all(axis=1)]
        if unknown := set(table[:, 1]) - {0, *_CLASSES}:
            raise DamagedFile(file, f"activity {min(unknown):g} is not in the protocol")
        ticks = np.round(table[:, 0] * _RATE_HZ)
        steps = np.diff(ticks)
        for run in runs((np.diff(table[:, 1]) != 0) | (steps < 1) | (steps > _MAX_FILLED + 1)):
            if len(table) and (activity := int(table[run.start, 1])):
                yield Recording(
                    _filled(ticks[run], table[run, 2:]),
                    rate_hz=_RATE_HZ,
                    channels=_channels(places),
                    gravity=True,
                    subject=subject,
                    label=_CLASSES[activity],
                    source=source_name(SOURCE, root, file),
                    start_s=float(table[run.start, 0]),
                )


def _filled(
    ticks: Float[np.ndarray, " row"], rows: Float[np.ndarray, "row channel"]
) -> Float[np.ndarray, "time channel"]:
    every = np.arange(ticks[0], ticks[-1] + 1)
    return np.stack([np.interp(every, ticks, c) for c in rows.T], axis=1, dtype=np.float32)


DATASET = Dataset(
    name="pamap2",
    description="Twelve activities by 9 people, on units at the hand, chest and ankle at 100 Hz.",
    homepage="https://archive.ics.uci.edu/dataset/231",
    citation="Reiss and Stricker. Introducing a new benchmarked dataset for activity monitoring. "
    "ISWC 2012.\nReiss and Stricker. Creating and benchmarking a new dataset for physical activity "
    "monitoring. ABRA 2012.",
    terms="Free for scientific use. Cite both papers.",
    quirks="The Protocol folder alone is read: each unit's 16 g accelerometer and gyroscope. "
    "Activity 0, the breaks between activities, is dropped. Radio losses of up to 0.1 s are "
    "filled by interpolation, and longer ones cut the recording. Not everyone did every activity. "
    "The reader is tested on files made in this format, and has not met the real archive.",
    classes=tuple(_CLASSES.values()),
    channels=_channels(tuple(_UNIT_START)),
    sources=(SOURCE,),
    read=read,
)
