"""Unpacks zip and tar archives, within limits and never outside the destination."""

import dataclasses
import logging
import lzma
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

from jaxhar_datasets.errors import UserError

MAX_DEPTH = 4  # the outer archive counts as one
MAX_BYTES = 32 * 2**30
MAX_MEMBERS = 500_000

_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tar.xz", ".txz")
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError)
_UNPACK_IT = "Unpack what you need yourself, and give that folder."

_log = logging.getLogger(__name__)


class DamagedArchive(UserError):
    """The file is cut off, corrupt, or no archive at all."""


def is_archive(path: Path) -> bool:
    """Whether `path` is a file named like a zip or tar archive."""
    return path.name.lower().endswith(_SUFFIXES) and path.is_file()


def stem(name: str) -> str:
    """The name without any archive's suffix: `walk` for `walk.tar.gz`."""
    return next((name[: -len(s)] for s in _SUFFIXES if name.lower().endswith(s)), name)


def extract(archive: Path, destination: Path) -> None:
    """Unpacks `archive` into the folder `destination`, which a failure may leave half filled.

    An inner archive becomes a folder: `walk.zip` gives `walk/`. Links and macOS's resource files
    are left out. The limits hold for all levels together.
    """
    if not archive.is_file():
        raise UserError(f"There is no archive at {archive}. Check the path.")
    destination.mkdir(parents=True, exist_ok=True)
    _extract(archive, destination, str(archive), _Budget(shutil.disk_usage(destination).free), 1)


@dataclasses.dataclass
class _Budget:
    free_bytes: int
    size: int = 0
    members: int = 0

    def spend(self, name: str, size: int, members: int) -> None:
        self.size += size
        self.members += members
        if self.size > MAX_BYTES:
            raise UserError(
                f"{name} unpacks to more than the limit of {MAX_BYTES / 2**30:g} GiB. {_UNPACK_IT}"
            )
        if self.members > MAX_MEMBERS:
            raise UserError(
                f"{name} holds more than the limit of {MAX_MEMBERS:,} members. {_UNPACK_IT}"
            )
        if self.size > self.free_bytes:
            raise UserError(
                f"The disk has no room to unpack {name}. "
                "Free some space, or set JAXHAR_CACHE to a folder on a larger disk."
            )


def _extract(archive: Path, destination: Path, name: str, budget: _Budget, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise UserError(f"{name} is nested past the limit of {MAX_DEPTH} archives. {_UNPACK_IT}")
    for inner in _write_members(archive, destination, name, budget):
        folder = inner.with_name(stem(inner.name).strip(".") or "archive")
        while folder.exists():
            folder = folder.with_name(f"{folder.name}_")
        folder.mkdir()
        _extract(inner, folder, f"{name}/{inner.relative_to(destination)}", budget, depth + 1)
        inner.unlink()


def _write_members(archive: Path, destination: Path, name: str, budget: _Budget) -> list[Path]:
    """Unpacks one level, and returns the archives that it held."""
    inner = set()
    try:
        with archive.open("rb") as file:
            members = _zip_members if file.read(2) == b"PK" else _tar_members
        for member, content in members(archive, name, budget):
            target = _target(destination, member, name)
            if "__MACOSX" in PurePosixPath(member).parts or target.name.startswith("._"):
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("wb") as file:
                shutil.copyfileobj(content, file)
            if is_archive(target):
                inner.add(target)
    except (*_DAMAGE, OSError) as error:
        # gzip and bzip2 report damage as an OSError, with no number.
        if isinstance(error, OSError) and error.errno:
            raise UserError(f"Could not unpack {name}: {error}. {_UNPACK_IT}") from error
        raise DamagedArchive(
            f"{name} is cut off, damaged, or not a zip or tar archive. Download or copy it again."
        ) from error
    except NotImplementedError as error:
        raise UserError(f"{name} uses an unsupported compression. {_UNPACK_IT}") from error
    return sorted(inner)


def _target(destination: Path, member: str, name: str) -> Path:
    parts = PureWindowsPath(member)  # splits on both kinds of slash, and knows drives
    target = destination.joinpath(*parts.parts)
    inside = target.resolve().is_relative_to(destination.resolve())
    if parts.anchor or ".." in parts.parts or not inside:
        raise UserError(
            f"{name} has a member that points outside its folder ({member!r}). "
            "Pack it again with relative paths."
        )
    return target


def _zip_members(archive: Path, name: str, budget: _Budget) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(archive) as opened:
        members = opened.infolist()
        # zipfile never reads past a member's declared size, so the index can be trusted.
        budget.spend(name, sum(member.file_size for member in members), len(members))
        if any(member.flag_bits & 1 for member in members):
            raise UserError(f"{name} needs a password. {_UNPACK_IT}")
        for member in members:
            if not member.filename.endswith(("/", "\\")):
                with opened.open(member) as content:
                    yield member.filename, content


def _tar_members(archive: Path, name: str, budget: _Budget) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(archive) as opened:
        for member in opened:
            budget.spend(name, member.size, 1)
            if member.isfile() and (content := opened.extractfile(member)):
                yield member.name, content
            elif not member.isdir():
                _log.warning("%s: left out %r, which is not a plain file.", name, member.name)
        # tarfile takes a cut between members for the end, and stops short of gzip's checksum.
        opened.fileobj.seek(opened.offset)
        ending = opened.fileobj.read(2**20)
        if ending[: tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
            raise EOFError
