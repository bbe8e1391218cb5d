"""Windows ready for a model, and the description of them that a run keeps."""

import collections
import dataclasses
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int32, Shaped

from jaxhar_datasets.files.doubt import Doubt
from jaxhar_datasets.recording import Recording

_SLIVER_S = 0.2  # which rounding may leave of a neighbour


@dataclasses.dataclass(frozen=True)
class DataSpec:
    """What a model's input and output mean. The statistics are per channel, in SI units.

    Attributes:
        gravity: Whether acceleration includes gravity; None if the training data held both kinds.
        mean: Of the training subjects alone, as are `std` and `peak`.
        peak: The largest magnitude.
        events: The classes that are brief events, for which a stream fires once.
    """

    classes: tuple[str, ...]
    channels: tuple[str, ...]
    rate_hz: float
    window: int
    stride: int
    gravity: bool | None
    mean: tuple[float, ...]
    std: tuple[float, ...]
    peak: tuple[float, ...]
    events: tuple[str, ...] = ()

    def normalise(
        self, x: Float32[np.ndarray, "*batch channel"]
    ) -> Float32[np.ndarray, "*batch channel"]:
        """SI units to what models take. Works on JAX arrays too."""
        return (x - np.asarray(self.mean, np.float32)) / np.asarray(self.std, np.float32)


@dataclasses.dataclass(frozen=True, eq=False)
class Windows:
    """Windows in SI units, each with its index into `DataSpec.classes` (-1 if unlabelled)."""

    x: Float32[np.ndarray, "window time channel"]
    y: Int32[np.ndarray, " window"]
    subject: Shaped[np.ndarray, " window"]

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, index: slice | np.ndarray) -> "Windows":
        return Windows(self.x[index], self.y[index], self.subject[index])


class Span(NamedTuple):
    """Some seconds of a log."""

    source: str
    subject: str | None
    start_s: float
    end_s: float

    @classmethod
    def of(cls, recording: Recording) -> "Span":
        start_s = recording.start_s
        return cls(recording.source, recording.subject, start_s, start_s + recording.seconds)


def within(recordings: Iterable[Recording], spans: Iterable[Span]) -> list[Recording]:
    """The parts of the recordings that lie in these spans. One that lies in a span stays itself."""
    by_source = collections.defaultdict(list)
    for span in spans:
        by_source[span.source].append(span)
    found = []
    for each in recordings:
        for span in by_source[each.source]:
            first, end = (round((s - each.start_s) * each.rate_hz) for s in span[2:])
            first, end = max(first, 0), min(end, len(each.signals))
            if end - first > 0.95 * len(each.signals):
                found.append(each)
            elif end - first > _SLIVER_S * each.rate_hz:
                found.append(each.cut(first, end))
    return found


@dataclasses.dataclass(frozen=True, eq=False)
class Splits:
    """A data set cut into windows.

    Attributes:
        notes: Caveats to show beside any score.
        streams: For "validation" and "test", the whole recordings that the windows are from.
        doubts: Of the reader, to show beside any score.
        leak: Why a test score would be false, if it would.
        spans: For "train", "validation" and "test", where their recordings are from.
    """

    spec: DataSpec
    train: Windows
    validation: Windows
    test: Windows
    notes: tuple[str, ...] = ()
    streams: Mapping[str, list[Recording]] = dataclasses.field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()
    leak: str = ""
    spans: Mapping[str, tuple[Span, ...]] = dataclasses.field(default_factory=dict)
