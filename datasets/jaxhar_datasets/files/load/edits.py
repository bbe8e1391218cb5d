"""What the user asks of single logs: to turn the sensor, and to keep only some parts."""

import dataclasses
import math

import numpy as np

from jaxhar_datasets import axes
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.description import LogDescription
from jaxhar_datasets.recording import AXES, Recording

_ON_A_SAMPLE = 1e-3  # of a period


def _turned(recording: Recording, text: str) -> Recording:
    origins, signs = axes.parse(text)
    channels, signals = recording.channels, recording.signals.copy()
    for sensor in (name.removesuffix("_x") for name in channels if name.endswith("_x")):
        if all(f"{sensor}_{axis}" in channels for axis in AXES):
            columns = np.array([channels.index(f"{sensor}_{axis}") for axis in AXES])
            signals[:, columns] = recording.signals[:, columns[list(origins)]] * signs
    return dataclasses.replace(recording, signals=signals)


def _row(recording: Recording, seconds: float) -> int:
    within = min(max(seconds - recording.start_s, 0), recording.seconds)
    return math.ceil(within * recording.rate_hz - _ON_A_SAMPLE)


def _kept(recordings: list[Recording], log: LogDescription) -> list[Recording]:
    parts = []
    for start_s, end_s in log.settings.keep or ():
        rows = [(each, _row(each, start_s), _row(each, end_s)) for each in recordings]
        pieces = [each.cut(first, end) for each, first, end in rows if end - first > 1]
        if not pieces:
            last_s = recordings[-1].start_s + recordings[-1].seconds
            raise UserError(
                f"{log.name}: keep{log.settings.at('keep')} has {start_s:g} to {end_s:g} s, where "
                f"the log has no samples. It lasts {last_s:.4g} s."
            )
        parts += pieces
    return parts


def apply(recordings: list[Recording], log: LogDescription) -> list[Recording]:
    if recordings and log.settings.keep is not None:
        recordings = _kept(recordings, log)
    if log.settings.axes:
        recordings = [_turned(each, log.settings.axes) for each in recordings]
    return recordings
