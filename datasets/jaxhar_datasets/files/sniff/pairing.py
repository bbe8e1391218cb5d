"""Which files belong to one take, and which of their columns are needed."""

import collections
import dataclasses
import re

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.description import EXTRA, Signal
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.options import items
from jaxhar_datasets.files.rules import pattern
from jaxhar_datasets.files.sniff import extra_channels
from jaxhar_datasets.files.sniff.survey import LogFile
from jaxhar_datasets.recording import AXES


def folders(parts: tuple[str, ...]) -> tuple[str, ...]:
    """A file's folders, without any that only names its sensor."""
    return tuple(part for part in parts[:-1] if part and not names.is_sensor_folder(part))


def _with_sensor(file: LogFile, above: tuple[str, ...]) -> LogFile:
    """With the word that its pattern calls the sensor taken out of its path."""
    given = file.entry.settings.pattern
    if not pattern.has(given, "sensor"):
        return file
    if not (found := pattern.match(given, above, file.parts, file.entry.settings.top)):
        return file
    start, end = found.span("sensor")
    rest = (found.string[:start] + found.string[end:]).split("/")
    parts = (*file.parts[: -len(rest)], *rest[-len(file.parts) :])
    return dataclasses.replace(file, parts=parts, sensor=found["sensor"])


def _placement(word: str) -> str:
    """The word, without any part of it that only names a kind of sensor."""
    kind, rest = names.find_sensor(names.words(word))
    return "_".join(re.findall(r"[^\W_]+", rest if kind else word))


def _placed(file: LogFile) -> LogFile:
    if not (place := _placement(file.sensor)):
        return file
    signals = [
        dataclasses.replace(signal, placement=f"{place}_{signal.placement}".rstrip("_"))
        for signal in file.columns.signals
    ]
    chosen = dataclasses.replace(file.columns, signals=signals)
    return dataclasses.replace(file, columns=chosen, is_placed=True)


def _by_pattern(files: list[LogFile], above: tuple[str, ...]) -> list[LogFile]:
    """The files with their `{sensor}`. Words that only tell acceleration from rotation go."""
    files = [_with_sensor(file, above) for file in files]
    words = collections.defaultdict(set)
    for file in files:
        for signal in file.columns.signals if file.sensor else ():
            words[signal.role].add(file.sensor)
    names_kinds = all(len(said) == 1 for said in words.values())
    if names_kinds and len(set().union(*words.values())) > 1:
        return files
    return list(map(_placed, files))


def _kinds(file: LogFile) -> set[tuple[str, str, bool]]:
    return {(s.role, s.placement, s.uncalibrated) for s in file.columns.signals}


def _goes_with(file: LogFile, members: list[LogFile]) -> bool:
    if file.sensor and all(other.sensor for other in members):
        return not any(_kinds(other) & _kinds(file) for other in members)
    kinds = [_kinds(other) for other in members]
    return len(_kinds(file)) == 1 and all(len(held) == 1 and held != _kinds(file) for held in kinds)


def group(files: list[LogFile], above: tuple[str, ...]) -> list[list[LogFile]]:
    """Joins files whose paths differ only in the sensor, which they do not share."""
    files = _by_pattern(files, above)
    takes: dict[tuple[str, ...], list[list[LogFile]]] = collections.defaultdict(list)
    for file in (file for file in files if file.columns.signals):
        groups = takes[*folders(file.parts), file.take]
        if members := next((group for group in groups if _goes_with(file, group)), None):
            members.append(file)
        else:
            groups.append([file])
    for file in (file for file in files if not file.columns.signals):
        groups = takes[*folders(file.parts), file.take]
        if not groups:
            groups.append([])
        groups[0].append(file)
    return [members for groups in takes.values() for members in groups]


def _best(signals: list[Signal]) -> list[Signal]:
    """The best way to acceleration with gravity, and the best gyroscope, at one placement."""
    best = {signal.role: signal for signal in sorted(signals, key=lambda s: not s.uncalibrated)}
    acc = best.get("acc") or best.get("axis")
    linear, gravity = best.get("linear"), best.get("gravity")
    if linear and (acc is None or (gravity and acc.uncalibrated)):
        wanted = [linear, gravity]
    else:  # with no `linear` beside it, `acc` itself may turn out to lack gravity
        wanted = [acc, gravity if acc and not linear else None]
    return [signal for signal in (*wanted, best.get("gyro")) if signal]


def _extras(file: LogFile, spare: dict[int, str]) -> list[Signal]:
    found = extra_channels.chosen(spare, file.columns.header, file.entry.settings.extra_channels)
    if not file.is_placed:
        return found
    place = _placement(file.sensor)
    return [Signal(each.indices, EXTRA, f"{place}_{each.placement}") for each in found]


def check_extras(files: list[LogFile]) -> None:
    """Raises for an item of `extra_channels` that chooses nothing in any file that it is for."""
    by_option = collections.defaultdict(list)
    for file in files:
        by_option[file.entry.settings.extra_channels].append(file)
    for option, sharing in by_option.items():
        offered = {
            (name, file.columns.header[index], index)
            for file in sharing
            for index, name in file.channels.items()
        }
        for item in items(option) if offered else ():
            if not any(extra_channels.matches(item, *column) for column in offered):
                raise UserError(
                    f"extra_channels{sharing[0].entry.settings.at('extra_channels')} has '{item}', "
                    "which is no column of numbers in these logs. They have "
                    f"{listed(sorted({name for name, _, _ in offered}), 30)}."
                )


def select(files: list[LogFile]) -> list[LogFile]:
    """The files of one take, cut down to the columns that are needed."""
    signals = [signal for file in files for signal in file.columns.signals]
    places = dict.fromkeys(signal.placement for signal in signals)
    wanted = [s for place in places for s in _best([s for s in signals if s.placement == place])]
    needed = []
    for file in files if wanted else ():
        kept = [signal for signal in file.columns.signals if signal in wanted]
        used = {index for signal in kept for index in signal.indices}
        spare = {index: name for index, name in file.channels.items() if index not in used}
        kept += _extras(file, spare)
        if kept:
            chosen = dataclasses.replace(file.columns, signals=kept)
            needed.append(dataclasses.replace(file, columns=chosen))
    return needed


def is_orphan(file: LogFile, group: list[LogFile]) -> bool:
    """Whether only its name says that its x, y and z are no motion, and its take has no other."""
    meanings = list(map(names.meaning, file.columns.header))
    has_axes = sum(meaning.role == "axis" and not meaning.unit for meaning in meanings) == len(AXES)
    return has_axes and not any(other.columns.signals for other in group)


def reason(file: LogFile) -> str:
    """Why a file that `select` did not keep is not needed."""
    if file.columns.signals:
        return "other files give its signal, or it is gravity alone"
    named = [name for index, name in file.channels.items() if file.columns.header[index]]
    offer = f" (extra_channels can choose {listed(named, 4)})"
    return "it holds no acceleration or rotation" + (offer if named else "")
