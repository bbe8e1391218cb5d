"""Bringing a recording to a run's channels, gravity and rate, and naming what differs."""

import dataclasses

import numpy as np
import scipy.signal
from jaxtyping import Float32

from jaxhar.data import DataSpec, resample
from jaxhar.data.mounting import TURNS, Mounting
from jaxhar.data.sensors import describe
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import STANDARD_GRAVITY, Recording

_GRAVITY_HZ = 0.3  # the corner that UCI HAR's authors used to part gravity from motion
_SAME_RATE = 0.02
_OUT_OF_RANGE = 0.001  # of the samples
_FAR = 3.0  # training standard deviations

Column = Float32[np.ndarray, " time"]


def _without_gravity(values: Column, rate_hz: float) -> Column:
    sections = scipy.signal.butter(3, min(_GRAVITY_HZ, rate_hz / 4), fs=rate_hz, output="sos")
    padding = min(len(values) - 1, round(3 * rate_hz / _GRAVITY_HZ))
    gravity = scipy.signal.sosfiltfilt(sections, values, padtype="even", padlen=padding)
    return (values - gravity).astype(np.float32)


def _origins(recording: Recording, spec: DataSpec, notes: list[str]) -> list[str]:
    """For each channel of the run, the recording's channel that gives it."""
    origins = [
        name if name in recording.channels else name.removeprefix("body_") for name in spec.channels
    ]
    places = {describe(name).placement for name in spec.channels}
    is_placed = any(describe(name).placement for name in recording.channels)
    if len(places) == 1 and places != {""} and not is_placed:
        place = places.pop()
        origins = [name.removeprefix(f"{place}_") for name in origins]
        notes.append(
            f"channels: the run's sensor was worn at '{place}'; this one is taken to be too."
        )
    if missing := [name for name in dict.fromkeys(origins) if name not in recording.channels]:
        raise UserError(
            f"{recording.source}: the run needs the channels {', '.join(missing)}, and this has "
            f"only {', '.join(recording.channels)}. Give the folder with all its sensors, name "
            f"columns with --columns={missing[0]}=NAME, or train with fewer data.channels."
        )
    return origins


def _select(recording: Recording, spec: DataSpec, notes: list[str]) -> Recording:
    columns = []
    for name, origin in zip(spec.channels, _origins(recording, spec, notes), strict=True):
        values = recording.signals[:, recording.channels.index(origin)]
        is_body = name.startswith("body_") and origin != name
        wants_gravity = False if is_body else spec.gravity
        if "acc_" in name and wants_gravity not in (None, recording.gravity):
            if wants_gravity:
                raise UserError(
                    f"{recording.source}: the run was trained on acceleration with gravity, and "
                    "this has none, which can't be put back. Record total acceleration (in Sensor "
                    "Logger, keep TotalAcceleration.csv or Gravity.csv); if it does have gravity, "
                    "set --gravity=included."
                )
            values = _without_gravity(values, recording.rate_hz)
            notes.append(
                f"gravity: the run's {name[:-1]}* has none, so it is taken out with a "
                f"{_GRAVITY_HZ} Hz filter, which only approximates how the training data was made."
            )
        columns.append(values)
    return dataclasses.replace(recording, signals=np.stack(columns, 1), channels=spec.channels)


def _rate_notes(rate_hz: float, spec: DataSpec) -> list[str]:
    if abs(rate_hz / spec.rate_hz - 1) <= _SAME_RATE:
        return []
    change = f"rate: {rate_hz:g} Hz is resampled to the run's {spec.rate_hz:g} Hz"
    if rate_hz > spec.rate_hz:
        return [f"{change}."]
    return [f"{change}, but lacks the motion above {rate_hz / 2:g} Hz that the model may rely on."]


def _range_notes(recording: Recording, spec: DataSpec) -> list[str]:
    notes = []
    sensors = np.array([describe(name).sensor for name in spec.channels])
    for sensor in dict.fromkeys(sensors.tolist()):
        axes = sensors == sensor
        values, peak = recording.signals[:, axes], np.array(spec.peak)[axes].max()
        if (np.abs(values) > peak).any(axis=1).mean() > _OUT_OF_RANGE:
            unit = "rad/s" if sensor.endswith("gyro") else "m/s^2"
            notes.append(
                f"range: {sensor} goes past {peak:.3g} {unit}, the most in the training data, and "
                "the INT8 model may saturate. Check the unit."
            )
        offset = np.abs(values.mean(0, np.float64) - np.array(spec.mean)[axes])
        is_far = (offset > _FAR * np.array(spec.std)[axes]) & (offset > STANDARD_GRAVITY)
        if sensor.endswith("acc") and is_far.any():
            notes.append(
                f"gravity: in {sensor} it points where it seldom did in training. Check how the "
                "sensor is mounted, and --acc_sign."
            )
    return notes


def match(
    recording: Recording, spec: DataSpec, mounting: Mounting = TURNS[0], rate_hz: float = 0.0
) -> tuple[Recording, list[str]]:
    """The recording as the run's model takes it, and a note on each mismatch.

    Args:
        rate_hz: In place of the model's.

    Raises:
        UserError: If it lacks a channel, or gravity, that the run needs.
    """
    notes = _rate_notes(recording.rate_hz, spec)
    matched = resample(_select(recording, spec, notes), rate_hz or spec.rate_hz)
    if mounting != TURNS[0]:
        turned = mounting.turn(matched.signals, spec.channels)
        matched = dataclasses.replace(matched, signals=turned)
    if len(matched.signals) >= spec.window:
        notes += _range_notes(matched, spec)
    return matched, list(dict.fromkeys(notes))
