"""Changes a recording's rate."""

import dataclasses
import functools
from fractions import Fraction

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.recording import Recording

_MAX_DRIFT = 0.01  # samples, by the end of a recording
_ZERO_CROSSINGS = 12  # of the filter's sinc, on each side
_KAISER_BETA = 8.0  # 80 dB down, so that gravity leaves no ripple


def resample(recording: Recording, rate_hz: float) -> Recording:
    """The recording at `rate_hz`, low-pass filtered against aliasing, from the same start time.

    The signal is taken to hold its first and last values, so gravity does not droop at the ends.
    """
    ratio = rate_hz / recording.rate_hz
    samples = len(recording.signals)
    signals = recording.signals
    # The polyphase filter needs a ratio of small integers. A spline takes up what is left, as
    # for a clock that runs at 49.97 Hz.
    simple = _simple_fraction(ratio)
    if simple != 1 and samples:
        signals = _filter(signals, simple)
    if abs(simple - ratio) * samples > _MAX_DRIFT:
        signals = _interpolate(signals, np.arange(round(samples * ratio)) * (simple / ratio))
    return dataclasses.replace(recording, signals=signals, rate_hz=rate_hz)


def _simple_fraction(ratio: float) -> Fraction:
    if ratio < 1:
        return 1 / _simple_fraction(1 / ratio)
    return Fraction(ratio).limit_denominator(25)


@functools.cache
def _taps(factor: int) -> Float32[np.ndarray, " tap"]:
    import scipy.signal  # slow to import, and most data needs no resampling

    length = 2 * _ZERO_CROSSINGS * factor + 1
    taps = scipy.signal.firwin(length, 1 / factor, window=("kaiser", _KAISER_BETA))
    return taps.astype(np.float32)


def _filter(
    signals: Float32[np.ndarray, "time channel"], ratio: Fraction
) -> Float32[np.ndarray, "new_time channel"]:
    import scipy.signal

    up, down = ratio.as_integer_ratio()
    return scipy.signal.resample_poly(
        signals, up, down, window=_taps(max(up, down)), padtype="edge"
    )


def _interpolate(
    signals: Float32[np.ndarray, "time channel"], positions: np.ndarray
) -> Float32[np.ndarray, "new_time channel"]:
    import scipy.ndimage

    channels = [
        scipy.ndimage.map_coordinates(c, positions[None], mode="nearest") for c in signals.T
    ]
    return np.stack(channels, axis=1)
