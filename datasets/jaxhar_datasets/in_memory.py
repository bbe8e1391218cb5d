"""Checks recordings that a program made from its own arrays, as the reader checks files."""

import dataclasses
import itertools
import math
import numbers
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.copies import Copy
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import answers, doubts, sensor_faults
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.problems import naming
from jaxhar_datasets.recording import AXES, Interval, Recording

_SPLITS = (None, "train", "validation", "test")
_G_LIKE = (0.5, 3.0)  # the median length of an acceleration that has gravity, and is in g
_MOST_ACC = 200.0  # m/s^2: no wearer keeps up 20 g
_MOST_GYRO = 75.0  # rad/s: past the 4,000 degrees a second of the widest consumer gyroscopes
_SECONDS = "Give (start_s, end_s, label) for each, in seconds from the recording's first sample."


def _text(value: Any, field: str) -> str | None:
    """Numbers will do for labels and subjects, and become their names."""
    if value is None:
        return None
    if isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, str | numbers.Real) or value != value or value == "":
        raise UserError(
            f"its {field} is {value!r:.40}. Give one name or number for the whole recording, or "
            "None. For labels that change, give `intervals`."
        )
    return str(value)


def _channels(given: Any) -> tuple[str, ...]:
    names = () if isinstance(given, str) or not isinstance(given, Iterable) else tuple(given)
    if not names or not all(isinstance(name, str) and name for name in names):
        raise UserError('its channels must be names, such as ("acc_x", "acc_y", "acc_z").')
    if len(set(names)) < len(names):
        raise UserError(f"its channels {names} name one twice.")
    if not any("acc_" in name or "gyro_" in name for name in names):
        raise UserError(
            f"none of its channels {names} is known as motion. Call them acc_x, acc_y, acc_z, "
            "gyro_x and so on: units, augmentation and the export go by these names."
        )
    return tuple(map(str, names))


def _signals(
    given: Any, channels: tuple[str, ...], *, copy: bool
) -> Float32[np.ndarray, "time channel"]:
    try:
        with np.errstate(over="ignore"):
            signals = np.asarray(given).astype(
                np.float32, order="C", casting="same_kind", copy=copy
            )
    except (TypeError, ValueError) as error:
        raise UserError("its signals are not an array of real numbers.") from error
    if signals.ndim != 2 or signals.shape[1] != len(channels) or not len(signals):
        hint = ""
        if signals.ndim == 3:
            hint = " Make one recording of each window."
        elif signals.ndim == 2 and len(signals) == len(channels):
            hint = " Transpose them."
        raise UserError(
            f"its signals have the shape {signals.shape}, and must be (samples, {len(channels)}), "
            f"a column for each of its channels.{hint}"
        )
    if len(bad := np.argwhere(~np.isfinite(signals))):
        raise UserError(
            f"its signals hold {len(bad):,} NaN or infinite value(s), first at sample {bad[0, 0]} "
            f"of {channels[bad[0, 1]]}. Fill them in, or cut the recording there."
        )
    return signals


def _intervals(recording: Recording, seconds: float) -> tuple[Interval, ...]:
    try:
        found = sorted(
            Interval(float(start), float(end), _text(label, "interval's label") or "")
            for start, end, label in recording.intervals
        )
    except (TypeError, ValueError) as error:
        raise UserError(f"its intervals cannot be read. {_SECONDS}") from error
    if found and recording.label is not None:
        raise UserError("it has both a label and intervals. Give one of them.")
    step = 1 / recording.rate_hz
    for each in found:
        if not (each.label and 0 <= each.start_s < each.end_s <= seconds + step):
            raise UserError(f"{each} is not a labelled part of its {seconds:g} s. {_SECONDS}")
    for first, second in itertools.pairwise(found):
        if second.start_s < first.end_s - step:
            raise UserError(f"{first} overlaps {second}. A sample has one label.")
    return tuple(found)


def _sensors(recording: Recording) -> dict[str, Float32[np.ndarray, "time 3"]]:
    """Each sensor that has all three axes."""
    channels = recording.channels
    names = [name.removesuffix("_x") for name in channels if name.endswith("_x")]
    return {
        name: recording.signals[:, [channels.index(f"{name}_{axis}") for axis in AXES]]
        for name in names
        if all(f"{name}_{axis}" in channels for axis in AXES)
    }


def _check_units(recording: Recording) -> None:
    for name, values in _sensors(recording).items():
        lengths = np.linalg.norm(values.astype(np.float64), axis=1)
        if name.endswith("gyro") and np.quantile(lengths, 0.99) > _MOST_GYRO:
            raise UserError(
                f"{name} reaches {lengths.max():.0f}, which looks like degrees a second or raw "
                "counts. Give rad/s, as np.radians() does."
            )
        if not name.endswith("acc"):
            continue
        typical = float(np.median(lengths))
        found = f"{name} has a typical length of {typical:.3g}"
        if typical > _MOST_ACC:
            raise UserError(f"{found}, which looks like mg or raw counts. Give m/s^2.")
        has_gravity = recording.gravity and not name.endswith(("body_acc", "linear_acc"))
        if has_gravity and typical < _G_LIKE[1]:
            if typical < _G_LIKE[0]:
                raise UserError(f"{found}, so it has no gravity in it. Give gravity=False.")
            raise UserError(
                f"{found}, which looks like g. Give m/s^2: multiply it by 9.80665. If it is in "
                "m/s^2 with gravity removed, give gravity=False."
            )


def _with_sound_signals(recording: Recording, *, copy: bool) -> Recording:
    rate_hz = recording.rate_hz
    if not (isinstance(rate_hz, numbers.Real) and 0 < rate_hz < math.inf):
        raise UserError(f"its rate_hz is {rate_hz!r}, and must be a positive number.")
    if not isinstance(recording.gravity, bool | np.bool_):
        raise UserError(f"its gravity is {recording.gravity!r}, and must be True or False.")
    channels = _channels(recording.channels)
    return dataclasses.replace(
        recording,
        signals=_signals(recording.signals, channels, copy=copy),
        rate_hz=float(rate_hz),
        channels=channels,
        gravity=bool(recording.gravity),
        start_s=float(recording.start_s),
    )


def _checked(recording: Recording, source: str) -> Recording:
    if recording.split not in _SPLITS:
        raise UserError(f"its split is {recording.split!r}, and must be one of {_SPLITS}.")
    sound = _with_sound_signals(recording, copy=True)
    clean = dataclasses.replace(
        sound,
        subject=_text(sound.subject, "subject"),
        label=_text(sound.label, "label"),
        source=source,
        intervals=_intervals(sound, sound.seconds),
    )
    _check_units(clean)
    return clean


def _named(given: Iterable[Recording] | Recording) -> Iterator[tuple[Recording, str]]:
    """Each recording, with what to call it in a message. One alone will do for a list."""
    if isinstance(given, str | os.PathLike):
        raise UserError(
            f"'{given}' is a path, and no recordings. Give jaxhar.read({str(given)!r})."
        )
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items:
        raise UserError("There are no recordings: the list is empty.")
    for index, each in enumerate(items):
        if not isinstance(each, Recording):
            raise UserError(
                f"Item {index} of the data is a {type(each).__name__}. Wrap each array in "
                "jaxhar.Recording(signals, rate_hz=..., channels=..., gravity=..., label=...)."
            )
        name = f"recording {index}"
        if about := [f"{text!s:.40}" for text in (each.subject, each.label) if text is not None]:
            name += f" ({', '.join(about)})"
        yield each, str(each.source) or name


def checked(recordings: Iterable[Recording] | Recording) -> list[Recording]:
    """Copies with float32 signals, text for names, and a `source` for each that has none.

    Raises:
        UserError: For the first recording that cannot be meant, by its name.
    """
    clean = []
    for recording, name in _named(recordings):
        with naming(name):
            clean.append(_checked(recording, name))
    return clean


def checked_signals(
    recordings: Iterable[Recording] | Recording,
) -> tuple[list[Recording], list[str]]:
    """As `checked`, for a model to label. An odd unit gets a warning, as a clip may be odd."""
    clean, odd = [], []
    for recording, name in _named(recordings):
        with naming(name):
            clean.append(_with_sound_signals(recording, copy=False))
        try:
            _check_units(clean[-1])
        except UserError as error:
            odd.append(f"{name}: {error}")
    return clean, odd


def warnings(recordings: list[Recording], copies: list[Copy]) -> list[str]:
    """What the reader would say of the same data: dead or clipped axes, duplicates, coverage."""
    faults = [
        dataclasses.replace(fault, files=(each.source,))
        for each in recordings
        for name, values in _sensors(each).items()
        for fault in sensor_faults.find(values, name)
    ]
    return answers.warnings(faults + doubts.of_recordings(Folder(recordings), copies))
