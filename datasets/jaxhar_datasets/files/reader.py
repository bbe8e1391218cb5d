"""The reader's steps, in order: list, survey, read each take, label, check."""

import dataclasses
import itertools
import os
import tempfile
from pathlib import Path

from tqdm import tqdm

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.finding import survey, walk
from jaxhar_datasets.files.meaning import checks, columns, conversion, labels
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.files.reading import NotMotionError, Reading, Source, naming
from jaxhar_datasets.files.timing import take
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import cache_dir

_INFER = ReadOptions()
_Skipped = dict[str, NotMotionError]


def _survey(
    root: Path, entries: list[walk.Entry], options: ReadOptions
) -> tuple[list[survey.LogFile], _Skipped]:
    files, skipped = [], {}
    for entry in entries:
        try:
            if (
                entry.path != root
                and entry.suffix not in walk.TEXT_SUFFIXES + walk.FOREIGN_SUFFIXES
            ):
                raise NotMotionError("it is not a CSV, TSV, text or JSON file")
            with naming(entry.name):
                files.append(survey.examine(entry, options))
        except NotMotionError as reason:
            skipped[entry.name] = reason
    return files, skipped


def _without_labels(file: survey.LogFile) -> survey.LogFile:
    single = {role: index for role, index in file.columns.single.items() if role != "label"}
    return dataclasses.replace(file, columns=dataclasses.replace(file.columns, single=single))


def _source(root: Path, files: list[survey.LogFile]) -> Source:
    """A take goes by its first file's name, or by its folder if the files name only sensors."""
    first = files[0].entry
    name = first.name
    if len(files) > 1 and not files[0].take:
        name = name.rpartition("/")[0] or root.resolve().name
    return Source(name, files[0].app.name, [file.entry.name for file in files])


def _nothing_found(root: Path, skipped: _Skipped) -> UserError:
    ranked = sorted(skipped.items(), key=lambda item: not item[1].suspect)
    reasons = [f"{name}: {reason}." for name, reason in ranked[:3]] or ["It has no files."]
    return UserError("\n  ".join([f"No motion data can be read from {root}.", *reasons]))


def _takes(
    root: Path, files: list[survey.LogFile], options: ReadOptions, skipped: _Skipped
) -> list[take.Take]:
    takes = []
    for group in tqdm(
        survey.group(files), "Reading", unit="log", delay=1, leave=False, disable=None
    ):
        reason = NotMotionError("other files give its signal, or it is gravity alone")
        used = survey.select(group)
        try:
            takes += [take.read(used, _source(root, used), options)] if used else []
        except NotMotionError as below_the_header:
            reason, used = below_the_header, []
        left = {file.entry.name for file in group} - {file.entry.name for file in used}
        skipped |= dict.fromkeys(left, reason)
    if not takes:
        raise _nothing_found(root, skipped)
    return takes


def _reading(logs: list[Recording], sources: list[Source], skipped: _Skipped) -> Reading:
    logs, notes = labels.unify(logs)
    recordings = [piece for log in logs for piece in log.pieces()]
    if suspects := [name for name, reason in skipped.items() if reason.suspect]:
        notes.append(f"Not read: {listed(suspects)}. {suspects[0]}: {skipped[suspects[0]]}.")
    reasons = {name: str(skipped[name]) for name in sorted(skipped)}
    return Reading(recordings, sources, reasons, notes + checks.warnings(recordings, sources), logs)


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
        UserError: For anything ambiguous, with the file, the cause and the option that settles it.
    """
    root = Path(path).expanduser()
    columns.parse_mapping(options.columns)  # a mistake in an option is no file's fault
    pattern = labels.compile_pattern(options.pattern) if options.pattern else None
    with tempfile.TemporaryDirectory(dir=cache_dir("unpacked")) as scratch:
        entries = walk.entries(root, Path(scratch))
        files, skipped = _survey(root, entries, options)
        files = files if labelled else list(map(_without_labels, files))
        takes = _takes(root, files, options, skipped)
        found = conversion.to_si(takes, options)
        if labelled:
            found = labels.from_paths(root, takes, found, entries, pattern)
    if not any(found):
        raise UserError(f"{root}: the label or subject changes in every row. Check --columns.")
    reading = _reading(list(itertools.chain(*found)), [each.source for each in takes], skipped)
    if not quiet:
        reading.log()
    return reading
