"""USC-HAD: a MotionNode on the right hip."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets.dataset import Dataset, Publication, numbered, source_name
from jaxhar_datasets.recording import ACC, GYRO, STANDARD_GRAVITY, Recording
from jaxhar_datasets.tables import DamagedFile, checked

_CLASSES = (
    "walking_forward",
    "walking_left",
    "walking_right",
    "upstairs",
    "downstairs",
    "running",
    "jumping",
    "sitting",
    "standing",
    "sleeping",
    "elevator_up",
    "elevator_down",
)
_FILES = {
    f"Subject{subject}/a{activity}t{trial}.mat": (str(subject), label)
    for subject in range(1, 15)
    for activity, label in enumerate(_CLASSES, start=1)
    for trial in range(1, 6)
}
_TO_SI = np.repeat([STANDARD_GRAVITY, np.pi / 180], 3)

SOURCE = Publication(
    name="usc_had",
    url="https://sipi.usc.edu/had/USC-HAD.zip",
    archives=("USC-HAD.zip",),
    landmark="Subject*/a*t*.mat",
    files=tuple(_FILES),
)


def _read(root: Path) -> Iterator[Recording]:
    import scipy.io  # slow to import, and not needed once the data is prepared

    for name, (subject, label) in _FILES.items():
        file = root / name
        try:
            table = scipy.io.loadmat(file, variable_names=["sensor_readings"])["sensor_readings"]
        except Exception as error:  # SciPy raises a dozen types, by where the damage lies
            raise DamagedFile(file, "it is not a whole MATLAB file of sensor readings") from error
        yield Recording(
            (checked(file, table, columns=6) * _TO_SI).astype(np.float32),
            rate_hz=100.0,
            channels=ACC + GYRO,
            gravity=True,
            subject=subject,
            label=label,
            source=source_name(SOURCE, root, file),
        )


DATASET = Dataset(
    name="usc_had",
    description="Twelve daily activities by 14 people, on a sensor at the right hip at 100 Hz.",
    homepage="https://sipi.usc.edu/had/",
    citation="Zhang and Sawchuk. USC-HAD: a daily activity dataset for ubiquitous activity "
    "recognition using wearable sensors. UbiComp 2012.",
    terms="Freely available. Cite the paper.",
    quirks="Labels and subjects come from the file names, because the fields inside are not "
    "reliable: Subject14/a3t2.mat names another activity, and one file misspells a key.",
    classes=_CLASSES,
    channels=ACC + GYRO,
    sources=(SOURCE,),
    read=_read,
    test_subjects=numbered(11, 12, 13, 14),
    validation_subjects=numbered(9, 10),
)
