"""Blocks as text, and a description written without harm to what the user has in it."""

import codecs
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from jaxhar_datasets.files.rules import blocks
from jaxhar_datasets.storage import write_atomically

NEW = f"""# How jaxhar reads the logs in this folder. Later blocks win, and flags win over all.
version = {blocks.VERSION}
"""


def plain(value: Any) -> Any:
    """A setting as TOML holds it."""
    if isinstance(value, tuple | list | frozenset):
        return [plain(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def block_text(patterns: Sequence[str], settings: Mapping[str, Any]) -> str:
    files = patterns[0] if len(patterns) == 1 else patterns
    values = {key: plain(value) for key, value in {"files": files, **settings}.items()}
    return "[[logs]]\n" + tomlkit.dumps(values)


def comment(text: str) -> str:
    """Each line as a comment, whatever a user's names in it hold."""
    lines = ("".join(c if c.isprintable() else " " for c in line) for line in text.split("\n"))
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def current(path: Path) -> str:
    """The text of a description, or the start of a new one."""
    return blocks.read_text(path) if path.is_file() else NEW


def appended(text: str, *added: str) -> str:
    """With more blocks or comments at its end, each after a blank line."""
    return "\n".join([text.rstrip("\n") + "\n", *added])


def write(path: Path, text: str) -> None:
    """Checks the text first. It keeps the line ends and the byte-order mark of an earlier file."""
    blocks.parse(text, str(path))
    earlier = path.read_bytes() if path.exists() else b""
    if b"\r" in earlier:
        text = text.replace("\n", "\r\n")
    mark = codecs.BOM_UTF8 if earlier.startswith(codecs.BOM_UTF8) else b""
    write_atomically(path.resolve(), mark + text.encode())
