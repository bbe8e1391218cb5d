"""Where cached files live, and how any file is written without ever being half there."""

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator
from pathlib import Path


def cache_dir(name: str) -> Path:
    """The cache folder for one purpose, under `$JAXHAR_CACHE`. Anything in it can be rebuilt."""
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jaxhar"
    folder = Path(os.environ.get("JAXHAR_CACHE") or default) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextlib.contextmanager
def naming_if_full(path: Path) -> Iterator[None]:
    """Puts `path` in the error of a full disk, which names no file, or only a scratch one."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch file beside `path`, which takes its place only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        with naming_if_full(path):
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Writes bytes, or text as UTF-8. A failure leaves any earlier file whole."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
