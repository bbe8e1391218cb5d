"""Listing the files under a path, with archives opened as if they were folders."""

import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".log", ".dat", ".json", "")
FOREIGN_SUFFIXES = (".xls", ".xlsx", ".ods", ".numbers", ".cbor", ".mat", ".sqlite", ".parquet")
"""Formats that apps offer beside CSV, and that the reader does not take."""


@dataclasses.dataclass(frozen=True)
class Entry:
    """A file on disk, and its place below the path that the user gave."""

    path: Path
    parts: tuple[str, ...]

    @property
    def name(self) -> str:
        return "/".join(self.parts).encode(errors="replace").decode()

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()


def _is_litter(path: Path) -> bool:
    return path.name.startswith((".", "~$")) or path.name == "__MACOSX"


def _unpack(archive: Path, scratch: Path, *, is_root: bool) -> Path:
    """The folder of an archive's contents, without a wrapper that only repeats its name."""
    folder = Path(tempfile.mkdtemp(dir=scratch)) / "contents"
    archives.extract(archive, folder)
    children = [child for child in folder.iterdir() if not _is_litter(child)]
    if len(children) == 1 and children[0].is_dir():
        holds_folders = any(child.is_dir() for child in children[0].iterdir())
        if children[0].name == archives.stem(archive.name) or (is_root and holds_folders):
            return children[0]
    return folder


def _below(folder: Path, parts: tuple[str, ...], scratch: Path, seen: set[Path]) -> Iterator[Entry]:
    if len(parts) > limits.FOLDER_DEPTH:
        raise UserError(
            f"{'/'.join(parts)} is past the limit of {limits.FOLDER_DEPTH} levels of folders and "
            "archives. Give the path of the logs themselves."
        )
    if folder.resolve() in seen:  # a link to a folder above
        return
    seen = seen | {folder.resolve()}
    for child in sorted(child for child in folder.iterdir() if not _is_litter(child)):
        if child.is_dir():
            yield from _below(child, (*parts, child.name), scratch, seen)
        elif archives.is_archive(child):
            contents = _unpack(child, scratch, is_root=False)
            yield from _below(contents, (*parts, archives.stem(child.name)), scratch, seen)
        elif child.is_file():
            yield Entry(child, (*parts, child.name))


def entries(path: Path, scratch: Path) -> list[Entry]:
    """Every file at or under `path`, in order. Archives are unpacked into `scratch`."""
    if not (path.is_file() or path.is_dir()):
        raise UserError(f"There is no file or folder at {path}. Check the path.")
    root = _unpack(path, scratch, is_root=True) if archives.is_archive(path) else path
    found: list[Entry] = []
    size = 0
    for entry in _below(root, (), scratch, set()) if root.is_dir() else [Entry(path, (path.name,))]:
        found.append(entry)
        if entry.suffix in TEXT_SUFFIXES or entry.path == path:
            size += entry.path.stat().st_size
        if size > limits.TOTAL_BYTES or len(found) > limits.FILES:
            raise UserError(
                f"{path} is past the limit of {limits.TOTAL_BYTES >> 30} GiB of logs in "
                f"{limits.FILES:,} files. Give a part of it."
            )
    return found
