"""What a column of times says: its unit and the rate of its samples."""

import numpy as np
from jaxtyping import Float64

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.meaning import apps, names, units
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.problems import Question
from jaxhar_datasets.files.reading import Source

Times = Float64[np.ndarray, " row"]

SHORT_GAP_S = 0.3
GIVEN, STATED = "counted, at the rate given", "counted, at the rate stated"

_TICKS = ("s", "ms", "us", "ns")
_USUAL_HZ = (0.9, 4500.0)
_UNIX_TIME = (9e8, 4.2e9)  # 1998 to 2103
_COARSE_TICKS = (0.01, 1 / 64, 0.1, 1.0)  # seconds, as rounded for print or as Windows counts
_SAMPLE = 200_000  # rows that a median looks at
_NO_CLOCK = f"To go by a rate alone, set {remedy('columns', 'time=none')} and --rate_hz."


def usual_step(time: Times) -> float:
    """The median step between distinct times."""
    steps = np.abs(np.diff(time[:_SAMPLE]))
    if not steps.any():
        raise UserError(f"its time column never changes. {_NO_CLOCK}")
    return float(np.median(steps[steps > 0]))


def longest_filled_gap(time: Times, options: ReadOptions) -> float:
    step = usual_step(time)
    return max(options.max_gap_s, 1.5 * step) if options.max_gap_s else max(SHORT_GAP_S, 3 * step)


def check_rate(rate_hz: float) -> None:
    low, high = limits.RATE_HZ
    if not low <= rate_hz <= high:
        raise UserError(
            f"its rate comes to {rate_hz:.3g} Hz, outside the limits of {low:g} to {high:,g} Hz. "
            f"Check --rate_hz, or set {remedy('time_unit', '|'.join(_TICKS))}."
        )


def tick(time: Times, title: str, app: apps.App, options: ReadOptions, source: Source) -> float:
    """The seconds in one unit of a numeric time column.

    Units are a thousand apart, so as a rule only one gives a rate that a motion sensor runs at.
    """
    if options.time_unit:
        source.inferred["time"] = f"{options.time_unit} (given)"
        return units.size(options.time_unit)
    steps = np.abs(np.diff(time[:_SAMPLE]))
    rough = usual_step(time)
    # The mean allows for repeats and bursts; the cap leaves long gaps out of it.
    step = float(steps[steps <= max(50 * rough, np.quantile(steps, 0.99))].mean()) or rough
    rates = {unit: 1 / (step * units.size(unit)) for unit in _TICKS}
    fits = [unit for unit, rate in rates.items() if _USUAL_HZ[0] <= rate <= _USUAL_HZ[1]]
    stated = units.name(names.meaning(title).unit)
    if stated and (stated in fits or stated not in _TICKS or not fits):
        source.inferred["time"] = f"{stated} (in the header)"
        return units.size(stated)
    if stated:
        raise Question(
            f"'{title}' gives a rate of {rates[stated]:.5g} Hz, which is unlikely: it looks to be "
            f"in {fits[0]}.",
            option="time_unit",
            value=fits[0],
        )
    usual = app.units.get("time", "")
    is_usual = usual in fits or (usual == "s" and rough <= 1 / limits.RATE_HZ[0])
    if is_usual and fits != [usual] and not step == rough == 1 and not options.rate_hz:
        source.inferred["time"] = f"{usual} (as this format has it)"
        return units.size(usual)
    dated = [u for u in fits if _UNIX_TIME[0] < np.median(time[:9]) * units.size(u) < _UNIX_TIME[1]]
    if options.rate_hz:
        fits = [unit for unit, rate in rates.items() if 0.5 < rate / options.rate_hz < 2] or fits
    if len(fits := dated or fits) == 1:
        source.inferred["time"] = f"{fits[0]} (from the size of its steps)"
        return units.size(fits[0])
    if options.rate_hz and step == rough == 1:
        source.inferred["time"] = "a count of samples, at the rate given"
        return 1 / options.rate_hz
    cause = f"'{title}' has no unit, and its steps of {step:.4g} do not settle one."
    if step == rough == 1:
        raise Question(
            f"{cause} If it is a time, set --time_unit=s or ms. If it counts samples, give the "
            "sensor's rate, of which 50 Hz is only an example.",
            option="rate_hz",
            value=50,
        )
    likeliest = min(rates, key=lambda unit: abs(np.log(rates[unit] / 50)))
    raise Question(f"{cause} It is s, ms, us or ns.", option="time_unit", value=likeliest)


def rounded(measured_hz: float, count: int) -> float:
    """A rate from `count` steps, as the nominal one if it is within their error of that."""
    nominal = round(2 * measured_hz) / 2
    is_nominal = abs(nominal / measured_hz - 1) < max(0.002, 0.5 / count)
    return float(nominal if is_nominal else round(measured_hz, 2) or measured_hz)


def _periods_with_losses(steps: Times) -> np.ndarray | None:
    """Each step in periods, if many samples are lost and the clock is exact enough to show it.

    A coarse clock also steps by whole ticks, but it never strays far from an even line.
    """
    period = np.quantile(steps[:_SAMPLE], 0.02)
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
    is_shortest = median < 1.5 * np.quantile(steps[:_SAMPLE], 0.05)
    if not (is_regular and is_shortest) and (whole := _periods_with_losses(steps)) is not None:
        measured = whole.sum() / steps.sum()
    elif is_regular:
        periods = steps / regular.mean()  # jitter makes one look like anything from 1/4 to 7/4
        measured = np.where(np.abs(periods - 1) < 0.75, 1, np.rint(periods)).sum() / steps.sum()
    else:  # no step is typical
        measured = len(steps) / steps.sum()
    return rounded(measured, len(steps))
