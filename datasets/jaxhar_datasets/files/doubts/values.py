"""What the samples show, beside those of the other logs."""

import collections
import statistics

import numpy as np
from jaxtyping import Float64

from jaxhar_datasets.copies import Copy
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.remarks import Answer, Edit, Kind, Remark, setting
from jaxhar_datasets.files.samples import Loss
from jaxhar_datasets.recording import AXES, STANDARD_GRAVITY, Recording

_ODD_RATE = 5  # times the usual rate, or that fraction of it
_NOTABLE = 0.02  # of the rows or the time, dropped or filled
_ALIKE, _OPPOSITE = 0.8, -0.85  # cosines: within 37 degrees, and over 148
_AGREEING = 0.7  # the share of a class that must lie alike, for the rest to be odd


def _losses(folder: Folder) -> list[Remark]:
    found = []
    for name, take in folder.takes.items():
        repairs = take.samples.repairs
        # Some apps repeat most times as a matter of course, and no sample is lost with them.
        lost = {cause: n for cause, n in repairs.dropped.items() if cause is not Loss.REPEATED_TIME}
        if sum(lost.values()) > _NOTABLE * repairs.rows:
            values = {"share": _NOTABLE, "cause": max(lost, key=lost.__getitem__)}
            found.append(Remark(Kind.DROPPED, values, files=(name,)))
        if repairs.filled_s > _NOTABLE * take.samples.seconds:
            found.append(Remark(Kind.FILLED, {"share": _NOTABLE}, files=(name,)))
    return found


def _dispensable(order: list[str], copies: list[Copy]) -> tuple[str, ...]:
    """Leaves out each log in turn, while it shares samples with one that is still there."""
    places: dict[tuple[str, float], set[str]] = collections.defaultdict(set)
    for copy in copies:
        places[copy.source, copy.start_s] |= {copy.source, copy.holder}
    sharing: dict[str, set[str]] = collections.defaultdict(set)
    for holders in places.values():
        for name in holders:
            sharing[name] |= holders - {name}
    gone: set[str] = set()
    for name in order:
        if sharing[name] - gone:
            gone.add(name)
    return tuple(sorted(gone))


def _copies(folder: Folder, copies: list[Copy]) -> list[Remark]:
    """The longest logs are as a rule the ones that join others; of equal ones, the last goes."""
    if not copies:
        return []
    names = sorted({name for copy in copies for name in (copy.source, copy.holder)})
    seconds = {name: round(sum(r.seconds for r in folder.by_source[name]), 2) for name in names}
    order = sorted(names, key=lambda name: (seconds[name], name.count("/"), len(name), name))
    sides = dict.fromkeys(_dispensable(ordered, copies) for ordered in (order[::-1], order))
    answers = tuple(Answer((Edit({"ignore": True}, side),)) for side in sides if side)
    return [Remark(Kind.COPIES, {"copies": copies}, answers, tuple(names))]


def _odd_rates(folder: Folder) -> list[Remark]:
    """A far slower log is often a table of means, and a far faster one has a faulty clock."""
    rates = {name: stretches[0].rate_hz for name, stretches in folder.by_source.items()}
    usual = statistics.median_high(rates.values())
    return [
        Remark(Kind.ODD_RATE, {"rate_hz": rate, "usual": usual}, (setting(ignore=True),), (name,))
        for name, rate in rates.items()
        if not 1 / _ODD_RATE <= rate / usual <= _ODD_RATE
    ]


def _mixed(folder: Folder) -> list[Remark]:
    found = []
    for field in ("gravity", "channels"):
        kinds = collections.defaultdict(list)
        for name, stretches in folder.by_source.items():
            kinds[getattr(stretches[0], field)].append(name)
        if len(kinds) > 1:
            usual, *others = sorted(kinds.values(), key=len, reverse=True)
            odd = tuple(name for sources in others for name in sources)
            values = {"field": field, "usual": usual[0]}
            found.append(Remark(Kind.MIXED, values, (setting(ignore=True),), odd))
    return found


def _down(recording: Recording) -> Float64[np.ndarray, " 3"] | None:
    """Where gravity points in the first accelerometer, if it keeps to one direction."""
    first = next((name for name in recording.channels if name.endswith("acc_x")), "")
    names = [first[:-1] + axis for axis in AXES]
    if not recording.gravity or not set(names) <= set(recording.channels):
        return None
    some = recording.signals[:: len(recording.signals) // 10_000 + 1]
    mean = some[:, list(map(recording.channels.index, names))].mean(axis=0, dtype=np.float64)
    length = np.linalg.norm(mean)
    return mean / length if length > 0.7 * STANDARD_GRAVITY else None


def _opposite_gravity(folder: Folder) -> list[Remark]:
    """Logs whose gravity is opposite to that of their class, wherever the class agrees on one."""
    by_class = collections.defaultdict(list)
    for recording in folder.recordings:
        if recording.label is not None and (down := _down(recording)) is not None:
            by_class[recording.label].append((recording.source, down))
    odd, usual = collections.defaultdict(list), set()
    for label, poses in by_class.items():
        downs = np.array([down for _, down in poses])
        centre = np.median(downs, axis=0)
        cosines = downs @ centre / max(float(np.linalg.norm(centre)), 1e-9)
        alike, opposite = cosines > _ALIKE, cosines < _OPPOSITE
        if alike.sum() < max(2 * opposite.sum(), _AGREEING * (len(poses) - opposite.sum()), 2):
            continue
        for (source, _), is_alike, is_opposite in zip(poses, alike, opposite, strict=True):
            if is_opposite:
                odd[source].append((label, centre))
            elif is_alike:
                usual.add(source)
    return [
        _as_opposite(folder, name, *classes[0])
        for name, classes in odd.items()
        if name not in usual
    ]


def _as_opposite(folder: Folder, source: str, label: str, centre: np.ndarray) -> Remark:
    """Half a turn about the axis that is most nearly level brings gravity round too."""
    sign = folder.takes[source].log.conversion.acc_sign if source in folder.takes else None
    other = "android" if sign and sign.value == "ios" else "ios"
    level = int(np.argmin(np.abs(centre)))
    turn = ",".join(axis if at == level else f"-{axis}" for at, axis in enumerate(AXES))
    answers = (setting(acc_sign=other), setting(axes=turn), setting(ignore=True))
    return Remark(Kind.OPPOSITE_GRAVITY, {"label": label}, answers, (source,))


def remarks(folder: Folder, copies: list[Copy]) -> list[Remark]:
    found = _losses(folder) + _copies(folder, copies) + _odd_rates(folder) + _mixed(folder)
    return found + _opposite_gravity(folder)
