"""Whether a board's live samples are what its export takes them for."""

import dataclasses
import itertools

import numpy as np
import scipy.ndimage
from jaxtyping import Float

from jaxhar.data import cut_windows, resample
from jaxhar.export import SensorSettings
from jaxhar.runs import Run, turning
from jaxhar_datasets.recording import ACC, AXES, GYRO, STANDARD_GRAVITY, Recording

_RATE, _GAIN = 0.05, 1.35  # how far off each may be
_SMOOTH_S = 0.3
_EXPLAINED = 0.8  # of gravity's turning, by the gyroscope, for that to say anything
_LEAST_TURN = 0.25  # rad/s
_FAR_DEGREES = 40.0

Vectors = Float[np.ndarray, "time 3"]


def _rate(rate_hz: float, expected_hz: float) -> list[str]:
    if abs(rate_hz / expected_hz - 1) <= _RATE:
        return []
    return [
        f"rate: the sensor gives {rate_hz:.3g} samples a second, and the export expects "
        f"{expected_hz:g}. Set the sensor to that, or export with --input_rate_hz={rate_hz:.3g}."
    ]


def _is_off(gain: float) -> bool:
    return not 1 / _GAIN < gain < _GAIN


def _smooth(values: Vectors, rate_hz: float) -> Vectors:
    return scipy.ndimage.uniform_filter1d(values, max(round(_SMOOTH_S * rate_hz), 1), axis=0)


def _steady_length(values: Vectors) -> tuple[float, bool]:
    """The usual length of smoothed vectors, and whether they keep it, as gravity does."""
    low, usual, high = np.quantile(np.linalg.norm(values, axis=1), [0.2, 0.5, 0.8])
    return float(usual), bool(high - low < 0.5 * usual)


def _gravity(acc: Vectors, gyro_as_acc: Vectors | None, full_scale_g: float) -> list[str]:
    length, is_steady = _steady_length(acc)
    if gyro_as_acc is not None and _is_off(length / STANDARD_GRAVITY):
        other, is_other_steady = _steady_length(gyro_as_acc)
        is_likelier = not is_steady or length < STANDARD_GRAVITY / 10
        fits = not _is_off(other / STANDARD_GRAVITY) or (is_likelier and other > length)
        if is_other_steady and fits:
            return [
                "channel order: gravity is in the gyroscope's channels. Many IMUs send the "
                "gyroscope first; push the counts in the order that the header lists."
            ]
    if not length:
        return ["range: the accelerometer reads 0. Is it running?"]
    if not _is_off(gain := length / STANDARD_GRAVITY):
        return []
    return [
        f"range: gravity reads {gain:.2f} g. The export takes the accelerometer's range for "
        f"{full_scale_g:.2g} g, and it seems to be {full_scale_g / gain:.2g} g. Set the sensor, or "
        "--acc_range_g."
    ]


def _rotation(acc: Vectors, gyro: Vectors, rate_hz: float) -> list[str] | None:
    """As the device turns, gravity turns the other way at the gyroscope's rate. None if the
    motion does not show that."""
    up = acc / (np.linalg.norm(acc, axis=1, keepdims=True) + 1e-9)
    turning = np.gradient(up, axis=0) * rate_hz
    if np.sqrt(np.square(turning).sum(1).mean()) < _LEAST_TURN:
        return None
    fits = {}
    for order in itertools.permutations(range(3)):
        expected = np.cross(up, gyro[:, order])
        product, power = (expected * turning).sum(), np.square(expected).sum() + 1e-9
        fits[order] = product**2 / power / np.square(turning).sum(), power / (product or 1e-9)
    order = max(fits, key=lambda axes: fits[axes][0])
    if fits[order][0] <= fits[0, 1, 2][0] + 0.1:  # another order must fit clearly better
        order = (0, 1, 2)
    explained, gain = fits[order]
    if explained < _EXPLAINED:
        return None
    if order != (0, 1, 2):
        named = ", ".join(AXES[axis] for axis in np.argsort(order))
        return [f"channel order: the gyroscope's counts come as {named}, and not as x, y, z."]
    if gain < 0:
        return [
            "turn: the gyroscope turns against the accelerometer. The board's axes are "
            "left-handed, so export with --mirrored and --axes; or one sensor's signs are reversed."
        ]
    if not _is_off(gain):
        return []
    return [
        f"range: the gyroscope reads {gain:.2g} times the true rate. Set its range as the export "
        "has it, or give --gyro_range_dps."
    ]


def _turn(run: Run, seen: Recording, sensor: SensorSettings) -> list[str]:
    spec = run.spec
    if run.config.model.get("any_mounting"):
        return []
    x = cut_windows(resample(seen, spec.rate_hz), spec.window, spec.stride)[0]
    if len(x) and (turns := turning.better_mountings(run.observer(True), x)[0]):
        mirrored = " --mirrored" if sensor.mirrored else ""
        flags = " or ".join(f"--axes={sensor.mounting.then(turn)}{mirrored}" for turn in turns)
        return [f"turn: the sensor looks turned against the training data's. Export with {flags}."]
    if not (spec.gravity and set(ACC) <= set(spec.channels)):
        return []
    columns = [spec.channels.index(name) for name in ACC]
    known, now = (
        run.samples.x[..., columns].mean(1),
        _smooth(seen.signals[:, columns], seen.rate_hz),
    )
    known, now = (v / (np.linalg.norm(v, axis=1, keepdims=True) + 1e-9) for v in (known, now))
    degrees = float(np.degrees(np.arccos(np.median((now @ known.T).max(1)).clip(-1, 1))))
    if degrees <= _FAR_DEGREES:
        return []
    return [
        f"turn: gravity points {degrees:.0f} degrees from anywhere that it did in training. If "
        "the device was worn as the product will be, export with --axes."
    ]


def faults(
    run: Run, sensor: SensorSettings, scale: tuple[float, ...], seen: Recording, rate_hz: float
) -> tuple[list[str], list[str]]:
    """What is wrong, and what could not be checked.

    Args:
        scale: What the export takes a count for.
        seen: In the device's axes, and perhaps with fewer samples than the sensor's `rate_hz`.
    """
    channels = run.spec.channels
    found, unchecked = _rate(rate_hz, sensor.input_rate_hz or run.spec.rate_hz), []
    turned = dataclasses.replace(seen, signals=sensor.mounting.turn(seen.signals, channels))
    if not (run.spec.gravity and set(ACC) <= set(channels)):
        return found + _turn(run, turned, sensor), ["the ranges, as the model takes no gravity"]
    smooth = _smooth(turned.signals.astype(float), seen.rate_hz)
    columns = {name: index for index, name in enumerate(channels)}
    acc = smooth[:, [columns[name] for name in ACC]]
    gyro = smooth[:, [columns[name] for name in GYRO]] if set(GYRO) <= set(channels) else None
    per_count = scale[columns["acc_x"]]
    as_acc = None if gyro is None else gyro / scale[columns["gyro_x"]] * per_count
    if wrong := _gravity(acc, as_acc, per_count * 2 ** (sensor.sensor_bits - 1) / STANDARD_GRAVITY):
        return found + wrong, ["the turn and the gyroscope, until that is mended"]
    rotation = [] if gyro is None else _rotation(acc, gyro, seen.rate_hz)
    if rotation is None:
        unchecked.append("the gyroscope's range and order; for those, tilt it slowly each way")
    return found + (rotation or _turn(run, turned, sensor)), unchecked
