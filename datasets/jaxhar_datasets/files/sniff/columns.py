"""Choosing a table's columns, from their names, the file's name and the user's word."""

import dataclasses
import itertools
import math
import re

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files import units
from jaxhar_datasets.files.description import Basis, Columns, Signal
from jaxhar_datasets.files.guessing import apps, hints, names, vocabulary
from jaxhar_datasets.files.guessing.names import COLUMNS_EXAMPLE, Meaning
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.problems import NotMotionError
from jaxhar_datasets.files.remarks import Kind, Remark, remark, setting
from jaxhar_datasets.files.text import cells
from jaxhar_datasets.recording import AXES

Mapping = dict[Meaning, str]

_TIME_OF_DAY = re.compile(r"(?<!\d)\d\d?:\d\d:\d\d(?!\d|:\d\d:)")


def amended(settings: Settings, more: str) -> str:
    """The `columns` option that is in force, with some more of it."""
    return ",".join(filter(None, (settings.columns, more)))


def _locate(column: str, header: list[str]) -> int | None:
    for index, name in enumerate(header):
        if names.words(column) in (names.words(name), names.words(name.split("(")[0])) and name:
            return index
    return int(column) - 1 if column.isdecimal() and 0 < int(column) <= len(header) else None


def _meanings(header: list[str], mapping: Mapping, settings: Settings) -> list[Meaning]:
    found = apps.meanings(apps.recognise(header), header)
    overruled = {(meaning.role, meaning.axis, meaning.placement) for meaning in mapping}
    meanings = [Meaning() if (m.role, m.axis, m.placement) in overruled else m for m in found]
    for meaning, column in mapping.items():
        if column.casefold() == "none":
            continue
        index = _locate(column, header)
        if index is None and "columns" in settings.from_run and not meaning.axis:
            continue
        if index is None:
            raise NotMotionError(
                f"it has no column '{column}', which the columns option{settings.at('columns')} "
                f"names; it has {listed(header, 12) if any(header) else len(header)}",
                suspect=any(meaning.axis for meaning in found) or not any(header),
            )
        unit = meaning.unit or names.split_unit(header[index])[1]
        meanings[index] = dataclasses.replace(meaning, unit=unit)
    return meanings


def _with_shared_unit(meanings: list[Meaning]) -> list[Meaning]:
    """In `x,y,z(m/s^2)`, the one unit is that of all three."""
    bare = [meaning for meaning in meanings if meaning.role == "axis"]
    spelt = {meaning.unit for meaning in bare} - {""}
    if len(bare) != len(AXES) or len(spelt) != 1:
        return meanings
    return [dataclasses.replace(m, unit=min(spelt)) if m in bare else m for m in meanings]


def _signals(header: list[str], meanings: list[Meaning]) -> list[Signal]:
    groups: dict[tuple[str, str, bool, str], dict[str, int]] = {}
    for index, m in enumerate(meanings):
        if m.axis:
            kind = units.quantity(m.unit) if m.role == "axis" else ""
            group = groups.setdefault((m.role, m.placement, m.uncalibrated, kind), {})
            if group.setdefault(m.axis, index) != index:
                raise UserError(
                    f"columns {group[m.axis] + 1} and {index + 1} ('{header[index]}') name the "
                    f"same axis. Choose, as in {COLUMNS_EXAMPLE}."
                )
    signals = []
    for (role, placement, uncalibrated, _), group in groups.items():
        present = listed([header[index] for index in group.values()])
        if len(group) == len(AXES):
            indices = tuple(group[axis] for axis in AXES)
            spelt = {units.name(meanings[i].unit) or meanings[i].unit for i in indices} - {""}
            if len(spelt) > 1:
                raise UserError(f"the columns {present} differ in unit. Mend the header.")
            unit = min(spelt, default="")
            signals.append(Signal(indices, role, placement, unit=unit, uncalibrated=uncalibrated))
        elif role != "axis" and not placement:
            raise UserError(
                f"it has {present}, but not all of x, y and z. Name them: {COLUMNS_EXAMPLE}."
            )
    plain = {signal.role for signal in signals if not hints.DERIVED.search(signal.placement)}
    signals = [s for s in signals if s.role not in plain or not hints.DERIVED.search(s.placement)]
    # Beside named acceleration, a bare x, y and z are something else, such as a position.
    if any(signal.role in ("acc", "linear") for signal in signals):
        return [signal for signal in signals if signal.role != "axis"]
    return signals


def _span(sample: list[str]) -> float:
    """From the first time to the last, if they are plain numbers that rise; else 0."""
    if not all(re.fullmatch(cells.PLAIN, cell) for cell in sample):
        return 0.0
    times = list(map(float, sample))
    return times[-1] - times[0] if len(times) > 8 and times == sorted(times) else 0.0


def _stamped(samples: list[list[str]]) -> list[int]:
    """The columns that hold times of day, whatever they are called."""
    return [
        index
        for index, sample in enumerate(samples)
        if len(set(sample)) > 2 and all(_TIME_OF_DAY.search(cell) for cell in sample[:20])
    ]


def _time(
    header: list[str], called: list[int], samples: list[list[str]]
) -> tuple[int | None, int | None]:
    """Of several clocks, the first; but none that is empty, or much coarser than another.

    With it comes any other that runs at a different speed, since one counts ticks of its own. That
    is likelier of whole numbers than of decimals.
    """
    variety = {index: len(set(samples[index])) for index in called if samples[index]}
    fine = [index for index, count in variety.items() if 2 * count >= max(variety.values())]
    if len(fine) < 2 or names.meaning(header[fine[0]]).unit:
        return next(iter(fine), None), None
    first, *others = fine
    span = _span(samples[first])
    spans = {index: size for index in others if span and (size := _span(samples[index]))}
    thousands = [math.log(size / span, 1000) for size in spans.values()]
    if (
        not spans
        or _is_unix_time(samples[first][0])
        or any(abs(n - round(n)) < 0.05 for n in thousands)
    ):
        return first, None
    used, other = sorted((first, min(spans)), key=lambda index: "." not in "".join(samples[index]))
    return used, other


def _is_unix_time(cell: str) -> bool:
    """In s, ms, us or ns, from 2001 to 2033."""
    return bool(re.fullmatch(r"1\d{9}(\d{3})*(\.\d*)?", cell))


def _takes_turns(sample: list[str]) -> bool:
    """Whether a few values alternate from row to row, as those of sensors in one table do."""
    changes = sum(one != other for one, other in itertools.pairwise(sample))
    return 10 * changes > 3 * len(sample) and 4 * len(set(sample)) <= min(len(sample), 64)


def _are_activities(sample: list[str]) -> bool:
    texts = set(sample)
    is_text = 0 < len(texts) <= 30 and all(len(text) < 40 and "." not in text for text in texts)
    return is_text and 2 * sum(map(vocabulary.names_activity, texts)) > len(texts)


def _is_flag(sample: list[str]) -> bool:
    """Whether it only says yes or no, as each of `label_walk` and `label_run` does."""
    return all(re.fullmatch(r"(?i)[01](\.0)?|true|false", cell) for cell in sample)


def _likely_label(header: list[str], samples: list[list[str]], spare: list[int]) -> int | None:
    """A column whose values are activities, or whose name and few values allow that they are."""
    ranked = []
    flags = [
        i for i in spare if names.words(header[i]).startswith("label ") and _is_flag(samples[i])
    ]
    for index in (index for index in spare if len(flags) < 2 or index not in flags):
        name, sample = names.words(header[index]), samples[index]
        is_text = not any(map(cells.is_number, sample))
        is_coded = all(re.fullmatch(r"-?\d{1,3}(\.0)?", cell) for cell in sample)
        is_few = is_text or (is_coded and not _takes_turns(sample))
        is_named = bool(hints.MAY_LABEL.fullmatch(name)) and is_few
        is_activity = _are_activities(sample) and not hints.NOT_LABEL.search(name)
        is_activity &= is_named or not {cell.casefold() for cell in sample} <= hints.BLANKS
        if (
            (is_named or is_activity)
            and not hints.PREDICTED.search(name)
            and (is_named or not _takes_turns(sample))
        ):
            ranked.append((not is_activity, "label" not in name, not is_text, index))
    return min(ranked)[-1] if ranked else None


def choose(
    header: list[str], samples: list[list[str]], mapping: Mapping, settings: Settings
) -> tuple[Columns, list[Remark]]:
    """Picks the columns, of which none may be motion. `samples` has each one's first cells."""
    meanings = _meanings(header, mapping, settings)
    signals = _signals(header, _with_shared_unit(meanings))
    given = {meaning.role for meaning in mapping}

    def called(role: str) -> list[int]:
        found = [index for index, meaning in enumerate(meanings) if meaning.role == role]
        return sorted(
            found, key=lambda index: role != "time" and names.words(header[index]) != role
        )

    single = {role: next(iter(called(role)), None) for role in ("label", "subject", "take")}
    clocks = called("time")
    if "time" not in given and (clocks or not settings.rate_hz):
        clocks += [index for index in _stamped(samples) if index not in clocks]
    time, other = _time(header, clocks, samples)
    single = {"time": time, **single}
    devices = called("device")
    for index in called("sensor")[:1]:
        is_kind = "sensor" in names.words(header[index]) or "sensor" in given
        is_kind |= _takes_turns(samples[index]) or any(
            names.find_sensor(names.words(cell))[0] in names.SIGNALS for cell in set(samples[index])
        )
        if is_kind and any(signal.role == "axis" for signal in signals):
            single["sensor"] = index
        else:
            devices.append(index)
    single["device"] = next(
        (i for i in devices if "device" in given or _takes_turns(samples[i])), None
    )
    used = {*single.values(), *(index for signal in signals for index in signal.indices)}
    is_guessed = single["label"] is None and "label" not in given
    if is_guessed:
        single["label"] = _likely_label(header, samples, sorted(set(range(len(header))) - used))
    found = {role: index for role, index in single.items() if index is not None}
    is_guessed &= "label" in found
    remarks = []
    if time is not None and other is not None:
        answer = setting(columns=amended(settings, f"time={other + 1}"))
        remarks.append(remark(Kind.TWO_CLOCKS, answer, used=header[time], other=header[other]))
    basis = Basis.GIVEN if any(meaning.axis for meaning in mapping) else Basis.FILE
    return Columns(header, signals, found, basis, label_is_guessed=is_guessed), remarks
