"""Signals thinned for drawing, in a way that hides no spike."""

import numpy as np
from jaxtyping import Float, Int


def outline(
    signals: Float[np.ndarray, "time channel"], points: int
) -> tuple[Int[np.ndarray, " point"], Float[np.ndarray, "point channel"]]:
    """About this many points: the lowest and highest value of each few samples, with their rows."""
    if len(signals) <= points:
        return np.arange(len(signals)), signals
    starts = np.arange(0, len(signals), -(-2 * len(signals) // points))
    extremes = np.minimum.reduceat(signals, starts), np.maximum.reduceat(signals, starts)
    return np.repeat(starts, 2), np.stack(extremes, axis=1).reshape(-1, signals.shape[1])
