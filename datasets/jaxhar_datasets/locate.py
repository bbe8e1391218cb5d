"""Finds a publisher's data under the path that a user gave, and notices when it changes."""

import os
from collections.abc import Iterator
from pathlib import Path

from jaxhar_datasets import archives
from jaxhar_datasets.dataset import Publication
from jaxhar_datasets.errors import UserError, listed

_MAX_DEPTH = 5
_MAX_FOLDERS = 20_000  # a wrong path, such as a home folder, is refused quickly


def locate(source: Publication, path: Path, shown_as: str = "") -> Path:
    """The data's top folder at or under `path`, or else the archive that should hold it."""
    shown_as = shown_as or str(path)
    if path.is_file():
        return path
    if not path.is_dir():
        raise UserError(
            f"There is no folder or archive at {path}. "
            "Correct data.path, or leave it empty to download the data."
        )
    packed = []
    for level in _levels(path):
        roots = [folder for folder in level if any(folder.glob(source.landmark))]
        roots = [root for root in roots if root.name not in source.lookalikes]
        if len(roots) > 1:
            raise UserError(
                f"{shown_as} holds {source.name} more than once ({roots[0].relative_to(path)}, "
                f"{roots[1].relative_to(path)}). Set data.path to a folder with one copy."
            )
        if roots:
            _check_whole(source, roots[0], shown_as)
            return roots[0]
        packed += [file for folder in level for file in _archives_of(source, folder)]
    if packed:
        return packed[0]
    raise UserError(
        f"{shown_as} does not hold the {source.name} data: no folder in it has {source.landmark}. "
        f"Set data.path to a folder that holds {source.url}, packed or unpacked, "
        "or leave it empty to download the data."
    )


def signature(source: Publication, found: Path) -> list[tuple[str, int, int, int]]:
    """Changes whenever what `locate` found does: copying can keep a file's mtime, not its ctime."""
    files = [found] if found.is_file() else [f for p in source.files for f in _matches(found, p)]
    statuses = [(str(file), file.stat()) for file in files]
    return sorted((name, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in statuses)


def _levels(top: Path) -> Iterator[list[Path]]:
    """The folders under `top`, one depth at a time."""
    level, seen = [top], 0
    for _ in range(_MAX_DEPTH + 1):
        yield level
        level = [child for folder in level for child in _subfolders(folder)]
        seen += len(level)
        if seen > _MAX_FOLDERS:
            return


def _subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            return sorted(
                Path(entry)
                for entry in entries
                if entry.is_dir()
                and not entry.name.startswith((".", "__MACOSX"))
                and os.access(entry, os.R_OK | os.X_OK)
            )
    except PermissionError:
        return []


def _archives_of(source: Publication, folder: Path) -> list[Path]:
    named = [folder / name for name in source.archives] + sorted(folder.glob(f"{source.name}.*"))
    return [file for file in named if archives.is_archive(file)]


def _matches(root: Path, pattern: str) -> list[Path]:
    files = root.glob(pattern) if "*" in pattern else [root / pattern]
    return [file for file in files if file.is_file()]


def _check_whole(source: Publication, root: Path, shown_as: str) -> None:
    missing = [pattern for pattern in source.files if not _matches(root, pattern)]
    if missing:
        raise UserError(
            f"The {source.name} data in {shown_as} is incomplete: it lacks {listed(missing, 1)}. "
            "Unpack or download it again."
        )
