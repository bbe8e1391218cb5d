"""Changes to a description's text. Each replaces one block, and leaves the rest alone."""

import dataclasses
import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import tomlkit

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.rules import writing

KEYS = ("label", "intervals", "keep", "axes", "ignore")
NEUTRAL = {"keep": [[0, math.inf]], "axes": "x,y,z", "ignore": False}
"""The values that overrule an earlier block, and change nothing else."""

_BLOCK = re.compile(r"^\[\[logs\]\]\n(?:\w+ = .*\n)+", re.MULTILINE)
_RIVAL = {"label": "intervals", "intervals": "label"}


@dataclasses.dataclass(frozen=True)
class Replacement:
    """With no `old` text, the `new` is added at the end."""

    old: str
    new: str

    def applied(self, text: str) -> str:
        if not self.old:
            return writing.appended(text, self.new) if self.new else text
        before, found, after = text.rpartition(self.old)
        if not found or re.match(r"(?:\s*#.*\n|\s*\n)*\s*[\w\"']", after):  # or it has more keys
            raise UserError("That block has since been edited in the file, so it is left as it is.")
        return (before if self.new else before.removesuffix("\n")) + self.new + after

    def reversed(self) -> "Replacement":
        return Replacement(self.new, self.old)


def _own_block(text: str, patterns: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The last block for just these files, if it is as this module writes one."""
    start = writing.block_text(patterns, {})
    found = _BLOCK.match(text, at) if (at := text.rfind(start)) >= 0 else None
    if found:
        try:
            settings = tomllib.loads(found[0].removeprefix(start))
            Replacement(found[0], "").applied(text)
        except (tomllib.TOMLDecodeError, UserError):
            return "", {}
        if settings.keys() <= set(KEYS) and writing.block_text(patterns, settings) == found[0]:
            return found[0], settings
    return "", {}


def merged(text: str, patterns: Sequence[str], changes: Mapping[str, Any]) -> Replacement:
    """The files' own block with these changes, of which a None takes its key away."""
    old, settings = _own_block(text, patterns)
    for key, value in changes.items():
        settings.pop(_RIVAL.get(key, key), None)
        settings[key] = value
    settings = {key: value for key, value in settings.items() if value is not None}
    return Replacement(old, writing.block_text(patterns, settings) if settings else "")


def added(patterns: Sequence[str], changes: Mapping[str, Any]) -> Replacement:
    """A new last block, which wins over all the others."""
    said = {key: NEUTRAL[key] if value is None else value for key, value in changes.items()}
    return Replacement("", writing.block_text(patterns, said))


def _names_files(block: Mapping[str, Any]) -> bool:
    patterns = [block["files"]] if isinstance(block["files"], str) else block["files"]
    return all(text.startswith("/") and not re.search(r"(?<!\[)\*|/$", text) for text in patterns)


def unmended(text: str, *, with_ignored: bool) -> str:
    """Without what trims and turns logs; and perhaps what leaves out single ones."""
    document = tomllib.loads(text)
    is_changed = False
    for block in document.get("logs", ()):
        is_left_out = with_ignored and block.get("ignore") and _names_files(block)
        for key in block.keys() & {"keep", "axes", *(["ignore"] if is_left_out else ())}:
            del block[key]
            is_changed = True
    return tomlkit.dumps(document) if is_changed else text
