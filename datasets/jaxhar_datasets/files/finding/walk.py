"""Listing the files under a path, with archives opened as if they were folders."""

import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePath

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.finding.choosing import Choice
from jaxhar_datasets.files.options import ReadOptions

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".log", ".dat", ".data", ".label", "")
JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
ARRAY_SUFFIXES = (".parquet", ".npy")
SUFFIXES = TEXT_SUFFIXES + JSON_SUFFIXES + WORKBOOK_SUFFIXES + ARRAY_SUFFIXES
FOREIGN_SUFFIXES = (".numbers", ".cbor", ".mat", ".sqlite", ".npz", ".h5", ".hdf5", ".pkl")
"""Formats that logs come in, and that the reader does not take."""


@dataclasses.dataclass(frozen=True)
class Entry:
    """A file on disk, and its place below the path that the user gave.

    Attributes:
        parts: Its folders and its name. An archive is a folder, named without its suffix.
        objection: Why the user's choice of files leaves it out, if it does.
        converted: A CSV file with its rows, if it is in another form.
    """

    path: Path
    parts: tuple[str, ...]
    objection: str = ""
    converted: Path | None = None

    @property
    def name(self) -> str:
        return "/".join(self.parts).encode(errors="replace").decode()

    @property
    def stem(self) -> str:
        return PurePath(self.parts[-1]).stem

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def text(self) -> Path:
        """The file to read its rows from."""
        return self.converted or self.path

    def encoding(self, options: ReadOptions) -> str:
        """That of `text`, if it does not show one."""
        return "" if self.converted else options.encoding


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


def _below(
    folder: Path, written: tuple[str, ...], scratch: Path, seen: frozenset[Path]
) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Each file, with its folders and archives as they are written."""
    if len(written) > limits.FOLDER_DEPTH:
        raise UserError(
            f"{'/'.join(written)} is past the limit of {limits.FOLDER_DEPTH} levels of folders and "
            "archives. Give the path of the logs themselves."
        )
    if folder.resolve() in seen:  # a link to a folder above
        return
    seen |= {folder.resolve()}
    for child in sorted(child for child in folder.iterdir() if not _is_litter(child)):
        place = (*written, child.name)
        if child.is_dir():
            yield from _below(child, place, scratch, seen)
        elif archives.is_archive(child):
            try:
                yield from _below(_unpack(child, scratch, is_root=False), place, scratch, seen)
            except archives.DamagedArchive:
                yield child, place
        elif child.is_file():
            yield child, place


def entries(path: Path, scratch: Path, choice: Choice) -> list[Entry]:
    """Every file at or under `path`, in order. Archives are unpacked into `scratch`."""
    if not (path.is_file() or path.is_dir()):
        raise UserError(f"There is no file or folder at {path}. Check the path.")
    root = _unpack(path, scratch, is_root=True) if archives.is_archive(path) else path
    files = _below(root, (), scratch, frozenset()) if root.is_dir() else [(path, (path.name,))]
    found: list[Entry] = []
    size = 0
    for file, written in files:
        parts = (*map(archives.stem, written[:-1]), written[-1])
        entry = Entry(file, parts, objection=choice.objection("/".join(parts), "/".join(written)))
        found.append(entry)
        if (entry.suffix in SUFFIXES or file == path) and not entry.objection:
            size += file.stat().st_size
        if size > limits.TOTAL_BYTES or len(found) > limits.FILES:
            raise UserError(
                f"{path} is past the limit of {limits.TOTAL_BYTES >> 30} GiB of logs in "
                f"{limits.FILES:,} files. Give a part of it."
            )
    return found
