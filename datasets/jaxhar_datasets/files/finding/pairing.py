"""Which files belong to one take, and which of their columns are needed."""

import collections
import dataclasses

from jaxhar_datasets.errors import listed
from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import extra_channels, names
from jaxhar_datasets.files.meaning.columns import Signal
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.recording import AXES


def folders(file: LogFile) -> tuple[str, ...]:
    """A file's folders, without any that only names its sensor."""
    return tuple(part for part in file.entry.parts[:-1] if not names.is_sensor_folder(part))


def _kinds(file: LogFile) -> set[tuple[str, str, bool]]:
    return {(s.role, s.placement, s.uncalibrated) for s in file.columns.signals}


def group(files: list[LogFile]) -> list[list[LogFile]]:
    """Joins files whose paths differ only in the sensor, which they do not share."""
    takes: dict[tuple[str, ...], list[list[LogFile]]] = collections.defaultdict(list)
    for file in (file for file in files if file.columns.signals):
        groups = takes[*folders(file), file.take]
        for members in groups:
            if len(_kinds(file)) == 1 and all(
                len(_kinds(other)) == 1 and _kinds(other) != _kinds(file) for other in members
            ):
                members.append(file)
                break
        else:
            groups.append([file])
    for file in (file for file in files if not file.columns.signals):
        groups = takes[*folders(file), file.take]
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


def select(files: list[LogFile], options: ReadOptions) -> list[LogFile]:
    """The files of one take, cut down to the columns that are needed."""
    signals = [signal for file in files for signal in file.columns.signals]
    places = dict.fromkeys(signal.placement for signal in signals)
    wanted = [s for place in places for s in _best([s for s in signals if s.placement == place])]
    needed = []
    for file in files if wanted else ():
        kept = [signal for signal in file.columns.signals if signal in wanted]
        used = {index for signal in kept for index in signal.indices}
        spare = {index: name for index, name in file.channels.items() if index not in used}
        kept += extra_channels.chosen(spare, file.columns.header, options.extra_channels)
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
    return "it holds no acceleration or rotation" + offer * bool(named)
