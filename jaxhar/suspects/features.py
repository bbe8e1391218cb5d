"""A few windows of each recording, and the statistics by which they are judged."""

import collections
import dataclasses
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from jaxhar.arrays import Readings
from jaxhar.data.sensors import describe
from jaxhar_datasets.recording import Recording

Features = Float[np.ndarray, "window feature"]

RATE_HZ = 50.0
WINDOW_S = 3.0
_FEWEST_SAMPLES = 8
_LAGS_S = (0.02, 0.08, 0.24, 0.6)
_PARTS = 4  # of a brief take, whose means give the order of its motion
_FLOOR = 1e-3  # of a deviation, in SI units


@dataclasses.dataclass(frozen=True)
class Frame:
    """How all recordings are looked at. `is_brief` if most are takes that one window holds."""

    channels: tuple[str, ...]
    rate_hz: float
    is_brief: bool

    @classmethod
    def of(cls, recordings: Sequence[Recording]) -> "Frame":
        counts = collections.Counter(name for each in recordings for name in each.channels)
        usual = [name for name, count in counts.items() if count > 0.9 * len(recordings)]
        motion = [name for name in usual if describe(name).kind in ("acc", "gyro")]
        rate_hz = min(float(np.median([each.rate_hz for each in recordings])), RATE_HZ)
        is_brief = np.median([each.seconds for each in recordings]) < 2 * WINDOW_S
        return cls(tuple(motion), rate_hz, bool(is_brief))

    def fits(self, recording: Recording) -> bool:
        has_samples = recording.seconds * self.rate_hz >= _FEWEST_SAMPLES
        return has_samples and bool(self.channels) and set(self.channels) <= set(recording.channels)

    def at(self, recording: Recording, starts_s: np.ndarray, seconds: float) -> Readings:
        """Windows that start at these times. Faster samples are averaged down."""
        step = recording.rate_hz / self.rate_hz
        columns = [recording.channels.index(name) for name in self.channels]
        count = max(int(seconds * self.rate_hz), _FEWEST_SAMPLES)
        rows = starts_s[:, None] * recording.rate_hz + step * np.arange(count)
        taps = np.arange(max(round(step), 1))
        rows = np.minimum(np.rint(rows).astype(int)[..., None] + taps, len(recording.signals) - 1)
        return recording.signals[rows][..., columns].mean(axis=2)

    def windows(self, recording: Recording, most: int) -> Readings:
        """Spread evenly over it; or all of it as one, if it is a take."""
        if recording.seconds < (2 if self.is_brief else 1) * WINDOW_S:
            return self.at(recording, np.zeros(1), recording.seconds)
        count = min(most, int(2 * recording.seconds / WINDOW_S) - 1)
        return self.at(recording, np.linspace(0, recording.seconds - WINDOW_S, count), WINDOW_S)

    def features(self, x: Readings) -> Features:
        """Each channel's level, spread, skew and roughness, and how the channels go together."""
        mean = x.mean(axis=1)
        centred = x - mean[:, None]
        spread = centred.std(axis=1) + _FLOOR
        scaled = centred / spread[:, None]
        first, second = np.triu_indices(x.shape[2], 1)
        together = (scaled.transpose(0, 2, 1) @ scaled)[:, first, second] / x.shape[1]
        skew = np.clip((scaled * scaled * scaled).mean(axis=1), -3, 3)
        found = [mean, np.log(spread), skew, together]
        for seconds in _LAGS_S:
            lag = min(max(round(seconds * self.rate_hz), 1), x.shape[1] // 2)
            found.append(np.log(np.abs(scaled[:, lag:] - scaled[:, :-lag]).mean(axis=1) + 0.01))
        if self.is_brief:
            found += [part.mean(axis=1) for part in np.array_split(scaled, _PARTS, axis=1)]
        return np.concatenate(found, axis=1)
