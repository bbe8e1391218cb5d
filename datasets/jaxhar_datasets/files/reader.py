"""The reader's steps, in order: list, parse, settle units, label, load, check, and tell."""

import collections
import dataclasses
import itertools
import os
import tempfile
from collections.abc import Collection
from pathlib import Path

from jaxhar_datasets import copies, spelling
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import (
    account,
    answers,
    asking,
    doubts,
    listing,
    repetitions,
    takes,
    wording,
)
from jaxhar_datasets.files.description import Description, Sheet
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.listing import Listing
from jaxhar_datasets.files.load import recordings
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.files.problems import Asked, LeftOut, NotMotionError, Unanswered
from jaxhar_datasets.files.reading import Reading
from jaxhar_datasets.files.remarks import Kind, Remark, remark
from jaxhar_datasets.files.rules import resolving
from jaxhar_datasets.files.rules.kept import Form
from jaxhar_datasets.files.rules.resolving import Rules
from jaxhar_datasets.files.samples import Take
from jaxhar_datasets.files.sniff import conversion, tags
from jaxhar_datasets.files.takes import Takes
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import cache_dir

_INFER = ReadOptions()
_UNIT_OPTIONS = ("acc_unit", "gyro_unit")
_MOST_ROUNDS = 8


def _with_units(found: Takes, root: Path) -> Takes:
    left = LeftOut(dict(found.left.skipped), dict(found.left.failed))
    settled = conversion.settle(found.takes, left)
    left.check(root, read=sum(len(take.log.files) for take in settled))
    return dataclasses.replace(found, takes=settled, left=left)


def _answered(found: Takes, rules: Rules) -> Takes:
    """With the settings that `rules` now give each file. A unit needs no second parse."""
    renewed = []
    for take in found.takes:
        described = (
            dataclasses.replace(file, entry=rules.applied(file.entry, rules.form(file.form)))
            for file in take.log.files
        )
        renewed.append(take.noting([], files=tuple(described)))
    return dataclasses.replace(found, takes=renewed)


def _of_whole_forms(asked: Asked, found: Takes) -> Asked:
    """Where most files of a form leave a unit unsaid, the rest only seem to show it."""
    by_form: dict[tuple[str, ...], list[str]] = collections.defaultdict(list)
    for take in found.takes:
        by_form[take.log.file.form] += take.log.file_names
    names = set(asked.files)
    alike = [
        group for group in by_form.values() if 2 * len(names.intersection(group)) >= len(group)
    ]
    return Asked(asked.question, tuple(dict.fromkeys(itertools.chain(asked.files, *alike))))


def _outline(found: Takes) -> list[tuple]:
    """Equal for two readings that give the same signals."""
    return [
        (t.log.name, t.log.conversion.sensors, t.samples.vectors, t.samples.seconds)
        for t in found.takes
    ]


def _flags_do(
    flags: asking.Flags, meant: Takes, files: Listing, rules: Rules, labelled: bool
) -> bool:
    """Whether answers for all the files read them as the answers for some of them did."""
    flagged = Rules(dataclasses.replace(rules.options, **flags), rules.sheets, rules.forms)  # type: ignore[arg-type]
    try:
        found = _with_units(takes.read(files, flagged, labelled=labelled), files.root)
    except (Unanswered, UserError):
        return False
    return _outline(found) == _outline(meant)


def _refusal(
    asked: list[Asked], outcome: Takes | UserError, files: Listing, rules: Rules, labelled: bool
) -> UserError:
    above = resolving.home(files.root, rules.options)[1]
    if isinstance(outcome, UserError):
        names = answers.Files({}, tuple(e.name for e in files.entries), above, rules.options)
        return asking.message(asked, names, asking.as_flags(asked, names), rest=outcome)
    read = {name for take in outcome.takes for name in take.log.file_names}
    others = tuple(entry.name for entry in outcome.entries if entry.name not in read)
    names = answers.Files({name: (name,) for name in read}, others, above, rules.options)
    flags = asking.as_flags(asked, names)
    is_of_all = all(read <= set(each.files) for each in asked)
    if flags and not is_of_all and not _flags_do(flags, outcome, files, rules, labelled):
        flags = None
    return asking.message(asked, names, flags, rest=None)


def _settle(files: Listing, rules: Rules, *, labelled: bool) -> Takes:
    """Goes on past each question with its likeliest answer, so that all are asked at once."""
    asked: list[Asked] = []
    found = None
    for _ in range(_MOST_ROUNDS):
        try:
            found = found or takes.read(files, rules, labelled=labelled)
            settled = _with_units(found, files.root)
        except Unanswered as stop:
            is_of_units = stop.asked[0].question.option in _UNIT_OPTIONS
            if found and is_of_units:
                stop.asked = [_of_whole_forms(each, found) for each in stop.asked]
            edits = list(map(asking.edit_for, stop.asked))
            rest: UserError = stop.asked[0].question
            if all(edit in rules.answers for edit in edits):
                break
            asked += stop.asked
            rules = Rules(rules.options, rules.sheets, rules.forms, [*rules.answers, *edits])
            found = _answered(found, rules) if found and is_of_units else None
        except UserError as error:
            if not asked:
                raise
            rest = error
            break
        else:
            if asked:
                raise _refusal(asked, settled, files, rules, labelled)
            return settled
    raise _refusal(asked, rest, files, rules, labelled)


def _renamed(
    logs: list[Recording], by_name: dict[str, Take]
) -> tuple[list[Recording], list[Remark]]:
    """With the names of the `label_names` option, for `2.0` as for `2`."""
    renamed, used = [], False
    seen: set[str | None] = set()
    for log in logs:
        names = {
            spelling.key(str(old)): new for old, new in by_name[log.source].log.tags.names.items()
        }
        labels = {log.label, *(each.label for each in log.intervals)} - {None}
        new = {label: names[key] for label in labels if (key := spelling.key(str(label))) in names}
        seen, used = seen | labels, used or bool(new)
        renamed.append(spelling.relabelled(log, new) if new else log)
    naming = next((take.log.settings for take in by_name.values() if take.log.tags.names), None)
    if used or not naming:
        return renamed, []
    labels_found = sorted(map(str, seen))
    return renamed, [remark(Kind.NAMES_UNUSED, place=naming.at("label_names"), labels=labels_found)]


def _remarks(folder: Folder, found: list[copies.Copy]) -> list[Remark]:
    """Those of each log, and then those of the whole. The user may have checked some."""
    remarks = [
        dataclasses.replace(each, files=each.files or (name,))
        for name, take in folder.takes.items()
        for each in (*take.log.remarks, *take.samples.repairs.remarks)
    ]
    remarks += doubts.of_files(folder) + doubts.of_recordings(folder, found)
    checked = {entry.name: entry.settings.checked for entry in folder.entries}
    checked |= {name: take.log.settings.checked for name, take in folder.takes.items()}
    left = []
    for each in remarks:
        files = tuple(name for name in each.files if each.kind not in checked.get(name, ()))
        if files or not each.files:
            left.append(dataclasses.replace(each, files=files))
    return left


def _reading(files: Listing, rules: Rules, unsaid: Collection[Kind], *, labelled: bool) -> Reading:
    found = _settle(files, rules, labelled=labelled)
    every, left = found.takes, found.left
    if labelled:
        is_partial = any(entry.objection for entry in found.entries) or any(
            s.above for s in rules.sheets
        )
        every = tags.of(every, found.tables, files, left, is_partial=is_partial)
    else:
        for table in found.tables:
            left.skipped[table.entry.name] = NotMotionError("labels are not needed")
    by_name = {take.log.name: take for take in every}
    logs, notes = _renamed([log for take in every for log in recordings.of(take)], by_name)
    logs = [
        repetitions.split(log) if by_name[log.source].log.settings.takes == "split" else log
        for log in logs
    ]
    if not logs:
        raise UserError(
            f"{files.root}: nothing is left of the logs. Check --columns, and any `keep`."
        )
    logs, respelt = spelling.unify(logs)
    has_samples = {log.source for log in logs}
    by_name = {name: take for name, take in by_name.items() if name in has_samples}
    folder = Folder(logs, by_name, files.above, tuple(found.entries), left, labelled)
    copied = copies.find(folder.recordings)
    remarks = notes + rules.idle_blocks() + _remarks(folder, copied)
    remarks = [each for each in remarks if each.kind not in unsaid]
    logs_read = tuple(take.log for take in every)
    description = Description(
        files.above, logs_read, folder.entries, tuple(rules.sheets), tuple(left.failed)
    )
    names = answers.Files.of(
        description, rules.options, resolving.home(files.root, rules.options)[1]
    )
    open_doubts = answers.doubts((each for each in remarks if each.answers), names)
    warnings = spelling.notes(respelt) + answers.warnings(r for r in remarks if not r.answers)
    sentences: dict[str, list[str]] = {take.log.name: [] for take in every}
    for each in remarks:
        for name in sentences.keys() & each.files:
            sentences[name].append(wording.sentence(each))
    return Reading(
        folder.recordings,
        [account.source(take, sentences[take.log.name]) for take in every],
        skipped=left.reasons(),
        warnings=[*(doubt.line for doubt in open_doubts), *warnings],
        logs=logs,
        doubts=open_doubts,
        description=description,
        copies=copied,
    )


def read_as(
    path: str | os.PathLike[str],
    options: ReadOptions,
    *,
    sheets: tuple[Sheet, ...] | None = None,
    forms: tuple[Form, ...] = (),
    labelled: bool = True,
    unsaid: Collection[Kind] = (),
) -> Reading:
    """`read`, with what a run has kept. It logs nothing.

    Args:
        sheets: In place of the descriptions that the path has now.
        forms: They say what flags and descriptions leave unsaid.
        unsaid: The kinds of doubt and warning that do not matter to the caller.
    """
    with tempfile.TemporaryDirectory(dir=cache_dir("unpacked")) as scratch:
        Rules(options)  # a mistake in a flag is no file's fault
        files = listing.list_files(Path(path).expanduser(), Path(scratch))
        found = resolving.find_sheets(files, options) if sheets is None else sheets
        return _reading(files, Rules(options, found, forms), unsaid, labelled=labelled)


def read(
    path: str | os.PathLike[str],
    options: ReadOptions = _INFER,
    *,
    labelled: bool = True,
    quiet: bool = False,
) -> Reading:
    """Reads the logs in a file, a folder or an archive, afresh each time.

    Args:
        labelled: If False, labels are not looked for, so a change of label cuts no recording.
        quiet: If True, what was inferred, the warnings and the doubts are not logged.

    Raises:
        UserError: For anything ambiguous, with the file, the cause and the options that settle it.
    """
    reading = read_as(path, options, labelled=labelled)
    if not quiet:
        reading.log()
    return reading
