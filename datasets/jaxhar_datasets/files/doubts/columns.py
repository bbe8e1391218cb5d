"""Unused columns whose values look like labels, people, takes or devices."""

import collections
import dataclasses

from jaxhar_datasets.files.description import FileDescription, Tally, Timing
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.remarks import Answer, Edit, Kind, Remark
from jaxhar_datasets.files.samples import Mend
from jaxhar_datasets.files.sniff.columns import amended

_OFFERED = 4
_FEWEST_TAKES = 5
_MOST_DEVICES = 12
_SHORTEST_RUN = 8  # rows of one label or take


@dataclasses.dataclass(frozen=True)
class _Column:
    """One column of the files with one header. `tallies` are by log."""

    file: FileDescription
    index: int
    tallies: dict[str, Tally]

    @property
    def values(self) -> tuple[str, ...]:
        return tuple(sorted({value for tally in self.tallies.values() for value in tally.values}))

    def share(self, count: int) -> float:
        """Of the logs, in which it has at least this many values."""
        return sum(len(tally.values) >= count for tally in self.tallies.values()) / len(
            self.tallies
        )

    @property
    def is_steady(self) -> bool:
        return all(_SHORTEST_RUN * tally.changes < tally.rows for tally in self.tallies.values())

    def answer(self, role: str, gives: str = "", **more: str) -> Answer:
        option = amended(self.file.entry.settings, f"{role}={self.index + 1}")
        edit = Edit({"columns": option, **more}, tuple(self.tallies))
        return Answer((edit,), {gives: self.values} if gives else {})


def _columns(folder: Folder) -> list[_Column]:
    found: dict[tuple, _Column] = {}
    for name, take in folder.takes.items():
        file = take.log.file
        for index, tally in file.spare.items():
            if tally:
                column = found.setdefault((file.form, index), _Column(file, index, {}))
                column.tallies[name] = tally
    return [column for column in found.values() if len(column.values) > 1]


def _as_devices(column: _Column, folder: Folder) -> list[Answer]:
    """Words that take turns from row to row, or with each of which the clock starts again."""
    if column.share(2) < 0.5 or len(column.values) > _MOST_DEVICES or column.values[0].isdecimal():
        return []
    restarts = sum(Mend.RESTARTS in folder.takes[n].samples.repairs.mends for n in column.tallies)
    returns = sum(tally.changes > 20 * len(tally.values) for tally in column.tallies.values())
    is_mixed = 2 * returns > len(column.tallies) and any(
        tally.changes > tally.rows / 50 for tally in column.tallies.values()
    )
    if not is_mixed and not (2 * restarts > len(column.tallies) and len(folder.classes) > 1):
        return []
    answers = [column.answer("device", "sensor")]
    if any(names.meaning(title).role == "axis" for title in column.file.columns.header):
        for value in column.values[: _OFFERED - 1]:
            only = column.answer("sensor", sensor_codes=f"{value}=acc")
            answers.append(dataclasses.replace(only, gives={"only": (value,)}))
    return answers


def _as_takes(column: _Column) -> list[Answer]:
    """A number that counts up, in a log whose time can't show where a take ends."""
    counts_up = all(
        all(map(str.isdecimal, tally.values))
        and list(tally.values) == sorted(tally.values, key=int)
        for tally in column.tallies.values()
    )
    is_untimed = (
        column.file.clock.timing is Timing.ROWS and "take" not in column.file.columns.single
    )
    is_takes = counts_up and is_untimed and column.is_steady and column.share(_FEWEST_TAKES) > 0.5
    return [column.answer("take")] if is_takes else []


def _as_tags(column: _Column, folder: Folder) -> list[Answer]:
    """Where no labels were found; or no people, and it has one value a log, across the classes."""
    if not folder.labelled or not column.is_steady:
        return []
    if len(folder.classes) < 2:
        return [column.answer("label", "label")]
    if folder.has_people or column.share(2) or len(column.values) == len(column.tallies):
        return []
    classes: dict[tuple[str, ...], set[str | None]] = collections.defaultdict(set)
    for name, tally in column.tallies.items():
        classes[tally.values].update(each.label for each in folder.by_source[name])
    if sum(map(len, classes.values())) < 1.5 * len(classes):
        return []
    return [column.answer("subject", "subject"), column.answer("label", "label")]


def remarks(folder: Folder) -> list[Remark]:
    titles, answers = [], []
    sources: set[str] = set()
    for column in _columns(folder):
        if uses := _as_devices(column, folder) + _as_takes(column) + _as_tags(column, folder):
            titles.append(column.file.columns.title(column.index))
            answers += uses
            sources.update(column.tallies)
    if not answers:
        return []
    offered = tuple(answers[: 2 * _OFFERED])
    return [Remark(Kind.UNUSED_COLUMN, {"columns": titles}, offered, tuple(sorted(sources)))]
