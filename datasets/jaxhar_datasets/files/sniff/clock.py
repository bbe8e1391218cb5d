"""What gives a file's rows their times: a column and its unit, or a rate."""

import numpy as np

from jaxhar_datasets.files import limits, steps, units
from jaxhar_datasets.files.description import Basis, Clock, Fact, Timing, given
from jaxhar_datasets.files.formats.text_table import MONITOR_TIME
from jaxhar_datasets.files.guessing import apps, names
from jaxhar_datasets.files.problems import Question, UnknownRate
from jaxhar_datasets.files.remarks import Kind, Remark, remark, setting
from jaxhar_datasets.files.samples import Table
from jaxhar_datasets.files.sniff import columns, side_files
from jaxhar_datasets.files.sniff.survey import LogFile
from jaxhar_datasets.files.steps import SAMPLE, TICKS, Times

_USUAL_HZ = (0.9, 4500.0)
_UNIX_TIME = (9e8, 4.2e9)  # 1998 to 2103
_SHORTEST_DATED = 32  # rows of a take, whose one date is no clock
_FEWEST_STAMPS = 8  # with fewer, the first and the last, which are cut short, decide the rate
_ROWS_TO_A_STAMP = 500


def _has_clock(table: Table) -> bool:
    """False for a time column that is empty, never changes, or only dates each take."""
    if table.time is None or not np.isfinite(table.time).any():
        return False
    if np.nanmin(table.time) == np.nanmax(table.time):
        return table.written < 2
    starts = table.take_starts()
    if not len(starts) or len(starts) * _SHORTEST_DATED > len(table.time):
        return True
    return bool(np.count_nonzero(np.diff(table.time)) > len(starts))


def _rate(file: LogFile, table: Table, borrowed: Fact | None) -> Fact[float]:
    settings = file.entry.settings
    is_overruled = table.rate_hz and "rate_hz" in settings.from_run
    if settings.rate_hz and not is_overruled:
        rate = given(settings, "rate_hz")
    elif table.rate_hz or borrowed:
        rate = borrowed or Fact(table.rate_hz, Basis.FILE)
    else:
        usual = 119 if file.app is apps.ARDUINO else 50
        raise UnknownRate(
            "Name one with --columns=time=NAME, or give the sensor's rate, of which "
            f"{usual} Hz is only an example.",
            usual,
        )
    steps.check_rate(rate.value)
    return rate


def _first_times(table: Table, time: Times, turns: dict[str, str]) -> Times:
    """The first times of the first sensor that has any. `turns` has its text in each column."""
    rows = slice(None) if turns else slice(5 * SAMPLE)
    is_wanted = np.isfinite(time[rows])
    for role, text in turns.items():
        is_wanted &= table.text[role].codes == table.text[role].texts.index(text)
    for values in table.vectors.values():
        if len(found := time[rows][is_wanted & np.isfinite(values[rows]).all(axis=1)]) > 1:
            return found[:SAMPLE]
    return time[:0]


def _unit(time: Times, title: str, file: LogFile) -> Fact[str] | None:
    """Of a column of numbers; None if it counts samples.

    Units are a thousand apart, so as a rule only one gives a rate that a motion sensor runs at.
    """
    settings = file.entry.settings
    if settings.time_unit:
        return given(settings, "time_unit")
    sizes, rough = np.abs(np.diff(time)), steps.usual_step(time)
    # The mean allows for repeats and bursts; the cap leaves long gaps out of it.
    step = float(sizes[sizes <= max(50 * rough, np.quantile(sizes, 0.99))].mean()) or rough
    rates = {unit: 1 / (step * units.size(unit)) for unit in TICKS}
    fits = [unit for unit, rate in rates.items() if _USUAL_HZ[0] <= rate <= _USUAL_HZ[1]]
    stated = units.name(names.meaning(title).unit)
    if stated and (stated in fits or stated not in TICKS or not fits):
        return Fact(stated, Basis.FILE)
    if stated:
        raise Question(
            f"'{title}' gives a rate of {rates[stated]:.5g} Hz, which is unlikely: it looks to be "
            f"in {fits[0]}.",
            option="time_unit",
            value=fits[0],
        )
    usual, counts = file.app.units.get("time", ""), step == rough == 1
    is_usual = usual in fits or (usual == "s" and rough <= 1 / limits.RATE_HZ[0])
    if is_usual and fits != [usual] and not counts and not settings.rate_hz:
        return Fact(usual, Basis.FORMAT)
    dated = [u for u in fits if _UNIX_TIME[0] < np.median(time[:9]) * units.size(u) < _UNIX_TIME[1]]
    if settings.rate_hz:
        fits = [unit for unit, rate in rates.items() if 0.5 < rate / settings.rate_hz < 2] or fits
    if len(fits := dated or fits) == 1:
        return Fact(fits[0], Basis.VALUES)
    if settings.rate_hz and counts:
        return None
    cause = f"'{title}' has no unit, and its steps of {step:.4g} do not settle one."
    if counts:
        raise Question(
            f"{cause} If it is a time, set --time_unit=s or ms. If it counts samples, give the "
            "sensor's rate, of which 50 Hz is only an example.",
            option="rate_hz",
            value=50,
        )
    likeliest = min(rates, key=lambda unit: abs(np.log(rates[unit] / 50)))
    raise Question(f"{cause} It is s, ms, us or ns.", option="time_unit", value=likeliest)


def _gets_nowhere(time: Times) -> bool:
    """Whether it steps back about as often as forward, as the time since the last sample does."""
    changes = np.diff(time)
    changes = changes[changes != 0]
    if len(changes) < 20 or not 0.3 < np.mean(changes < 0) < 0.7:
        return False
    return bool(abs(np.median(time[-9:]) - np.median(time[:9])) < 0.01 * np.abs(changes).sum())


def _coarse(time: Times, title: str, file: LogFile) -> list[Remark]:
    """A clock with few distinct values is some other column, or too coarse to give a rate."""
    distinct = len(np.unique(time))
    is_few = distinct < _FEWEST_STAMPS and len(time) > 4 * distinct
    if not is_few and len(time) < _ROWS_TO_A_STAMP * distinct:
        return []
    settings = file.entry.settings
    answer = setting(columns=columns.amended(settings, "time=none"), rate_hz=settings.rate_hz or 50)
    return [remark(Kind.COARSE_CLOCK, answer, column=title, distinct=distinct, rows=len(time))]


def of(
    file: LogFile, table: Table, turns: dict[str, str], borrowed: Fact | None = None
) -> tuple[Clock, list[Remark]]:
    """Raises a `Question` if the file leaves its rate or its unit of time unsaid.

    Args:
        turns: Where sensors or devices take turns in its rows, the first one's text in each column.
        borrowed: The answer to that question, from other files.
    """
    if table.time is None or not _has_clock(table):
        return Clock(Timing.ROWS, rate_hz=_rate(file, table, borrowed)), []
    title, pauses = file.columns.title(file.columns.single["time"]), side_files.pauses(file.entry)
    time = _first_times(table, table.time, turns)
    if _gets_nowhere(time) and "subject" not in table.text:
        raise Question(
            f"'{title}' goes up and down, so it is no clock. Name another column, or none.",
            option="columns",
            value=columns.amended(file.entry.settings, "time=none"),
        )
    remarks = _coarse(time, title, file) if len(time) else []
    if table.dated:
        timing = Timing.MONITOR if title == MONITOR_TIME else Timing.DATES
        return Clock(timing, pauses=pauses), remarks
    if not len(time):
        return Clock(Timing.NUMBERS), []
    if borrowed and isinstance(borrowed.value, float):
        return Clock(Timing.COUNTER, rate_hz=borrowed, tick=1 / borrowed.value, pauses=pauses), []
    if not (unit := borrowed or _unit(time, title, file)):
        rate = given(file.entry.settings, "rate_hz")
        return Clock(Timing.COUNTER, rate_hz=rate, tick=1 / rate.value, pauses=pauses), []
    return Clock(Timing.NUMBERS, unit=unit, tick=units.size(unit.value), pauses=pauses), remarks
