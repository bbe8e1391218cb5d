"""The reader's steps, in order: list, survey, read each take, settle units, label, check."""

import dataclasses
import os
import tempfile
from pathlib import Path

from jaxhar_datasets import spelling
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files import problems
from jaxhar_datasets.files.finding import choosing, pairing, survey, walk
from jaxhar_datasets.files.meaning import (
    checks,
    columns,
    conversion,
    extra_channels,
    intervals,
    labels,
    pattern,
    units,
)
from jaxhar_datasets.files.options import ReadOptions, items
from jaxhar_datasets.files.parsing.interval_tables import IntervalTable
from jaxhar_datasets.files.problems import LeftOut, NotMotionError, Question
from jaxhar_datasets.files.reading import Reading
from jaxhar_datasets.files.timing import folder, take
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import cache_dir

_INFER = ReadOptions()
_UNIT_OPTIONS = ("acc_unit", "gyro_unit")


@dataclasses.dataclass(frozen=True)
class _Takes:
    """All that is read before units are looked at."""

    takes: list[take.Take]
    tables: list[IntervalTable]
    left: LeftOut


def _check_options(options: ReadOptions) -> None:
    """A mistake in an option is no file's fault."""
    columns.parse_mapping(options.columns)
    if options.pattern not in ("", pattern.NONE):
        pattern.compile_pattern(options.pattern)
    for measured, unit in (("acc", options.acc_unit), ("gyro", options.gyro_unit)):
        if unit:
            units.given_size(unit, measured)


def _without_labels(file: survey.LogFile) -> survey.LogFile:
    single = {role: index for role, index in file.columns.single.items() if role != "label"}
    return dataclasses.replace(file, columns=dataclasses.replace(file.columns, single=single))


def _check_extras(files: list[survey.LogFile], options: ReadOptions) -> None:
    offered = {
        (name, file.columns.header[index], index)
        for file in files
        for index, name in file.channels.items()
    }
    for item in items(options.extra_channels) if offered else ():
        if not any(extra_channels.matches(item, *column) for column in offered):
            raise UserError(
                f"extra_channels has '{item}', which is no column of numbers in these logs. They "
                f"have {listed(sorted({name for name, _, _ in offered}), 30)}."
            )


def _read_takes(
    root: Path, entries: list[walk.Entry], options: ReadOptions, scratch: Path, *, labelled: bool
) -> _Takes:
    left = LeftOut()
    found = survey.survey(root, entries, options, scratch, left)
    files = found.files if labelled else list(map(_without_labels, found.files))
    groups = pairing.group(files)
    left.check(root, read=sum(bool(file.columns.signals) for file in files))
    _check_extras(files, options)
    takes = folder.read_takes(root, groups, options, left)
    left.check(root, read=sum(len(each.source.files) for each in takes))
    return _Takes(takes, found.tables, left)


def _settle(
    root: Path, entries: list[walk.Entry], options: ReadOptions, scratch: Path, *, labelled: bool
) -> tuple[list[conversion.Conversion], _Takes]:
    """Goes on past each question with its likeliest answer, so that all are asked at once."""
    questions: list[Question] = []
    found = None
    while True:
        try:
            found = found or _read_takes(root, entries, options, scratch, labelled=labelled)
            left = LeftOut(dict(found.left.skipped), dict(found.left.failed))
            settled = conversion.settle(found.takes, options, left)
            left.check(root, read=sum(len(each.take.source.files) for each in settled))
        except Question as question:
            answer = question.answer(options)
            if len(questions) > 8 or answer == options:
                raise problems.ask(questions, options, rest=question) from None
            questions.append(question)
            options, found = answer, found if question.option in _UNIT_OPTIONS else None
            if question.option == "exclude":
                entries = walk.entries(root, scratch, choosing.Choice(options))
        except UserError as error:
            raise problems.ask(questions, options, rest=error) from None
        else:
            if questions:
                raise problems.ask(questions, options)
            return settled, dataclasses.replace(found, left=left)


def _labelled_logs(
    root: Path,
    settled: list[conversion.Conversion],
    found: _Takes,
    entries: list[walk.Entry],
    options: ReadOptions,
) -> list[Recording]:
    takes = [each.take for each in settled]
    placed = intervals.place(
        found.tables, takes, found.left, is_partial=bool(options.include or options.exclude)
    )
    logs = []
    for done, tagged in zip(
        settled, labels.tag(root, takes, placed, entries, options), strict=True
    ):
        logs += labels.apply(tagged, take.logs(tagged.take, done.sensors, gravity=done.gravity))
    return labels.rename(logs, root, options)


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
        quiet: If True, what was inferred and the warnings are not logged.

    Raises:
        UserError: For anything ambiguous, with the file, the cause and the options that settle it.
    """
    root = Path(path).expanduser()
    _check_options(options)
    with tempfile.TemporaryDirectory(dir=cache_dir("unpacked")) as scratch:
        entries = walk.entries(root, Path(scratch), choosing.Choice(options))
        settled, found = _settle(root, entries, options, Path(scratch), labelled=labelled)
        if labelled:
            logs = _labelled_logs(root, settled, found, entries, options)
        else:
            logs = [log for c in settled for log in take.logs(c.take, c.sensors, gravity=c.gravity)]
            for table in found.tables:
                found.left.skipped[table.entry.name] = NotMotionError("labels are not needed")
    if not logs:
        raise UserError(f"{root}: the label or subject changes in every row. Check --columns.")
    logs, respelt = spelling.unify(logs)
    recordings = [piece for log in logs for piece in log.pieces()]
    sources = [each.take.source for each in settled]
    reading = Reading(
        recordings,
        sources,
        skipped=found.left.reasons(),
        warnings=spelling.notes(respelt)
        + found.left.warnings()
        + checks.warnings(recordings, sources),
        logs=logs,
    )
    if not quiet:
        reading.log()
    return reading
