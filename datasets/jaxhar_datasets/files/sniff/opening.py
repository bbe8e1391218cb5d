"""Offers each file that the user wants to the formats."""

import dataclasses
from pathlib import Path

from tqdm import tqdm

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import formats, listing
from jaxhar_datasets.files.description import Entry
from jaxhar_datasets.files.doubt import DESCRIPTION
from jaxhar_datasets.files.formats.base import LabelTable, Opened
from jaxhar_datasets.files.guessing import hints, names
from jaxhar_datasets.files.listing import Listing
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.problems import LeftOut, NotMotionError
from jaxhar_datasets.files.rules import resolving
from jaxhar_datasets.files.rules.globs import Patterns
from jaxhar_datasets.files.rules.resolving import Rules

_TO_OPEN = ("encoding", "row_channels", "columns")  # the settings that a header depends on


@dataclasses.dataclass(frozen=True)
class Found:
    """`entries` has every file, with a workbook's sheets in its place."""

    entries: list[Entry]
    opened: list[Opened]
    tables: list[LabelTable]


def sensor_name(entry: Entry) -> str:
    """The file's name; or its folder's, if only that names a sensor, as in `gyro/walk.csv`."""
    if names.find_sensor(names.words(entry.stem))[0]:
        return entry.stem
    return next(filter(names.is_sensor_folder, reversed(entry.parts[:-1])), entry.stem)


def named_sensor(entry: Entry) -> str:
    return names.find_sensor(names.words(sensor_name(entry)))[0]


def form_of(opened: Opened) -> tuple[str, ...]:
    """Its header; and the sensor in its name, where the header names none."""
    header = opened.content.header
    names_sensor = any(names.meaning(name).role in names.SIGNALS for name in header)
    return ("" if names_sensor else named_sensor(opened.entry), *header)


def _open(entry: Entry, rules: Rules, scratch: Path) -> Opened | LabelTable:
    """With the settings of a run's logs, if it has the form of some of them."""
    for form in (form for form in rules.forms if form.given.keys() & _TO_OPEN):
        try:
            found = formats.open_file(rules.applied(entry, form), scratch)
        except (NotMotionError, UserError):
            continue
        if isinstance(found, Opened) and rules.form(form_of(found)) is form:
            return found
    found = formats.open_file(entry, scratch)
    if isinstance(found, Opened) and (known := rules.form(form_of(found))):
        return dataclasses.replace(found, entry=rules.applied(found.entry, known))
    return found


class _NamedTables:
    """The tables that the `intervals` option names. A block for a log may name the log's table."""

    def __init__(self, entries: list[Entry]) -> None:
        self._namers: dict[str, tuple[Settings, Patterns]] = {}
        for settings in (entry.settings for entry in entries):
            if settings.intervals not in ("", "none", "*", *self._namers):
                self._namers[settings.intervals] = settings, Patterns.of_option(settings.intervals)

    def as_table(self, entry: Entry) -> Entry | None:
        """The entry with the settings that name it. `*` names the files of its own block."""
        wanted = entry.settings.intervals
        if wanted == "*" or (wanted in self._namers and self._namers[wanted][1].match(entry.name)):
            return entry
        for settings, patterns in self._namers.values():
            if patterns.match(entry.name):
                columns = settings.interval_columns
                named = dataclasses.replace(entry.settings, intervals="*", interval_columns=columns)
                return dataclasses.replace(entry, settings=named)
        return None

    def check(self, tables: list[LabelTable], root: Path, left: LeftOut) -> None:
        for settings, patterns in self._namers.values():
            if not any(patterns.match(table.entry.name) for table in tables):
                raise next(iter(left.failed.values()), None) or UserError(
                    f"intervals={settings.intervals}{settings.at('intervals')} matches no file "
                    f"under {root}. Check it."
                )


def _check_wanted(entry: Entry, root: Path) -> None:
    """Raises for a file that is not worth a look."""
    if entry.parts[-1] == DESCRIPTION:
        raise NotMotionError("it is a description")
    if entry.objection and not (
        entry.objection == resolving.NOT_INCLUDED and formats.is_likely_labels(entry)
    ):
        raise NotMotionError(entry.objection)
    formats.check_suffix(entry)
    if entry.path == root:
        return
    if not formats.knows(entry) and not entry.settings.is_named:
        raise NotMotionError("it is not a table, a text, JSON or an array")
    if hints.PROSE.search(names.words(entry.stem)):
        raise NotMotionError("it is a document")


def _kept(found: Opened | LabelTable) -> Opened | LabelTable:
    entry = found.entry
    if isinstance(found, Opened) and entry.objection:
        raise NotMotionError(entry.objection)
    if isinstance(found, LabelTable) and entry.settings.intervals:
        if not found.listed:
            raise NotMotionError("the intervals option leaves it out")
        return dataclasses.replace(found, rows=[])
    return found


def open_all(files: Listing, rules: Rules, left: LeftOut) -> Found:
    """Looks at the top of every file, and notes in `left` those that are of no use."""
    entries = list(map(rules.applied, files.entries))
    wanted = (e for e in entries if not e.objection and (formats.knows(e) or e.path == files.root))
    listing.check_size(files.root, list(wanted))
    named, every = _NamedTables(entries), []
    found: list[Opened | LabelTable] = []
    for file in tqdm(entries, "Looking", unit="file", delay=1, leave=False, disable=None):
        parts = []
        with left.catching(file.name):
            if not named.as_table(file) or file.objection not in ("", resolving.NOT_INCLUDED):
                _check_wanted(file, files.root)
            parts = list(map(rules.applied, formats.parts(file, files.scratch)))
        every += parts or [file]
        for entry in parts:
            with left.catching(entry.name):
                if entry.objection not in ("", resolving.NOT_INCLUDED):
                    raise NotMotionError(entry.objection)
                if table := named.as_table(entry):
                    found.append(formats.open_file(table, files.scratch, has_labels=True))
                else:
                    found.append(_kept(_open(entry, rules, files.scratch)))
    tables = [each for each in found if isinstance(each, LabelTable)]
    named.check(tables, files.root, left)
    return Found(every, [each for each in found if isinstance(each, Opened)], tables)
