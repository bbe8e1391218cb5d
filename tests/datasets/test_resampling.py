import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxhar.data import resample
from jaxhar_datasets.recording import Recording

RATES = [(100, 50), (25, 50), (20, 50), (104, 50), (49.97, 50), (416.3, 50), (50, 12.5), (50, 52)]


def tone(rate_hz, hz, seconds):
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    signals = np.stack([np.sin(2 * np.pi * hz * time), np.full_like(time, 9.81)], axis=1)
    return Recording(signals.astype(np.float32), rate_hz, ("acc_x", "acc_z"), gravity=True)


@pytest.mark.parametrize(("old", "new"), RATES)
def test_a_slow_tone_keeps_time_and_gravity_stays_flat(old, new):
    result, expected = resample(tone(old, 2, 200), new), tone(new, 2, 200).signals
    assert (result.rate_hz, result.signals.dtype) == (new, np.float32)
    assert len(result.signals) == len(expected)
    assert_allclose(result.signals[50:-50, 0], expected[50:-50, 0], atol=2e-3)
    assert_allclose(result.signals[:, 1], 9.81, atol=2e-3)


@pytest.mark.parametrize("old", [100, 104, 416.3])
def test_a_tone_above_the_new_nyquist_does_not_alias(old):
    assert np.abs(resample(tone(old, 35, 10), 50).signals[25:-25, 0]).max() < 1e-3


@pytest.mark.parametrize(("old", "new"), RATES)
@pytest.mark.parametrize("samples", [0, 1, 3])
def test_tiny_recordings(old, new, samples):
    signals = resample(tone(old, 2, samples / old), new).signals
    assert abs(len(signals) - samples * new / old) <= 1
    assert_allclose(signals[:, 1], 9.81, atol=2e-3)


def test_the_same_rate_changes_nothing():
    recording = tone(50, 20, 1)
    assert np.array_equal(resample(recording, 50).signals, recording.signals)
