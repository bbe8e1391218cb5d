"""Shoulder exercises on a smartwatch: the built-in data, carried by the `seglearn` package."""

import importlib.metadata
from collections.abc import Iterator

import numpy as np

from jaxhar_datasets.dataset import Dataset, numbered
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import ACC, GYRO, STANDARD_GRAVITY, Recording

_CLASSES = {
    "PEN": "pendulum",
    "ABD": "abduction",
    "FEL": "forward_elevation",
    "IR": "internal_rotation",
    "ER": "external_rotation",
    "TRAP": "trapezius_extension",
    "ROW": "upright_row",
}


def _read() -> Iterator[Recording]:
    try:
        package = importlib.metadata.distribution("seglearn")
        # The one pickle that is ever read: a file of a pinned dependency, trusted as its code is.
        file = str(package.locate_file("seglearn/data/watch_dataset.npy"))
        data = np.load(file, allow_pickle=True).item()
    except (importlib.metadata.PackageNotFoundError, FileNotFoundError) as error:
        raise UserError("The watch data is missing. Run: pip install seglearn==1.2.5") from error
    for index, signals in enumerate(data["X"]):
        yield Recording(
            (signals * np.repeat([STANDARD_GRAVITY, 1], 3)).astype(np.float32),
            rate_hz=50.0,
            channels=ACC + GYRO,
            gravity=True,
            subject=str(data["subject"][index]),
            label=_CLASSES[data["y_labels"][data["y"][index]]],
            source=f"watch/{index}",
        )


DATASET = Dataset(
    name="watch",
    description="Seven shoulder exercises by 10 people, on a smartwatch at 50 Hz.",
    homepage="https://arxiv.org/abs/1802.01489",
    citation="Burns et al. Shoulder physiotherapy exercise recognition: machine learning the "
    "inertial signals from a smartwatch. arXiv:1802.01489, 2018.",
    terms="BSD, as part of seglearn.",
    quirks="Each person did each exercise with each arm. The source does not state its sign "
    "convention, so signs are kept as they are.",
    classes=tuple(_CLASSES.values()),
    channels=ACC + GYRO,
    sources=(),
    read=_read,
    test_subjects=numbered(9, 10),
    validation_subjects=numbered(8),
)
