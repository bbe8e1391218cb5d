"""A picture of recordings: a row for each log, a panel for each sensor."""

import collections
import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from jaxtyping import Float
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from jaxhar.data.outline import outline
from jaxhar.data.sensors import describe
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import replacing

_FORMATS = (".png", ".svg", ".pdf")
_ROWS, _PANELS, _LABELS, _STRETCHES = 8, 4, 12, 200
_UNITS = {"acc": "m/s²", "gyro": "rad/s"}
_POINTS = 3000  # to a panel; more would not show
_COLOURS = {"x": "#0072b2", "y": "#e69f00", "z": "#009e73"}  # told apart with any colour vision


def _varied_logs(recordings: Sequence[Recording]) -> list[list[Recording]]:
    """The recordings by source, with the classes taking turns, so that the first few differ."""
    logs = collections.defaultdict(list)
    for recording in recordings:
        logs[recording.source].append(recording)
    by_label = collections.defaultdict(list)
    for log in logs.values():
        by_label[log[0].label].append(log)
    return [log for turn in itertools.zip_longest(*by_label.values()) for log in turn if log]


def _outline(
    recording: Recording, channel: int, step: int
) -> tuple[Float[np.ndarray, " point"], Float[np.ndarray, " point"]]:
    """Its times and values, at two points for each `step` samples."""
    values = recording.signals[:, channel : channel + 1]
    rows, thinned = outline(values, max(2 * len(values) // step, 2))
    return recording.start_s + rows / recording.rate_hz, thinned[:, 0]


def _draw_sensor(axes: Axes, log: list[Recording], sensor: str) -> None:
    step = max(sum(len(recording.signals) for recording in log) // _POINTS, 1)
    for axis, colour in _COLOURS.items():
        if (name := f"{sensor}_{axis}") in log[0].channels:
            lines = [_outline(recording, log[0].channels.index(name), step) for recording in log]
            time, values = (
                np.concatenate([np.append(part, np.nan) for part in parts])
                for parts in zip(*lines, strict=True)
            )
            axes.plot(time, values, color=colour, linewidth=0.6, alpha=0.85)
    for recording in log[1:_STRETCHES:2]:
        axes.axvspan(
            recording.start_s, recording.start_s + recording.seconds, color="0.93", zorder=0
        )
    for recording in log if 1 < len(log) <= _LABELS else ():
        place: dict = {"transform": axes.get_xaxis_transform(), "va": "top", "clip_on": True}
        axes.text(recording.start_s, 0.98, recording.label or "", size=8, parse_math=False, **place)
    axes.set_ylabel(f"{sensor} ({_UNITS[sensor.rpartition('_')[2]]})", size=9)
    axes.tick_params(labelsize=8)
    axes.margins(x=0, y=0.12)
    axes.spines[["top", "right"]].set_visible(False)


def draw(recordings: Sequence[Recording], path: Path) -> None:
    """Writes a PNG, SVG or PDF of up to eight logs, chosen to show as many classes as can be."""
    if path.suffix.lower() not in _FORMATS:
        raise UserError(f"Can't draw to {path}. End the name in {', '.join(_FORMATS)}.")
    logs = _varied_logs(recordings)
    shown = logs[:_ROWS]
    channels = (name for log in shown for name in log[0].channels)
    motion = (channel for channel in map(describe, channels) if channel.kind in _UNITS)
    sensors = list(dict.fromkeys(channel.sensor for channel in motion))[:_PANELS]
    figure = Figure(
        figsize=(max(6.5 * len(sensors), 10), 1 + 1.8 * len(shown)), layout="constrained"
    )
    panels = figure.subplots(len(shown), len(sensors), squeeze=False, sharey="col")
    for row, log in zip(panels, shown, strict=True):
        for axes, sensor in zip(row, sensors, strict=True):
            _draw_sensor(axes, log, sensor)
        labels = {recording.label for recording in log}
        title = log[0].source[-70:] + (
            f": {log[0].label}" if labels != {None} and len(labels) == 1 else ""
        )
        row[0].set_title(title, loc="left", size=10, parse_math=False)
    note = f" ({len(shown)} of {len(logs)} logs)" if len(logs) > len(shown) else ""
    figure.supxlabel(f"seconds{note}", size=9)
    key = [Line2D([], [], color=colour, label=axis) for axis, colour in _COLOURS.items()]
    figure.legend(handles=key, loc="outside upper right", ncols=len(key), frameon=False)
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # labels may be in any script
        figure.savefig(scratch, dpi=110)
