"""What the steps between times say: the rate of the samples, and which gaps are short."""

import numpy as np
from jaxtyping import Float64

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.options import remedy

Times = Float64[np.ndarray, " row"]

SHORT_GAP_S = 0.3
TICKS = ("s", "ms", "us", "ns")
SAMPLE = 200_000  # rows that a median looks at
_COARSE_TICKS = (0.01, 1 / 64, 0.1, 1.0)  # seconds, as rounded for print or as Windows counts
_NO_CLOCK = f"To go by a rate alone, set {remedy('columns', 'time=none')} and --rate_hz."


def usual_step(time: Times) -> float:
    """The median step between distinct times."""
    steps = np.abs(np.diff(time[:SAMPLE]))
    if not steps.any():
        raise UserError(f"its time column never changes. {_NO_CLOCK}")
    return float(np.median(steps[steps > 0]))


def longest_filled_gap(time: Times, max_gap_s: float) -> float:
    step = usual_step(time)
    return max(max_gap_s, 1.5 * step) if max_gap_s else max(SHORT_GAP_S, 3 * step)


def check_rate(rate_hz: float) -> None:
    low, high = limits.RATE_HZ
    if not low <= rate_hz <= high:
        raise UserError(
            f"its rate comes to {rate_hz:.3g} Hz, outside the limits of {low:g} to {high:,g} Hz. "
            f"Check --rate_hz, or set {remedy('time_unit', '|'.join(TICKS))}."
        )


def rounded(measured_hz: float, count: int) -> float:
    """A rate from `count` steps, as the nominal one if it is within their error of that."""
    nominal = round(2 * measured_hz) / 2
    is_nominal = abs(nominal / measured_hz - 1) < max(0.002, 0.5 / count)
    return float(nominal if is_nominal else round(measured_hz, 2) or measured_hz)


def _periods_with_losses(steps: Times) -> np.ndarray | None:
    """Each step in periods, if many samples are lost and the clock is exact enough to show it.

    A coarse clock also steps by whole ticks, but it never strays far from an even line.
    """
    period = np.quantile(steps[:SAMPLE], 0.02)
    is_tick = period < 0.0035 or any(abs(period / tick - 1) < 0.025 for tick in _COARSE_TICKS)
    periods = np.rint(steps / period)
    if is_tick or np.mean(np.abs(steps / period - periods) < 0.03 * periods) < 0.98:
        return None
    strays = np.ptp(np.cumsum(periods - periods.mean())) > 3 or np.mean(periods > 2) > 0.1
    return periods if strays and 0.05 < np.mean(periods == 1) < 0.8 else None


def rate(time: Times, max_gap_s: float) -> float:
    """Samples a second, for times that rise. Lost samples do not lower it."""
    steps = np.diff(time)
    steps = steps[steps <= max_gap_s]
    median = np.median(steps)
    regular = steps[np.abs(steps - median) <= 0.55 * median]
    is_regular = len(regular) > 0.7 * len(steps) and regular.sum() > 0.5 * steps.sum()
    is_shortest = median < 1.5 * np.quantile(steps[:SAMPLE], 0.05)
    if not (is_regular and is_shortest) and (whole := _periods_with_losses(steps)) is not None:
        measured = whole.sum() / steps.sum()
    elif is_regular:
        periods = steps / regular.mean()  # jitter makes one look like anything from 1/4 to 7/4
        measured = np.where(np.abs(periods - 1) < 0.75, 1, np.rint(periods)).sum() / steps.sum()
    else:  # no step is typical
        measured = len(steps) / steps.sum()
    return rounded(measured, len(steps))
