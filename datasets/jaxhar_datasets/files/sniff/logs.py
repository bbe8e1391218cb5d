"""Describes a log's files, once their rows have been parsed."""

import collections
import dataclasses
import itertools
from collections.abc import Sequence
from pathlib import Path

from jaxhar_datasets.files.description import (
    Basis,
    Columns,
    Fact,
    FileDescription,
    LogDescription,
    Timing,
)
from jaxhar_datasets.files.guessing import hints
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.problems import naming
from jaxhar_datasets.files.remarks import Kind, Remark, remark, setting
from jaxhar_datasets.files.samples import Table
from jaxhar_datasets.files.sniff import clock, sensor_rows
from jaxhar_datasets.files.sniff.survey import LogFile
from jaxhar_datasets.files.text import cells

_MOST_WATCHED = 6


@dataclasses.dataclass(frozen=True)
class Parsed:
    """The files of one log with their rows. The rest is as in `LogDescription`."""

    name: str
    files: list[LogFile]
    tables: list[Table]
    beside: tuple[str, ...]
    settings: Settings


def name_of(root: Path, files: list[LogFile]) -> str:
    """A log goes by its first file's name, or by its folder if the files name only sensors."""
    name = files[0].entry.name
    if len(files) > 1 and not files[0].take and files[0].parts[:-1] == files[0].entry.parts[:-1]:
        return name.rpartition("/")[0] or root.resolve().name
    return name


def _spare(file: LogFile) -> list[int]:
    chosen = file.columns
    used = {*chosen.single.values(), *(i for signal in chosen.signals for i in signal.indices)}
    spare = (index for index in range(len(chosen.header)) if index not in used)
    return [index for index in spare if chosen.header[index] or file.opened.content.column(index)]


def watching(file: LogFile) -> Columns:
    """Its columns, with the unused ones whose first rows hold a few words, or steady codes."""
    watched = []
    for index in _spare(file):
        sample = file.opened.content.column(index)
        changes = sum(one != other for one, other in itertools.pairwise(sample))
        is_words = not any(map(cells.is_number, set(sample)))
        is_codes = all(map(str.isdecimal, set(sample))) and 8 * changes < len(sample)
        if 0 < 4 * len(set(sample)) <= len(sample) and (is_words or is_codes):
            watched.append(index)
    return dataclasses.replace(file.columns, watched=tuple(watched[:_MOST_WATCHED]))


def _file(
    file: LogFile, table: Table, borrowed: Fact | None
) -> tuple[FileDescription, list[Remark]]:
    sensors, devices = sensor_rows.sensors(file, table), sensor_rows.devices(file, table)
    turns = {
        role: next(iter(values))
        for role, values in (("sensor", sensors), ("device", devices))
        if values
    }
    found, remarks = clock.of(file, table, turns, borrowed)
    description = FileDescription(
        entry=file.entry,
        app=file.app.name,
        parts=file.parts,
        take=file.take,
        form=file.form,
        columns=file.columns,
        clock=found,
        spare={index: table.watched.get(index) for index in _spare(file)},
        sensors=sensors,
        devices=devices,
        is_placed=file.is_placed,
        holds_values=file.app.holds_values,
    )
    return description, [*table.remarks, *file.remarks, *remarks]


def describe(parsed: Parsed, borrowed: Fact | None = None) -> LogDescription:
    """As far as its columns and clocks. `borrowed` answers the question that it raised before."""
    files, remarks = [], []
    for file, table in zip(parsed.files, parsed.tables, strict=True):
        with naming(file.entry.name):
            description, of_file = _file(file, table, borrowed)
        files.append(description)
        remarks += of_file
    if borrowed and borrowed is files[0].clock.rate_hz:
        answers = [setting(rate_hz=borrowed.value)] if borrowed.basis is Basis.LIKE_FILES else []
        remarks.append(remark(Kind.RATE_BORROWED, *answers, rate_hz=borrowed.value))
    return LogDescription(
        parsed.name, tuple(files), parsed.beside, parsed.settings, remarks=tuple(remarks)
    )


def answers_of_others(
    logs: Sequence[LogDescription], waiting: Sequence[Parsed]
) -> dict[tuple[tuple[str, ...], str], Fact]:
    """By header and option, the value on which other files with that header, and paths, agree."""
    found: dict[tuple[tuple[str, ...], str], dict] = collections.defaultdict(dict)
    for parsed in waiting:
        header = tuple(parsed.files[0].columns.header)
        for rate in hints.RATE_IN_NAME.findall(parsed.files[0].entry.name):
            found[header, "rate_hz"][float(rate)] = Basis.NAMES
    for file in (log.file for log in logs):
        header, rate, unit = tuple(file.columns.header), file.clock.rate_hz, file.clock.unit
        if file.clock.timing is Timing.ROWS and rate and rate.basis is Basis.FILE:
            found[header, "rate_hz"].setdefault(float(rate.value), Basis.LIKE_FILES)
        elif unit:
            found[header, "time_unit"][unit.value] = Basis.LIKE_FILES
    return {key: Fact(*facts.popitem()) for key, facts in found.items() if len(facts) == 1}
