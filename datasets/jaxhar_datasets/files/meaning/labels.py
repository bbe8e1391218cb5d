"""Labels and subjects that paths hold: in folders, in Edge Impulse's names, or by a pattern."""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.finding import walk
from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import apps
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.parsing import cells, edge_impulse
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.files.timing.take import Take
from jaxhar_datasets.recording import Recording

_SPLIT_FOLDERS = {"training", "testing", "train", "test", "validation", "val"}
_ASK = remedy("pattern", "'{subject}/{label}/*'")


@dataclasses.dataclass(frozen=True)
class Tags:
    label: str | None = None
    subject: str | None = None


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """A pattern such as `{subject}/{label}_*.csv`, to be matched against the end of a path."""
    pieces = re.split(r"(\{[^{}]*\}|\*+)", pattern.replace("\\", "/").strip("/"))
    fields = [piece for piece in pieces if piece.startswith("{")]
    if sorted(fields) not in (["{label}"], ["{subject}"], ["{label}", "{subject}"]):
        raise UserError(
            f"The pattern '{pattern}' must hold {{label}}, {{subject}} or both, once each, with * "
            f"for the rest: {_ASK}."
        )
    meanings = {"*": "[^/]*", "**": ".*", **{f: f"(?P<{f[1:-1]}>[^/]+?)" for f in fields}}
    body = "".join(meanings.get(piece, re.escape(piece)) for piece in pieces)
    return re.compile(rf"(?:^|/){body}(?:\.[a-z]+)?$", re.IGNORECASE)


def _is_exported(file: LogFile) -> bool:
    """Whether the file is one sensor in a folder that an app wrote for a take."""
    return not file.take or file.entry.path.with_name("Metadata.csv").exists()


def _by_pattern(pattern: re.Pattern[str], root: Path, file: LogFile) -> Tags:
    above = root.absolute().parent.parts
    if file.entry.path != root:
        above += (archives.stem(root.resolve().name),)
    path = PurePosixPath(*above, *file.entry.parts)
    # An app's export is a folder of sensors, which a pattern may treat as the file.
    for candidate in (path, path.parent) if _is_exported(file) else (path,):
        if match := pattern.search(str(candidate)):
            return Tags(**{role: cells.label(text) for role, text in match.groupdict().items()})
    raise UserError(f"{file.entry.name}: its path does not match the pattern. Check {_ASK}.")


def _folders(files: list[LogFile]) -> list[tuple[str, ...]]:
    """Each file's folders, without splits, shared wrappers and the folders that apps name."""
    found = [
        tuple(part for part in file.entry.parts[:-1] if part.casefold() not in _SPLIT_FOLDERS)
        for file in files
    ]
    export_paths = {file.entry.path.parent for file in files if _is_exported(file)}
    pairs = [
        (f, file.entry.path.parent in export_paths) for file, f in zip(files, found, strict=True)
    ]
    # `walk/Gyroscope.csv` is a label; `walk/2024-05-01/Gyroscope.csv` is one take of it.
    if any(len(f) > 2 or re.search(r"\d", f[-1]) for f, exported in pairs if exported and f):
        found = [folders[:-1] if exported else folders for folders, exported in pairs]
    while max(map(len, found)) > 2 and len({folders[:1] for folders in found}) == 1:
        found = [folders[1:] for folders in found]
    return found


def _in_name(file: LogFile) -> str | None:
    """The label in Edge Impulse's `<label>.<id>.json` or `.csv`."""
    in_split = {"training", "testing"} & {part.casefold() for part in file.entry.parts[:-1]}
    label, *rest = file.entry.parts[-1].split(".")
    return label if len(rest) > 1 and (file.app is apps.EDGE_IMPULSE or in_split) else None


def _by_folders(folders: tuple[str, ...], known: set[str | None], source: Source) -> Tags:
    """`<label>` or `<subject>/<label>`; if the labels are `known`, a folder may be the subject."""
    has_subject = "subject" in source.columns
    if len(folders) > 2:
        if not (known and has_subject):
            source.warn(f"the folders are too deep to tell label from subject. Set {_ASK}.")
        return Tags()
    if not known:
        if folders:
            source.inferred["paths"] = "/".join(("<subject>", "<label>")[-len(folders) :]) + "/"
        return Tags(*map(cells.label, reversed(folders)))
    labels = {label.casefold() for label in known if label}
    others = [name for name in map(cells.label, folders) if name and name.casefold() not in labels]
    if has_subject or not others:
        return Tags()
    source.inferred["paths"] = "<subject>/"
    if len(others) == len(folders):
        source.warn(f"each top folder is taken to be a subject. If it is not, set {_ASK}.")
    return Tags(subject=others[0])


def _by_layout(
    takes: list[Take], found: list[list[Recording]], entries: list[walk.Entry]
) -> Iterator[Tags]:
    listed: dict[Path, str | None] = {}
    for entry in entries:
        if entry.path.name == "info.labels":
            listed |= edge_impulse.listed_labels(entry.path)
    all_folders = _folders([take.file for take in takes])
    # `walk/sample.1.json` beside `run/sample.2.json`: the folders are the labels.
    names_tell = len({_in_name(take.file) for take in takes}) > 1 or len(set(all_folders)) == 1
    for take, recordings, folders in zip(takes, found, all_folders, strict=True):
        path = take.file.entry.path
        named = _in_name(take.file) if names_tell and len(folders) < 2 else None
        label = cells.label(listed.get(path, named))
        known = {recording.label for log in recordings for recording in log.pieces()} - {None}
        if not known and (label or path in listed):
            known = {label}
            take.source.inferred["labels"] = "info.labels" if path in listed else "<label>.<id>"
        tags = _by_folders(folders, known, take.source)
        yield Tags(label or tags.label, tags.subject)


def from_paths(
    root: Path,
    takes: list[Take],
    found: list[list[Recording]],
    entries: list[walk.Entry],
    pattern: re.Pattern[str] | None,
) -> list[list[Recording]]:
    """Each take's recordings, with what its path says where its own columns say nothing."""
    if pattern:
        all_tags = [_by_pattern(pattern, root, take.file) for take in takes]
    else:
        all_tags = list(_by_layout(takes, found, entries))
    return [_fill(recordings, tags) for recordings, tags in zip(found, all_tags, strict=True)]


def _fill(recordings: list[Recording], tags: Tags) -> list[Recording]:
    """A blank cell among filled ones means "unknown", so a path fills all of a take or none."""
    lacking = {
        field: value
        for field, value in dataclasses.asdict(tags).items()
        if not any(getattr(recording, field) for log in recordings for recording in log.pieces())
    }
    return [dataclasses.replace(recording, **lacking) for recording in recordings]


def unify(logs: list[Recording]) -> tuple[list[Recording], list[str]]:
    """Gives `Walk` and `walk` in different files one spelling, with a warning."""
    pieces = [piece for log in logs for piece in log.pieces()]
    labels = cells.one_spelling((piece.label, piece.seconds) for piece in pieces)
    subjects = cells.one_spelling((piece.subject, piece.seconds) for piece in pieces)
    notes = [
        f"The {field} '{written}' is read as '{usual}'."
        for field, spelling in (("label", labels), ("subject", subjects))
        for written, usual in spelling.items()
        if written != usual
    ]
    unified = [
        dataclasses.replace(
            log,
            label=labels[log.label],
            subject=subjects[log.subject],
            intervals=tuple(
                i._replace(label=labels.get(i.label) or i.label) for i in log.intervals
            ),
        )
        for log in logs
    ]
    return unified, notes
