"""Each log's label, subject and split. The user's word comes first, then tables, columns, paths."""

import dataclasses
import re
from pathlib import Path

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.description import Basis, Fact, Intervals, Tags
from jaxhar_datasets.files.formats.base import LabelTable
from jaxhar_datasets.files.listing import Listing
from jaxhar_datasets.files.options import Settings, items, remedy
from jaxhar_datasets.files.problems import LeftOut
from jaxhar_datasets.files.remarks import Kind, Remark, remark, setting
from jaxhar_datasets.files.samples import Take
from jaxhar_datasets.files.sniff import columns, intervals, path_tags
from jaxhar_datasets.files.sniff.intervals import Placed
from jaxhar_datasets.files.text import cells, decoding
from jaxhar_datasets.recording import Interval

_OF_PEOPLE = (Kind.PEOPLE,)


def _new_names(settings: Settings, root: Path) -> dict[str | None, str | None]:
    """The `label_names` option: `1=walk,2=run`, or a file with a code and a name on each line."""
    if "=" in settings.label_names:
        pairs = (item.partition("=")[::2] for item in items(settings.label_names))
        return {old.strip(): cells.label(new) for old, new in pairs}
    folder = root if root.is_dir() else root.parent
    if not (path := folder / Path(settings.label_names).expanduser()).is_file():
        raise UserError(
            f"label_names{settings.at('label_names')} names no file at {path}. Give a file below "
            f"the logs' folder, or the names themselves: {remedy('label_names', '1=walk,2=run')}."
        )
    lines = next(decoding.blocks(path, settings.encoding, 1 << 20), "").split("\n")
    rows = (re.split(r"\s*[,;:=\s]\s*", line.strip(), maxsplit=1) for line in lines)
    return {row[0]: cells.label(row[1]) for row in rows if len(row) == 2}


def _subjects_are_placeholders(takes: list[Take], every: list[Tags]) -> bool:
    """Whether the subject column is the same in all logs, whose paths name several people."""
    pairs = {
        (change.subject, tags.subject.value if tags.subject else None)
        for take, tags in zip(takes, every, strict=True)
        for change in take.samples.changes
        if change.subject
    }
    return (
        len({in_column for in_column, _ in pairs}) == 1
        and len({named for _, named in pairs} - {None}) > 1
    )


def _with_tables(tags: Tags, placed: Placed) -> Tags:
    tags = dataclasses.replace(tags, intervals=placed.intervals, tables=tuple(placed.tables))
    if placed.label:
        tags = dataclasses.replace(tags, label=Fact(placed.label, Basis.FILE))
    is_outranked = placed.intervals and tags.subject and tags.subject.value
    if placed.subject and not is_outranked:
        tags = dataclasses.replace(tags, subject=Fact(placed.subject, Basis.FILE))
    return tags


def _column_remarks(take: Take, tags: Tags, role: str) -> list[Remark]:
    """On leaving a label or subject column unused."""
    chosen = next((f.columns for f in take.log.files if role in f.columns.single), None)
    if not chosen:
        return []
    title = chosen.title(chosen.single[role])
    if role == "subject":
        return [remark(Kind.CONSTANT_SUBJECT, column=title)]
    if len(take.samples.column_labels) < 2:
        return []
    option = columns.amended(take.log.settings, f"label={chosen.single[role] + 1}")
    answers = [] if tags.tables else [setting(columns=option)]
    return [remark(Kind.LABEL_COLUMN, *answers, column=title)]


def _as_the_user_says(tags: Tags, settings: Settings, column_labels: set[str]) -> Tags:
    changes: dict = {}
    unused, rivals = set(tags.unused), tags.rivals
    if settings.label is not None or settings.spans is not None:
        changes = {"label": Fact(settings.label or None, Basis.GIVEN), "intervals": None}
        if settings.spans is not None:
            spans = tuple(Interval(*span) for span in settings.spans)
            changes["intervals"] = Intervals(spans, Basis.GIVEN)
        had = {tags.label.value if tags.label else None, *column_labels} - {None}
        changes["is_relabelled"] = bool(tags.intervals or had) and had != {settings.label}
        unused.add("label")
        rivals = tuple(rival for rival in rivals if rival.kind in _OF_PEOPLE)
    if settings.subject is not None:
        changes["subject"] = Fact(settings.subject or None, Basis.GIVEN)
        unused.add("subject")
        rivals = tuple(rival for rival in rivals if rival.kind not in _OF_PEOPLE)
    if settings.split is not None:
        changes["split"] = Fact(settings.split or None, Basis.GIVEN)
    if settings.own_split == "ignore":
        changes["split"] = None
    return dataclasses.replace(tags, **changes, unused=tuple(sorted(unused)), rivals=rivals)


def of(
    takes: list[Take], tables: list[LabelTable], files: Listing, left: LeftOut, *, is_partial: bool
) -> list[Take]:
    """The takes with their `tags`. `is_partial` if the user has left some files out."""
    placed = intervals.place(tables, takes, left, is_partial=is_partial)
    tabled = {
        index
        for index, placing in placed.items()
        if placing.label or (placing.intervals and placing.intervals.spans[0].label)
    }
    listed = {path: label for table in tables for path, label in table.listed.items()}
    every = path_tags.of(takes, files.above, tabled, listed)
    has_placeholders = _subjects_are_placeholders(takes, every)
    guessing = (take for take in takes if take.log.file.columns.label_is_guessed)
    guessed = set().union(*(take.samples.column_labels for take in guessing))
    is_constant = len(guessed) == 1 and min(guessed).isdecimal()
    names: dict[str, dict[str | None, str | None]] = {"": {}}
    tagged = []
    for index, (take, tags) in enumerate(zip(takes, every, strict=True)):
        settings, placing = take.log.settings, placed.get(index, Placed())
        has_label = bool(tags.label and tags.label.value)
        is_outranked = take.log.file.columns.label_is_guessed and (has_label or is_constant)
        unused = ["subject"] if has_placeholders else []
        if placing.intervals or placing.label or is_outranked:
            unused.append("label")
        if any(change.subject for change in take.samples.changes) and not has_placeholders:
            rivals = tuple(rival for rival in tags.rivals if rival.kind not in _OF_PEOPLE)
            tags = dataclasses.replace(tags, rivals=rivals)
        if settings.label_names not in names:
            names[settings.label_names] = _new_names(settings, files.root)
        tags = dataclasses.replace(tags, unused=tuple(unused), names=names[settings.label_names])
        tags = _with_tables(tags, placing)
        unsaid = (role for role in unused if getattr(settings, role) is None)
        remarks = [each for role in unsaid for each in _column_remarks(take, tags, role)]
        tagged.append(
            take.noting(
                placing.remarks + remarks,
                tags=_as_the_user_says(tags, settings, take.samples.column_labels),
            )
        )
    return tagged
