"""UCI HAR and MotionSense together: STORM's cross-source benchmark without PAMAP2."""

import dataclasses
from collections.abc import Iterable, Iterator
from pathlib import Path

from jaxhar_datasets import motionsense, uci_har
from jaxhar_datasets.dataset import Dataset
from jaxhar_datasets.recording import ACC, GYRO, Recording

_PARTS = (uci_har.DATASET, motionsense.DATASET)
_STORM = (
    "Varaldi, Genta, Manzone and Vacca. STORM: hardware-aware tiny transformer co-design for "
    "low-power inertial human activity recognition. 2026, doi:10.3390/electronics15091924."
)


def prefixed(source: str, subjects: Iterable[object]) -> tuple[str, ...]:
    """The names of a source's subjects in a merged set."""
    return tuple(f"{source}/{subject}" for subject in subjects)


def merged(source: str, recordings: Iterable[Recording]) -> Iterator[Recording]:
    """Recordings as a merged set holds them: their first six channels, and prefixed subjects."""
    for recording in recordings:
        (subject,) = prefixed(source, [recording.subject])
        signals = recording.signals[:, :6]
        yield dataclasses.replace(recording, signals=signals, channels=ACC + GYRO, subject=subject)


def _read(uci_har_root: Path, motionsense_root: Path) -> Iterator[Recording]:
    yield from merged("uci_har", uci_har.DATASET.read(uci_har_root))
    yield from merged("motionsense", motionsense.read(motionsense_root, gravity=False))


DATASET = Dataset(
    name="two_source",
    description="Seven activities by 54 people: UCI HAR and MotionSense together, at 50 Hz.",
    homepage="https://doi.org/10.3390/electronics15091924",
    citation="\n".join([_STORM, *(part.citation for part in _PARTS)]),
    terms=" ".join(f"{part.name}: {part.terms}" for part in _PARTS),
    quirks="As in the STORM paper, UCI HAR's acceleration includes gravity and MotionSense's does "
    "not. A UCI HAR row gives one window, from its start. Only UCI HAR has lying, and only "
    "MotionSense has running.",
    classes=("walking", "running", "upstairs", "downstairs", "sitting", "standing", "lying"),
    channels=ACC + GYRO,
    sources=(uci_har.SOURCE, motionsense.SOURCE),
    read=_read,
    window=64,
    stride=32,
    test_subjects=tuple(s for p in _PARTS for s in prefixed(p.name, p.test_subjects)),
    validation_subjects=tuple(s for p in _PARTS for s in prefixed(p.name, p.validation_subjects)),
    precut=uci_har.DATASET.precut,
)
