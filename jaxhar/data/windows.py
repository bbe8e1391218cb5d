"""Cuts recordings into windows, and thins sets of windows."""

import numpy as np
from jaxtyping import Float32, Float64

from jaxhar.data.spec import Windows
from jaxhar_datasets.recording import Recording


def cut_windows(
    recording: Recording, window: int, stride: int
) -> tuple[Float32[np.ndarray, "window time channel"], Float64[np.ndarray, " window"]]:
    """Every whole window, and the time in seconds at which each starts in the recording's source.

    The windows are a read-only view of the signals. A recording shorter than a window gives none.
    """
    signals = recording.signals
    if len(signals) < window:
        return np.empty((0, window, signals.shape[1]), np.float32), np.empty(0)
    x = np.lib.stride_tricks.sliding_window_view(signals, window, axis=0)[::stride].swapaxes(1, 2)
    return x, recording.start_s + np.arange(len(x)) * stride / recording.rate_hz


def stratified_share(windows: Windows, fraction: float) -> Windows:
    """That share of each class, and at least one of it. A larger share holds every smaller one."""
    if fraction == 1:
        return windows
    labels, counts = np.unique(windows.y, return_counts=True)
    quotas = np.maximum(1, np.round(fraction * counts)).astype(int)
    return _thinned(windows, dict(zip(labels, quotas, strict=True)))


def cap_class(windows: Windows, label: int) -> Windows:
    """Leaves `label` no more windows than the largest other class has."""
    others = np.bincount(windows.y[windows.y != label])
    return _thinned(windows, {label: others.max()}) if others.size else windows


def _thinned(windows: Windows, quotas: dict[int, int]) -> Windows:
    """Keeps a random `quotas[label]` of each class named, the same ones every time."""
    order = np.random.default_rng(0).permutation(len(windows))
    keep = np.ones(len(windows), bool)
    for label, quota in quotas.items():
        keep[order[windows.y[order] == label][quota:]] = False
    return windows[keep]


def some_of(windows: Windows, count: int) -> Windows:
    """At most `count` windows, spread evenly, and so over all subjects and classes."""
    return windows[np.linspace(0, len(windows) - 1, min(count, len(windows))).astype(int)]
