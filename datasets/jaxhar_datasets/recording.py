"""A stretch of sensor data, together with what it means."""

import dataclasses
from typing import NamedTuple

import numpy as np
from jaxtyping import Float32

STANDARD_GRAVITY = 9.80665
AXES = ("x", "y", "z")
ACC = ("acc_x", "acc_y", "acc_z")
GYRO = ("gyro_x", "gyro_y", "gyro_z")


class Interval(NamedTuple):
    """A labelled part of a recording, in seconds from the recording's first sample."""

    start_s: float
    end_s: float
    label: str


@dataclasses.dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced samples with no gap, of one subject.

    Attributes:
        signals: In m/s^2 and rad/s, with Android's sign: at rest, the axis that points up is +g.
        channels: `acc_x` ... `gyro_z`, with a prefix (`torso_acc_x`, `body_acc_x`) for other
            placements and signals.
        gravity: Whether the acceleration includes gravity.
        subject: None where the source does not say.
        label: The activity of the whole recording. None if it is unlabelled, or has `intervals`.
        source: The file or trial that this came from, for messages.
        start_s: Time of the first sample, from the start of the source.
        intervals: The labelled parts of a continuous log, in order and without overlap. The time
            between them is unlabelled.
        split: "train", "validation" or "test", where the data's owner has chosen.
    """

    signals: Float32[np.ndarray, "time channel"]
    rate_hz: float
    channels: tuple[str, ...]
    gravity: bool
    subject: str | None = None
    label: str | None = None
    source: str = ""
    start_s: float = 0.0
    intervals: tuple[Interval, ...] = ()
    split: str | None = None

    @property
    def seconds(self) -> float:
        return len(self.signals) / self.rate_hz

    def cut(self, start: int, end: int) -> "Recording":
        """The samples from `start` up to `end`, with what they hold of the intervals."""
        low, high = start / self.rate_hz, end / self.rate_hz
        intervals = tuple(
            Interval(max(each.start_s, low) - low, min(each.end_s, high) - low, each.label)
            for each in self.intervals
            if each.start_s < high and each.end_s > low
        )
        return dataclasses.replace(
            self, signals=self.signals[start:end], start_s=self.start_s + low, intervals=intervals
        )

    def pieces(self) -> list["Recording"]:
        """One recording for each interval, and an unlabelled one for each stretch between."""
        if not self.intervals:
            return [self]
        plain, length = dataclasses.replace(self, intervals=()), len(self.signals)
        spans: list[tuple[int, int, str | None]] = []
        done = 0
        for interval in self.intervals:
            start = min(max(round(interval.start_s * self.rate_hz), done), length)
            end = min(max(round(interval.end_s * self.rate_hz), start), length)
            spans += [(done, start, None), (start, end, interval.label)]
            done = end
        return [
            dataclasses.replace(plain.cut(start, end), label=label)
            for start, end, label in (*spans, (done, length, None))
            if end > start
        ]
