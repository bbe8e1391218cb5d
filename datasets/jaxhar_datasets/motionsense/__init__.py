"""MotionSense: an iPhone in the front trouser pocket."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets.dataset import Dataset, Publication, numbered, source_name
from jaxhar_datasets.recording import ACC, GYRO, STANDARD_GRAVITY, Recording
from jaxhar_datasets.tables import read_table

_TRIALS = {
    "walking": ("wlk_7", "wlk_8", "wlk_15"),
    "running": ("jog_9", "jog_16"),
    "upstairs": ("ups_3", "ups_4", "ups_12"),
    "downstairs": ("dws_1", "dws_2", "dws_11"),
    "sitting": ("sit_5", "sit_13"),
    "standing": ("std_6", "std_14"),
}
_FILES = {
    f"{trial}/sub_{subject}.csv": (str(subject), label)
    for subject in range(1, 25)
    for label, trials in _TRIALS.items()
    for trial in trials
}

_COMMIT = "261cb0d60611a049ab38127738e42cc510ed50f4"
SOURCE = Publication(
    name="motionsense",
    url=f"https://github.com/mmalekzadeh/motion-sense/archive/{_COMMIT}.zip",
    archives=(
        "motion-sense-master.zip",
        f"motion-sense-{_COMMIT}.zip",
        "A_DeviceMotion_data.zip",
        "master.zip",
    ),
    landmark="wlk_*/sub_*.csv",
    files=tuple(_FILES),
    # The download's accelerometer and gyroscope folders have the very same file names.
    lookalikes=("B_Accelerometer_data", "C_Gyroscope_data"),
)


def read(root: Path, gravity: bool = True) -> Iterator[Recording]:
    """The trials under `root`. Without `gravity`, acceleration is iOS's user acceleration."""
    for name, (subject, label) in _FILES.items():
        table = read_table(root / name, columns=13, delimiter=",", header=True)
        # After the row number and the attitude come gravity, rotation rate, user acceleration.
        down, rotation, user = np.hsplit(table[:, 4:], 3)
        acceleration = -STANDARD_GRAVITY * (user + down if gravity else user)
        yield Recording(
            np.hstack([acceleration, rotation]).astype(np.float32),
            rate_hz=50.0,
            channels=ACC + GYRO,
            gravity=gravity,
            subject=subject,
            label=label,
            source=source_name(SOURCE, root, root / name),
        )


DATASET = Dataset(
    name="motionsense",
    description="Six daily activities by 24 people, on an iPhone in a front pocket at 50 Hz.",
    homepage="https://github.com/mmalekzadeh/motion-sense",
    citation="Malekzadeh, Clegg, Cavallaro and Haddadi. Mobile sensor data anonymization. "
    "IoTDI 2019.",
    terms="MIT.",
    quirks="Acceleration is gravity plus user acceleration, negated from iOS's sign to Android's. "
    "The files have no timestamps. Subject 1's two sitting trials are identical; both are kept.",
    classes=tuple(_TRIALS),
    channels=ACC + GYRO,
    sources=(SOURCE,),
    read=read,
    test_subjects=numbered(5, 10, 15, 20),
    validation_subjects=numbered(3, 8, 13, 18),
)
