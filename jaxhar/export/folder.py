"""Puts an export's files into a folder, which may hold other exports and the user's own files."""

import contextlib
import hashlib
import json
import logging
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import naming_if_full, write_atomically

Files = Mapping[str, str | bytes]
"""Contents, by path within the folder."""

_log = logging.getLogger(__name__)
_VERSION = 1
_REMEDY = "Move it away, or choose another --out or --name."


def write_folder(
    out: Path, name: str, kind: str, files: Files, *, shared: Files | None = None
) -> tuple[str, ...]:
    """Writes `files`, in place of an earlier export of the same name and kind.

    A hidden list of digests says which files are that export's. Any other file, or one that was
    edited since, is never replaced or removed. A new folder appears whole or not at all. In an old
    one, `NAME.h` goes first and comes back last, so that a mix of two exports cannot compile.

    Args:
        shared: Files that describe the whole folder, so any export of this kind may replace them.
            Where the user has a file of their own in the place of one, theirs stays.

    Returns:
        The paths that were written.
    """
    if out.exists() and not out.is_dir():
        raise UserError(f"{out} is a file, not a folder. Choose another --out.")
    record = _record_path(out, name)
    earlier = _earlier_files(record, kind)
    contents = {path: _encoded(content) for path, content in files.items()}
    for path, content in (shared or {}).items():
        versions = [_digest(_encoded(content)), *_exported_digests(out, kind, path)]
        if _is_taken(out / path) and not _is_one_of(out / path, versions):
            _log.warning(f"{out / path} is yours, so it stays. Add the export's .c files to it.")
            earlier.pop(path, None)
        else:
            earlier[path], contents[path] = versions, _encoded(content)
    digests = {path: [_digest(content)] for path, content in contents.items()}
    known = {path: earlier.get(path, []) + digests.get(path, []) for path in earlier | digests}
    ours = {path for path in known if _is_one_of(out / path, known[path])}
    for path in sorted(known.keys() - ours):
        if not _is_taken(out / path):
            continue
        cause = "was edited after it was exported" if path in earlier else "is not this export's"
        if path in contents:
            raise UserError(f"{out / path} {cause}, and would be overwritten. {_REMEDY}")
        _log.warning(f"{out / path} {cause}, so it stays. The new export does not use it.")

    staging = (out if out.exists() else out.parent) / f".partial-{uuid.uuid4().hex[:8]}"
    try:
        with naming_if_full(out):
            for path, content in contents.items():
                write_atomically(staging / path, content)
            _write_record(staging / record.name, kind, digests)
        if not out.exists():
            staging.rename(out)
            return tuple(contents)
        _write_record(record, kind, known)  # so that a second try knows the files of both
        header = {path for path in contents if Path(path).name == f"{name}.h"}
        for path in (ours - contents.keys()) | (ours & header):
            (out / path).unlink()
        header_last = sorted(contents, key=lambda path: path in header)
        for path in (*header_last, record.name):
            (out / path).parent.mkdir(parents=True, exist_ok=True)
            (staging / path).replace(out / path)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return tuple(contents)


def exports_in(out: Path, kind: str) -> list[str]:
    """The names of the exports of this kind that the folder holds."""
    return [
        Path(path).stem
        for record, files in _records(out, kind).items()
        for path in files
        if path.endswith(".h") and record == _record_path(out, Path(path).stem)
        if (out / path).exists()
    ]


def _record_path(out: Path, name: str) -> Path:
    return out / f".{name.lower()}.jaxhar.json"


def _records(out: Path, kind: str) -> dict[Path, dict[str, list[str]]]:
    """The digests in each record of this kind that can be read."""
    records = {}
    for record in sorted(out.glob(".*.jaxhar.json")):
        with contextlib.suppress(UserError):
            records[record] = _earlier_files(record, kind)
    return records


def _exported_digests(out: Path, kind: str, path: str) -> list[str]:
    return [digest for files in _records(out, kind).values() for digest in files.get(path, [])]


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_one_of(path: Path, digests: list[str]) -> bool:
    """Git may have turned the line ends to CRLF, which is no edit."""
    if not path.is_file():
        return False
    content = path.read_bytes()
    return _digest(content) in digests or _digest(content.replace(b"\r\n", b"\n")) in digests


def _write_record(path: Path, kind: str, digests: Mapping[str, list[str]]) -> None:
    write_atomically(path, json.dumps({"version": _VERSION, "kind": kind, "files": digests}))


def _earlier_files(record: Path, kind: str) -> dict[str, list[str]]:
    if not record.exists():
        return {}
    try:
        fields = json.loads(record.read_bytes())
        if fields["version"] > _VERSION:
            raise UserError(f"{record} is from a newer jaxhar. Upgrade, or choose another --out.")
        other, files = fields["kind"], dict(fields["files"])
    except (ValueError, KeyError, TypeError) as error:
        raise UserError(f"{record} is damaged. {_REMEDY}") from error
    folder = record.parent.resolve()
    files = {path: d for path, d in files.items() if folder in (folder / path).resolve().parents}
    if other != kind and any((folder / path).exists() for path in files):
        raise UserError(f"{record.parent} holds a --to={other} export of that name. {_REMEDY}")
    return files
