"""Made-up rest before and after a take, since a device sees a gesture within a stream.

For training, the rest varies in pose, noise, drift and the time it takes to settle. A model then
cannot learn a take's length or class from it.
"""

import dataclasses

import numpy as np
from jaxtyping import Float

from jaxhar.data.sensors import describe, group_numbers
from jaxhar_datasets.recording import STANDARD_GRAVITY, Interval, Recording

_SETTLING_S = 0.08
_NOISE = (0.002, 0.1)  # the least and the most, in deviations of the take's own motion
_DRIFT, _DRIFT_KNOTS = 0.15, 4

_Sample = Float[np.ndarray, " channel"]


def _still(take: Recording, near: _Sample) -> _Sample:
    """The reading of a device at rest in about the pose of `near`."""
    pose = np.array(near, np.float64)
    sensors = group_numbers(take.channels, "sensor")
    for sensor in np.unique(sensors):
        of_sensor = sensors == sensor
        channel = describe(take.channels[of_sensor.argmax()])
        has_gravity = take.gravity and not channel.sensor.endswith(("body_acc", "linear_acc"))
        if channel.kind == "gyro" or (channel.kind == "acc" and not has_gravity):
            pose[of_sensor] = 0
        elif channel.kind == "acc" and of_sensor.sum() == 3:
            pose[of_sensor] *= STANDARD_GRAVITY / max(float(np.linalg.norm(pose[of_sensor])), 1e-6)
    return pose


def _after(
    take: Recording,
    signals: Float[np.ndarray, "time channel"],
    length: int,
    rng: np.random.Generator | None,
) -> Float[np.ndarray, "length channel"]:
    """What follows `signals`, which are the take's, forwards or backwards."""
    edge, tail = signals[-1], signals[-max(len(signals) // 8, 1) :].mean(0)
    sensors = group_numbers(take.channels, "sensor")
    size = np.sqrt(np.bincount(sensors, signals.var(0)) / np.bincount(sensors))[sensors]
    time = np.arange(1, length + 1)[:, None] / take.rate_hz
    if rng is None:
        pose, settling_s = _still(take, tail), _SETTLING_S
    else:
        poses = _still(take, tail), _still(take, signals.mean(0)), _still(take, signals[0]), edge
        pose, settling_s = poses[rng.integers(len(poses))], rng.uniform(1e-3, 2 * _SETTLING_S)
    rest = pose + (edge - pose) * np.exp(-time / settling_s)
    if rng is None:
        noise = np.random.default_rng(0).normal(size=rest.shape)
        return rest + np.sqrt(np.prod(_NOISE)) * size * noise
    knots = rng.normal(size=(_DRIFT_KNOTS, len(edge))) * (np.arange(_DRIFT_KNOTS) > 0)[:, None]
    places = np.linspace(0, _DRIFT_KNOTS - 1, length)
    drift = np.stack(
        [np.interp(places, range(_DRIFT_KNOTS), channel) for channel in knots.T], axis=1
    )
    noise = np.exp(rng.uniform(*np.log(_NOISE))) * rng.normal(size=rest.shape)
    return rest + size * (noise + _DRIFT * rng.random() ** 2 * drift)


def surrounded(take: Recording, length: int, rng: np.random.Generator | None = None) -> Recording:
    """The take with `length` samples of rest on each side, and its place in them as an interval.

    With no `rng`, the rest is the same every time.
    """
    before = _after(take, take.signals[::-1], length, rng)[::-1]
    signals = np.concatenate([before, take.signals, _after(take, take.signals, length, rng)])
    lead_s = length / take.rate_hz
    spans = take.intervals or (Interval(0, take.seconds, take.label or ""),)
    intervals = tuple(Interval(a + lead_s, b + lead_s, label) for a, b, label in spans)
    return dataclasses.replace(
        take,
        signals=signals.astype(np.float32),
        start_s=take.start_s - lead_s,
        intervals=intervals,
    )
