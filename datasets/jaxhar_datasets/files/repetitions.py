"""Finds the takes in a log of one movement that was done many times, with rest between."""

import dataclasses

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxhar_datasets.files.guessing import hints
from jaxhar_datasets.recording import Interval, Recording

_SMOOTH_S = 0.25
_LEVELS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)  # between the logarithms of rest and of the movement
_CONTRAST = 4.0  # how many times livelier than rest the movement must be
_PAUSES_S = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)  # the longest within a take
_FAINT = 0.08  # of the usual take's motion; less is a twitch
_LONGEST_S = 10.0
_FEWEST = 3
_LEAST_REST = 0.15  # of the time

LIKELY, PLAIN = 1.3, 0.55
"""How irregular a cut may be: where the user asks for takes, and for the reader to suggest them."""

Rows = Int[np.ndarray, "take 2"]
Spans = Float[np.ndarray, "take 2"]


def _liveliness(recording: Recording) -> Float[np.ndarray, " time"]:
    """How far each sensor strays from its mean of the moment, against its own liveliest."""
    from scipy import ndimage

    size = max(round(_SMOOTH_S * recording.rate_hz), 3)
    total = np.zeros(len(recording.signals))
    for kind in ("acc_", "gyro_"):
        if columns := [index for index, name in enumerate(recording.channels) if kind in name]:
            values = recording.signals[:, columns]
            level = ndimage.uniform_filter1d(values, 3 * size, axis=0)
            strays = ndimage.uniform_filter1d(np.linalg.norm(values - level, axis=1), size)
            total += strays / max(float(np.quantile(strays, 0.98)), 1e-9)
    return total


def _runs(is_moving: Bool[np.ndarray, " time"]) -> Rows:
    return np.flatnonzero(np.diff(is_moving, prepend=False, append=False)).reshape(-1, 2)


def _cut(bursts: Rows, pause: float, motion: Float[np.ndarray, "2 time"]) -> tuple[float, Rows]:
    """How unlike repetitions the bursts are, once those with short pauses are joined; and those.

    Repetitions are alike in size, come at a steady pace, and hold nearly all of the motion.

    Args:
        motion: Summed up to each row; and its square likewise.
    """
    is_break = bursts[1:, 0] - bursts[:-1, 1] > pause
    takes = np.stack([bursts[[True, *is_break], 0], bursts[[*is_break, True], 1]], axis=1)
    sizes = np.diff(motion[0, takes])[:, 0]
    is_take = sizes > _FAINT * np.median(sizes[sizes > sizes.max() / 30])
    takes, sizes = takes[is_take], sizes[is_take]
    if len(takes) < _FEWEST:
        return np.inf, takes
    pace = np.log(np.diff(takes.mean(axis=1))).std()
    unlike = np.abs(np.diff(np.log(sizes))).mean()  # from one to the next, as people tire
    missed = 1 - np.diff(motion[1, takes]).sum() / motion[1, -1]
    return float(pace + 0.3 * unlike + 0.5 * missed + 0.5 / np.sqrt(len(takes))), takes


def _widened(takes: Rows, bursts: Rows) -> Rows:
    """Out to the faintest motion that runs into each, but never past half way to the next."""
    firsts = bursts[np.searchsorted(bursts[:, 0], takes[:, 0], "right") - 1, 0]
    lasts = bursts[np.searchsorted(bursts[:, 1], takes[:, 1]), 1]
    middles = (takes[1:, 0] + takes[:-1, 1]) // 2
    starts, ends = np.maximum(firsts, [0, *middles]), np.minimum(lasts, [*middles, lasts[-1]])
    return np.stack([starts, ends], axis=1)


def find(recording: Recording, most_cost: float = LIKELY) -> Spans:
    """Each take's start and end, in seconds from the first sample; none if it is one activity.

    No one threshold suits a flick and a fall, so it tries many and keeps the most regular cut.
    """
    nothing, rate_hz = np.zeros((0, 2)), recording.rate_hz
    lively = _liveliness(recording)
    rest, moving = np.quantile(lively, [_LEAST_REST, 0.97])
    rest = max(rest, moving / 100)
    if not moving > _CONTRAST * rest:
        return nothing
    above = np.concatenate([[0], np.maximum(lively - rest, 0)])
    motion = np.cumsum([above, above**2], axis=1)
    bursts = [_runs(lively > rest * (moving / rest) ** level) for level in _LEVELS]
    cuts = (_cut(burst, pause * rate_hz, motion) for burst in bursts for pause in _PAUSES_S)
    cost, takes = min(cuts, key=lambda cut: cut[0])
    if cost > most_cost or np.median(np.diff(takes)) > _LONGEST_S * rate_hz:
        return nothing
    return _widened(takes, bursts[0]) / rate_hz


def may_hold_takes(recording: Recording) -> bool:
    """Whether it has one label, which does not say that nothing happens."""
    return recording.label is not None and not hints.is_idle(recording.label)


def split(recording: Recording) -> Recording:
    """With an interval for each take in place of its label, if it has takes."""
    if not may_hold_takes(recording) or not len(spans := find(recording)):
        return recording
    rows = np.rint(spans * recording.rate_hz) / recording.rate_hz
    takes = tuple(Interval(start, end, str(recording.label)) for start, end in rows.tolist())
    return dataclasses.replace(recording, label=None, intervals=takes)
