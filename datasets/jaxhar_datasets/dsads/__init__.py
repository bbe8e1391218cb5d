"""Daily and Sports Activities: five Xsens units, published in segments of 5 s."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets.dataset import Dataset, Publication, source_name
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.tables import DamagedFile, read_table

_CLASSES = (
    "sitting",
    "standing",
    "lying_on_back",
    "lying_on_right_side",
    "upstairs",
    "downstairs",
    "standing_in_elevator",
    "moving_in_elevator",
    "walking",
    "treadmill_flat",
    "treadmill_inclined",
    "treadmill_running",
    "stepper",
    "cross_trainer",
    "cycling_horizontal",
    "cycling_vertical",
    "rowing",
    "jumping",
    "basketball",
)
_CHANNELS = tuple(
    f"{place}_{sensor}_{axis}"
    for place in ("torso", "right_arm", "left_arm", "right_leg", "left_leg")
    for sensor in ("acc", "gyro", "mag")
    for axis in "xyz"
)
_FILES = {
    f"a{activity:02}/p{subject}/s*.txt": (str(subject), label)
    for subject in range(1, 9)
    for activity, label in enumerate(_CLASSES, start=1)
}
_SEGMENT = 125

SOURCE = Publication(
    name="dsads",
    url="https://archive.ics.uci.edu/static/public/256/daily+and+sports+activities.zip",
    archives=("daily+and+sports+activities.zip",),
    landmark="a[01][0-9]/p[1-8]",
    files=tuple(_FILES),
)


def _read(root: Path) -> Iterator[Recording]:
    for pattern, (subject, label) in _FILES.items():
        for file in sorted(root.glob(pattern)):
            table = read_table(file, len(_CHANNELS), delimiter=",")
            if len(table) != _SEGMENT:
                raise DamagedFile(file, f"it has {len(table)} rows, not {_SEGMENT}")
            yield Recording(
                table.astype(np.float32),
                rate_hz=25.0,
                channels=_CHANNELS,
                gravity=True,
                subject=subject,
                label=label,
                source=source_name(SOURCE, root, file),
            )


DATASET = Dataset(
    name="dsads",
    description="Nineteen daily and sports activities by 8 people, on five body units at 25 Hz.",
    homepage="https://archive.ics.uci.edu/dataset/256",
    citation="Barshan and Altun. Daily and Sports Activities. UCI Machine Learning Repository, "
    "2010.",
    terms="CC BY 4.0.",
    quirks="Each 5 s segment is a recording of its own, so a subset of the segments loads too. "
    "Magnetometer channels keep the publisher's unit.",
    classes=_CLASSES,
    channels=_CHANNELS,
    sources=(SOURCE,),
    read=_read,
)
