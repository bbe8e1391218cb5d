"""A description in English: how each log was read, and why."""

from jaxhar_datasets.files import wording
from jaxhar_datasets.files.description import Basis, Clock, Fact, Timing
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.files.samples import Mend, Take

_WHY = {
    Basis.GIVEN: "given",
    Basis.RUN: "as for the run's own logs",
    Basis.FILE: "in the header",
    Basis.LIKE_FILES: "as in other files of its kind",
    Basis.FORMAT: "as this format has it",
    Basis.NAMES: "from its name",
    Basis.ASSUMED: "assumed",
}
_OWN_WHY = {
    ("time", Basis.VALUES): "from the size of its steps",
    ("acc_unit", Basis.VALUES): "from the median length",
    ("gyro_unit", Basis.VALUES): "from its size beside the acceleration",
    ("gravity", Basis.VALUES): "from the values",
    ("gravity", Basis.FILE): "the gravity vector is added back",
    ("acc_sign", Basis.FILE): "Metadata.csv says iOS, without standardisation",
    ("acc_sign", Basis.NAMES): "assumed, though the names hint at iOS",
    ("acc_sign", Basis.FORMAT): "Core Motion's names",
}
_MENDS = {
    Mend.DECIMAL_COMMAS: ("decimal", "comma"),
    Mend.BLANK_LINES: ("blank lines", "each starts a new take, as a repeated header does"),
    Mend.NUMBERED_TAKES: ("takes", "a new one starts where their column changes"),
    Mend.NEWEST_FIRST: ("order", "newest first"),
    Mend.SORTED: ("order", "rows slightly out of order are sorted by time"),
    Mend.OTHER_CLOCK: ("clocks", "one steps back, so the rows go by another sensor's"),
    Mend.RESTARTS: ("restarts", "the clock starts again; later times are moved to follow on"),
    Mend.BURSTS: ("bursts", "the times are stamped in bursts, so the samples are spaced evenly"),
    Mend.SPREAD: ("repeated times", "samples that share a time are spread evenly"),
}
_TIMINGS = {
    Timing.ROWS: "counted",
    Timing.COUNTER: "a count of samples",
    Timing.NUMBERS: "numbers",
    Timing.DATES: "dates or times of day",
    Timing.MONITOR: "a serial monitor's stamps",
}
_RATES = {Basis.GIVEN: "given", Basis.FILE: "stated", Basis.NAMES: "in its name"}


def _said(topic: str, value: str, basis: Basis) -> str:
    return f"{value} ({_OWN_WHY.get((topic, basis)) or _WHY[basis]})"


def _time(clock: Clock) -> str:
    if clock.unit:
        return _said("time", clock.unit.value, clock.unit.basis)
    if clock.rate_hz:
        return (
            f"{_TIMINGS[clock.timing]}, at the rate {_RATES.get(clock.rate_hz.basis, 'of others')}"
        )
    return _TIMINGS[clock.timing]


def _of_units(take: Take) -> dict[str, str]:
    conversion, found = take.log.conversion, {}
    if zero := take.log.file.entry.settings.acc_zero:
        found["acc_zero"] = f"{zero:g} (given)"
    if unit := conversion.acc_unit:
        found["acc_unit"] = _said("acc_unit", unit.value, unit.basis)
    if sign := conversion.acc_sign:
        value = "ios, so negated" if sign.value == "ios" else sign.value
        found["acc_sign"] = _said("acc_sign", value, sign.basis)
    if gravity := conversion.gravity:
        found["gravity"] = _said(
            "gravity", "included" if gravity.value else "removed", gravity.basis
        )
    if unit := conversion.gyro_unit:
        found["gyro_unit"] = _said("gyro_unit", unit.value, unit.basis)
    return found


def _of_tags(take: Take) -> dict[str, str]:
    tags, settings, found = take.log.tags, take.log.settings, {}
    if tags.pattern:
        found["paths"] = tags.pattern.value
    if tags.intervals and tags.intervals.basis is not Basis.GIVEN:
        unit = wording.TIME_UNITS.get(tags.intervals.unit, tags.intervals.unit)
        zero = "from the first sample" if tags.intervals.zero == "start" else "by its clock"
        found["intervals"] = f"from a table, in {unit}, {zero}"
        if not tags.intervals.spans[0].label:
            found["intervals"] += "; each has its log's label, and the rest has none"
    said = (settings.label, settings.spans, settings.subject, settings.split, settings.keep)
    keys = [
        k for k, v in zip(_SINGLE, (*said, settings.axes or None), strict=True) if v is not None
    ]
    return found | {f"{key} given": "by the description" for key in keys}


_SINGLE = ("label", "intervals", "subject", "split", "keep", "axes")


def _inferred(take: Take) -> dict[str, str]:
    samples = take.samples
    found = {"time": _time(take.log.files[-1].clock)}
    found |= dict(_MENDS[mend] for mend in samples.repairs.mends)
    for name, rate_hz in samples.repairs.other_rates.items():
        verb = "low-pass filtered" if rate_hz > samples.rate_hz else "interpolated"
        found[f"{name} rate"] = f"{rate_hz:.3g} Hz, {verb}"
    return found | _of_units(take) | _of_tags(take)


def _origins(take: Take) -> dict[str, str]:
    log = take.log
    clock, conversion, tags = log.file.clock, log.conversion, log.tags
    facts: dict[str, Fact | None] = {
        "columns": Fact(None, log.file.columns.basis),
        "rate_hz": clock.rate_hz or Fact(None, Basis.VALUES),
        "time_unit": clock.unit,
        "acc_unit": conversion.acc_unit,
        "gyro_unit": conversion.gyro_unit,
        "gravity": conversion.gravity,
        "acc_sign": conversion.acc_sign,
    }
    for role in ("label", "subject", "split"):
        fact = getattr(tags, role)
        if role in log.file.columns.single and role not in tags.unused:
            is_guessed = role == "label" and log.file.columns.label_is_guessed
            facts[role] = Fact(None, Basis.NAMES if is_guessed else Basis.FILE)
        elif fact and fact.value:
            facts[role] = fact
    return {topic: fact.basis.origin for topic, fact in facts.items() if fact}


def _columns(take: Take) -> tuple[dict[str, str], list[str]]:
    """Those that are used, by their role; and the rest."""
    log, used = take.log, {}
    unused: list[str] = []
    for file in log.files:
        unused += map(file.columns.title, file.spare)
        for role, index in file.columns.single.items():
            if role in log.tags.unused:
                unused.append(file.columns.title(index))
            else:
                used[role] = file.columns.title(index)
    for vector in (*take.samples.vectors, *take.samples.extras):
        file = log.files[vector.file]
        titles = ", ".join(map(file.columns.title, vector.signal.indices))
        used[vector.signal.name] = titles + (f" of {file.entry.path.name}" if log.files[1:] else "")
    return used, unused + [f"the rows of {name}" for name in take.samples.repairs.unused_rows]


def source(take: Take, warnings: list[str]) -> Source:
    log, repairs = take.log, take.samples.repairs
    used, unused = _columns(take)
    return Source(
        name=log.name,
        format=log.file.app,
        files=[*log.file_names, *log.tags.tables],
        columns=used,
        inferred=_inferred(take),
        rate_hz=take.samples.rate_hz,
        rows=repairs.rows,
        dropped_rows={wording.LOSSES[cause]: count for cause, count in repairs.dropped.items()},
        filled_gaps=repairs.filled_gaps,
        filled_s=repairs.filled_s,
        cuts=repairs.cuts,
        warnings=warnings,
        unused_columns=unused,
        origins=_origins(take),
    )
