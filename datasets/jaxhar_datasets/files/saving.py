"""`inspect --save`: a reading written down as a few blocks, after whatever the user has written."""

import collections
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files import reader
from jaxhar_datasets.files.answers import Files
from jaxhar_datasets.files.asking import Unsaid
from jaxhar_datasets.files.description import (
    Basis,
    Description,
    Fact,
    FileDescription,
    LogDescription,
)
from jaxhar_datasets.files.doubt import Doubt
from jaxhar_datasets.files.doubts import retagging
from jaxhar_datasets.files.doubts.retagging import Wish
from jaxhar_datasets.files.options import ReadOptions, chosen
from jaxhar_datasets.files.reading import Reading
from jaxhar_datasets.files.remarks import Edit, Kind
from jaxhar_datasets.files.rules import pattern, resolving, writing

_PATHS = (Kind.LABELS, Kind.NO_LABELS, Kind.PEOPLE, Kind.ODD_LABELS, Kind.LABEL_END)
_IN_DOUBT = {  # the kinds of doubt that leave each key unwritten
    "pattern": (*_PATHS, Kind.UNUSED_WORD, Kind.WORN_AT_ONCE, Kind.LABEL_COLUMN),
    "acc_unit": (Kind.SWAPPED, Kind.BARE_AXES),
    "gyro_unit": (Kind.SWAPPED, Kind.LITTLE_MOTION, Kind.SLOW_ROTATION, Kind.FAST_ROTATION),
    "gravity": (Kind.SWAPPED, Kind.BARE_AXES, Kind.LIVELY),
    "acc_sign": (Kind.IPHONE,),
    "rate_hz": (Kind.RATE_BORROWED,),
    "time_unit": (Kind.COARSE_CLOCK, Kind.TWO_CLOCKS),
    "columns": (),
}


def unstated(log: LogDescription, file: FileDescription) -> dict[str, Any]:
    """What the reader measured or guessed of a file, as its settings would give it."""
    conversion, roles = log.conversion, {signal.role for signal in file.columns.signals}
    facts: dict[str, Fact | None] = {"rate_hz": file.clock.rate_hz, "time_unit": file.clock.unit}
    if roles & {"acc", "linear", "axis"}:
        facts |= {"acc_unit": conversion.acc_unit, "acc_sign": conversion.acc_sign}
        if gravity := conversion.gravity:
            facts["gravity"] = Fact("included" if gravity.value else "removed", gravity.basis)
    if "gyro" in roles or file.sensors:
        facts["gyro_unit"] = conversion.gyro_unit
    return {
        key: f.value
        for key, f in facts.items()
        if f and f.basis.origin != "stated" and f.basis is not Basis.ASSUMED
    }


def _columns(log: LogDescription, file: FileDescription) -> dict[str, str]:
    if not (option := file.columns.by_values):
        return {}
    is_used = "label" in file.columns.single and "label" not in log.tags.unused
    label = f",label={file.columns.single['label'] + 1}" if is_used else ""
    return {"columns": option + label}


def _by_form(description: Description, doubted: set[str]) -> list[Edit]:
    """For each group of like files, the values that they all have and that nobody has given."""
    groups = collections.defaultdict(list)
    for log in description.logs:
        for file in log.files:
            groups[file.form].append((file, _columns(log, file) | unstated(log, file)))
    edits = []
    for group in groups.values():
        shared = {
            key: value
            for key, value in group[0][1].items()
            if not doubted.intersection(_IN_DOUBT[key])
            and all(found.get(key) == value for _, found in group)
            and not any(getattr(file.entry.settings, key) for file, _ in group)
        }
        if shared:
            edits.append(Edit(shared, tuple(file.entry.name for file, _ in group)))
    return edits


def _paths(description: Description, doubted: set[str]) -> list[Edit]:
    logs = description.logs
    if doubted.intersection(_IN_DOUBT["pattern"]) or any(log.settings.pattern for log in logs):
        return []
    if any(log.settings.label is not None or log.settings.subject is not None for log in logs):
        return []
    wishes = [Wish(log, retagging.of_path(log)) for log in logs]
    likely = logs[0].tags.pattern.value if logs[0].tags.pattern else ""
    found = retagging.find_pattern(wishes, description.above, likely)
    if found in (None, pattern.NONE):
        return []
    return [Edit({"pattern": found}, tuple(log.name for log in logs))]


def _flags(description: Description, options: ReadOptions, above: str) -> list[str]:
    """A block for those that the description does not yet give every file."""
    rules = resolving.Rules(ReadOptions(), description.sheets)
    said = [rules.settings(entry) for entry in description.entries]
    new = {
        key: value
        for key, value in chosen(options).items()
        if key != "description"
        and not (said and all(getattr(settings, key) == value for settings in said))
    }
    return [writing.block_text([f"/{above}" if above else "*"], new)] if new else []


def _as_comment(doubt: Doubt) -> tuple[str, str]:
    """The line by which to know it again, and all of it."""
    asked = writing.comment(f"Doubt: {doubt.question}")
    about = writing.comment(f"Files: {listed(doubt.files, 4)}. To answer, uncomment one block.")
    answers = (
        "#\n" + writing.comment(answer.rstrip()).replace("# # ", "# ") for answer in doubt.answers
    )
    return asked, asked + about + "".join(answers)


def _save(
    root: Path, options: ReadOptions, description: Description, doubts: Sequence[Doubt]
) -> Path:
    """Adds the reading, the flags and the doubts to the description, and gives its path."""
    path, above = resolving.home(root, options)
    text = writing.current(path)
    files, doubted = Files.of(description, options, above), {doubt.kind for doubt in doubts}
    edits = (
        _paths(description, doubted) + _by_form(description, doubted) if description.logs else []
    )
    added = [
        *map(files.block, edits),
        *(_flags(description, options, above) if description.logs else ()),
    ]
    added += [whole for asked, whole in map(_as_comment, doubts) if asked not in text]
    if added or not path.exists():
        writing.write(path, writing.appended(text, *added))
    return path


def read_and_save(root: Path, options: ReadOptions) -> tuple[Reading, Path]:
    """Logs that can't be read until some questions are answered get those as comments."""
    if options.description == resolving.NONE:
        raise UserError("--save needs a file to write. Leave out --description=none.")
    is_new = options.description and not Path(options.description).expanduser().exists()
    try:
        reading = reader.read_as(root, options, sheets=() if is_new else None)
    except Unsaid as error:
        path = _save(root, options, Description((), (), (), ()), error.doubts)
        raise UserError(f"The questions are now comments in {path}.\n{error}") from None
    return reading, _save(root, options, reading.description, reading.doubts)
