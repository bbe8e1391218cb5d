"""Choosing a table's columns, from their names, the file's name and the user's word."""

import dataclasses
import re

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.meaning import apps, names, units
from jaxhar_datasets.files.meaning.names import Meaning
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.reading import NotMotionError
from jaxhar_datasets.recording import AXES

_EXAMPLE = remedy("columns", "time=1,acc_x=2,acc_y=3,acc_z=4")
_SINGLE = ("time", "label", "subject", "sensor")


@dataclasses.dataclass(frozen=True)
class Triad:
    """Three columns that make one vector. The rest is as in `Meaning`."""

    indices: tuple[int, ...]
    role: str
    placement: str
    unit: str
    uncalibrated: bool


@dataclasses.dataclass(frozen=True)
class Columns:
    """The columns to read. `single` has the index of `time`, `label`, `subject` and `sensor`."""

    header: list[str]
    triads: list[Triad]
    single: dict[str, int]

    def title(self, index: int) -> str:
        return self.header[index] or f"column {index + 1}"


def parse_mapping(text: str) -> dict[Meaning, str]:
    """The `columns` option, from each meaning to the name or number of its column."""
    mapping = {}
    for item in filter(str.strip, re.split(r",(?=\s*\w+\s*=)", text)):
        key, _, column = item.partition("=")
        meaning = names.meaning(key.strip())
        if meaning.role in ("", "axis") or not column.strip():
            raise UserError(
                f"'{item}' does not map a column. The keys are time, label, subject, and channels "
                f"such as acc_x, gyro_x and wrist_acc_x: {_EXAMPLE}."
            )
        mapping[meaning] = column.strip()
    return mapping


def _locate(column: str, header: list[str]) -> int | None:
    for index, name in enumerate(header):
        if names.words(column) in (names.words(name), names.words(name.split("(")[0])) and name:
            return index
    return int(column) - 1 if column.isdecimal() and 0 < int(column) <= len(header) else None


def _meanings(header: list[str], mapping: dict[Meaning, str]) -> list[Meaning]:
    found = apps.meanings(apps.recognise(header), header)
    overruled = {(meaning.role, meaning.axis, meaning.placement) for meaning in mapping}
    meanings = [Meaning() if (m.role, m.axis, m.placement) in overruled else m for m in found]
    for meaning, column in mapping.items():
        if column.casefold() == "none":
            continue
        index = _locate(column, header)
        if index is None:
            raise NotMotionError(
                f"it has no column '{column}', which the columns option names; "
                f"it has {listed(header, most=12) if any(header) else len(header)}",
                suspect=any(meaning.axis for meaning in found) or not any(header),
            )
        unit = meaning.unit or names.split_unit(header[index])[1]
        meanings[index] = dataclasses.replace(meaning, unit=unit)
    return meanings


def _triads(header: list[str], meanings: list[Meaning]) -> list[Triad]:
    groups: dict[tuple[str, str, bool, str], dict[str, int]] = {}
    for index, m in enumerate(meanings):
        if m.axis:
            kind = units.quantity(m.unit) if m.role == "axis" else ""
            group = groups.setdefault((m.role, m.placement, m.uncalibrated, kind), {})
            if group.setdefault(m.axis, index) != index:
                raise UserError(
                    f"columns {group[m.axis] + 1} and {index + 1} ('{header[index]}') name the "
                    f"same axis. Choose, as in {_EXAMPLE}."
                )
    triads = []
    for (role, placement, uncalibrated, _), group in groups.items():
        present = listed([header[index] for index in group.values()])
        if len(group) == len(AXES):
            indices = tuple(group[axis] for axis in AXES)
            spelt = {units.name(meanings[i].unit) or meanings[i].unit for i in indices} - {""}
            if len(spelt) > 1:
                raise UserError(f"the columns {present} differ in unit. Mend the header.")
            triads.append(Triad(indices, role, placement, min(spelt, default=""), uncalibrated))
        elif role != "axis" and not placement:
            raise UserError(f"it has {present}, but not all of x, y and z. Name them: {_EXAMPLE}.")
    # Beside named acceleration, a bare x, y and z are something else, such as a position.
    if any(triad.role in ("acc", "linear") for triad in triads):
        return [triad for triad in triads if triad.role != "axis"]
    return triads


def _best(role: str, candidates: list[int], header: list[str], variety: list[int]) -> int:
    """Of several columns for a role, the first; but no clock much coarser than another."""
    if role == "time":
        finest = max(variety[index] for index in candidates)
        return next(index for index in candidates if 2 * variety[index] >= finest)
    return min(candidates, key=lambda index: names.words(header[index]) != role)


def choose(header: list[str], variety: list[int], mapping: dict[Meaning, str]) -> Columns:
    """Picks the columns. `variety` counts each one's distinct values in the first rows."""
    meanings = _meanings(header, mapping)
    triads = _triads(header, meanings)
    if not triads:
        seen = f"none of its columns ({listed(header, 8)}) is known as acceleration or rotation"
        raise NotMotionError(
            f"{seen if any(header) else 'it has no header'}. Name the columns, as in {_EXAMPLE}",
            suspect=True,
        )
    single = {}
    for role in _SINGLE:
        if candidates := [index for index, m in enumerate(meanings) if m.role == role]:
            single[role] = _best(role, candidates, header, variety)
    if all(triad.role != "axis" for triad in triads):
        single.pop("sensor", None)
    return Columns(header, triads, single)
