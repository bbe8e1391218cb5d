"""STORM's cross-source benchmark: UCI HAR, MotionSense and PAMAP2's hand unit."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

from jaxhar_datasets import pamap2, two_source
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.two_source import merged, prefixed

_BASE = two_source.DATASET
_OTHER = "other"


def _read(uci_har_root: Path, motionsense_root: Path, pamap2_root: Path) -> Iterator[Recording]:
    yield from _BASE.read(uci_har_root, motionsense_root)
    for recording in merged("pamap2", pamap2.read(pamap2_root, places=["hand"])):
        known = recording.label in _BASE.classes
        yield recording if known else dataclasses.replace(recording, label=_OTHER)


DATASET = dataclasses.replace(
    _BASE,
    name="cross_source",
    description="Eight classes by 63 people: UCI HAR, MotionSense and PAMAP2's hand unit.",
    citation=f"{_BASE.citation}\n{pamap2.DATASET.citation}",
    terms=f"{_BASE.terms} pamap2: {pamap2.DATASET.terms}",
    quirks="As in the STORM paper, MotionSense's acceleration has no gravity, and a UCI HAR row "
    "gives one window. 'other' is PAMAP2's five further activities; when windows are cut, it gets "
    "no more than the largest class of its split. Subjects are split about 70/15/15 within each "
    "source, by jaxhar's own choice. The PAMAP2 reader has not met the real archive.",
    classes=(*_BASE.classes, _OTHER),
    sources=(*_BASE.sources, pamap2.SOURCE),
    read=_read,
    # Training keeps 21 of 30, 17 of 24 and 6 of 9.
    test_subjects=(
        *prefixed("uci_har", (2, 9, 12, 18, 24)),
        *prefixed("motionsense", (5, 10, 15, 20)),
        *prefixed("pamap2", (106, 109)),
    ),
    validation_subjects=(
        *prefixed("uci_har", (7, 13, 16, 26)),
        *prefixed("motionsense", (3, 8, 13)),
        *prefixed("pamap2", (105,)),
    ),
    capped=_OTHER,
)
