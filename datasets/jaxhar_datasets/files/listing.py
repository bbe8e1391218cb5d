"""Listing the files under a path, with archives opened as if they were folders."""

import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.description import Entry


@dataclasses.dataclass(frozen=True)
class Listing:
    """What lies at a path.

    Attributes:
        above: The folders above the entries' names, with an archive as one of them.
        scratch: A folder for unpacked and rewritten files.
    """

    root: Path
    above: tuple[str, ...]
    entries: list[Entry]
    scratch: Path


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


def _past_the_limit(root: Path) -> UserError:
    return UserError(
        f"{root} is past the limit of {limits.TOTAL_BYTES >> 30} GiB of logs in "
        f"{limits.FILES:,} files. Give a part of it."
    )


def list_files(root: Path, scratch: Path) -> Listing:
    """Every file at or under `root`, in order. Archives are unpacked into `scratch`."""
    if not (root.is_file() or root.is_dir()):
        raise UserError(f"There is no file or folder at {root}. Check the path.")
    top = _unpack(root, scratch, is_root=True) if archives.is_archive(root) else root
    above = root.absolute().parent.parts
    if not top.is_dir():
        return Listing(root, above, [Entry(root, (root.name,), root.name)], scratch)
    entries = []
    for file, written in _below(top, (), scratch, frozenset()):
        parts = (*map(archives.stem, written[:-1]), written[-1])
        entries.append(Entry(file, parts, "/".join(written)))
        if len(entries) > limits.FILES:
            raise _past_the_limit(root)
    return Listing(root, (*above, archives.stem(root.resolve().name)), entries, scratch)


def check_size(root: Path, wanted: list[Entry]) -> None:
    if sum(entry.path.stat().st_size for entry in wanted) > limits.TOTAL_BYTES:
        raise _past_the_limit(root)
