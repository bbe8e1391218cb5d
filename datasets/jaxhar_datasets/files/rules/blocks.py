"""The text of a description, checked, as blocks. Every mistake is named by its line."""

import codecs
import dataclasses
import difflib
import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jaxhar_datasets import axes
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits, units
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.options import LISTS, ReadOptions
from jaxhar_datasets.files.remarks import Kind
from jaxhar_datasets.files.rules import pattern
from jaxhar_datasets.files.rules.globs import Patterns

VERSION = 1
SPLITS = ("train", "validation", "test")

_FLAGS = [field.name for field in dataclasses.fields(ReadOptions) if field.name != "description"]
_KEYS = ("files", *_FLAGS, "label", "subject", "split", "axes", "keep", "ignore", "checked")
_BLOCK = re.compile(r"\s*\[\[\s*[\"']?logs[\"']?\s*\]\]")
_KEY = re.compile(r"\s*\[*\s*[\"']?([\w-]+)[\"']?\s*[=\].]")


@dataclasses.dataclass(frozen=True)
class Block:
    """One `[[logs]]`. `settings` are fields of `Settings`, and `places` has the line of each."""

    files: Patterns
    settings: Mapping[str, Any]
    places: Mapping[str, str]


def check_option(key: str, value: Any) -> None:
    """Raises for a value that is wrong whatever the files hold."""
    ReadOptions(**{key: value})
    if key == "columns":
        names.parse_mapping(value)
    elif key == "pattern" and value not in ("", pattern.NONE):
        pattern.compiled(value)
    elif key in ("acc_unit", "gyro_unit") and value:
        units.given_size(value, key.removesuffix("_unit"))
    elif key in ("include", "exclude", "intervals"):
        Patterns.of_option(value)
    elif key == "encoding" and value:
        try:
            codecs.lookup(value)
        except LookupError:
            raise UserError(f"there is no text encoding '{value}'. Try cp1252.") from None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and not math.isnan(value)


def _name(key: str, value: Any) -> str:
    if not (isinstance(value, str) or _is_number(value)):
        raise UserError(f'{key} must be a name in quotes, such as {key} = "walk".')
    return " ".join(str(value).split())


def _texts(key: str, value: Any) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise UserError(f"{key} must be text in quotes, or a list of such texts.")
    return texts


def _spans(key: str, value: Any, example: str) -> tuple[tuple[Any, ...], ...]:
    """Rows of a start and an end, with as much after them as the example has."""
    width = example.count(",") + 1
    is_table = isinstance(value, list) and all(isinstance(row, list) for row in value)
    if not is_table or not all(len(r) == width and all(map(_is_number, r[:2])) for r in value):
        raise UserError(f"{key} must be a list of parts in seconds, such as {key} = [{example}].")
    rows: list[tuple[Any, ...]] = sorted(
        (float(a), float(b), *(_name("label", x) for x in rest)) for a, b, *rest in value
    )
    for before, row in zip([None, *rows], rows, strict=False):
        if not 0 <= row[0] < row[1]:
            raise UserError(f"{key} has {list(row)}, which must start at 0 or later, then end.")
        if "" in row[2:]:
            raise UserError(f"{key} has {list(row)}, which has no label. Leave that part out.")
        if before and row[0] < before[1]:
            raise UserError(f"{key} has {list(before)} and {list(row)}, which overlap.")
    return tuple(rows)


def _setting(key: str, value: Any) -> dict[str, Any]:
    """The fields of `Settings` that a key sets. A label and intervals take each other's place."""
    if key == "label":
        return {"label": _name(key, value), "spans": None}
    if key == "intervals" and isinstance(value, list):
        return {"spans": _spans(key, value, '[2.0, 9.0, "walk"]'), "label": None}
    if key == "keep":
        return {key: _spans(key, value, "[2.0, 31.5]")}
    if key == "subject":
        return {key: _name(key, value)}
    if key == "checked":
        if strange := [text for text in _texts(key, value) if text not in list(Kind)]:
            raise UserError(f"there is no doubt called '{strange[0]}'. Copy it from `inspect`.")
        return {key: frozenset(_texts(key, value))}
    if key == "split" and value not in (*SPLITS, ""):
        raise UserError(f"split can't be {value!r}. It is one of {', '.join(SPLITS)}.")
    if key == "ignore":
        if not isinstance(value, bool):
            raise UserError("ignore must be true or false, with no quotes.")
        return {key: value, "is_named": not value}
    if key == "axes":
        axes.parse(_name(key, value))
    if key in LISTS:
        value = ",".join(_texts(key, value))
    if key in _FLAGS:
        if isinstance(value, bool):
            raise UserError(f"{key} can't be {str(value).lower()}.")
        check_option(key, value)
    return {key: float(value) if _is_number(value) else value}


def _unknown(key: str) -> UserError:
    close = difflib.get_close_matches(key, _KEYS, 1)
    hint = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(_KEYS)}."
    return UserError(f"there is no key '{key}'. {hint}")


def _lines(text: str) -> list[dict[str, int]]:
    """The line of each key: at the top, and then in each block, whose own line is under ""."""
    found: list[dict[str, int]] = [{"": 1}]
    for number, line in enumerate(text.split("\n"), 1):
        if _BLOCK.match(line):
            found.append({"": number})
        elif key := _KEY.match(line):
            found[0 if line.lstrip().startswith("[") else -1].setdefault(key[1], number)
    return found


def _block(written: Mapping[str, Any], lines: Mapping[str, int], file: str) -> Block:
    places = {key: f"{file}, line {lines.get(key, lines[''])}" for key in ("", *written)}
    settings: dict[str, Any] = {}
    key = ""
    try:
        if "label" in written and isinstance(written.get("intervals"), list):
            raise UserError("this block has both a label and intervals. Give one of them.")
        for key, value in written.items():
            if key not in _KEYS:
                raise _unknown(key)
            if key != "files":
                settings |= _setting(key, value)
        key = "files" if "files" in written else ""
        if not written.get("files"):
            raise UserError('a block must say which files it is for, as in files = "*.csv".')
        return Block(Patterns(_texts("files", written["files"])), settings, places)
    except UserError as error:
        raise UserError(f"{places[key]}: {error}") from None


def _document(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r" \(at line (\d+), column \d+\)| \(at end of document\)", str(error))
        number = int(at[1]) if at and at[1] else len(text.rstrip().split("\n"))
        cause, line = str(error).replace(at[0] if at else "", ""), text.split("\n")[number - 1]
        hint = "Text needs plain double quotes, and paths take / for \\."
        raise UserError(f"{file}, line {number}: {cause}, in `{line.strip()}`. {hint}") from None


def parse(text: str, file: str) -> list[Block]:
    """`file` is what to call the text in a message."""
    document, (top, *lines) = _document(text, file), _lines(text)
    version, logs = document.get("version", VERSION), document.get("logs", [])
    for key in document:
        at = f"{file}, line {top.get(key, 1)}"
        if key == "version" and _is_number(version) and version > VERSION:
            raise UserError(f"{at}: version {version} is of a newer jaxhar. Upgrade to read it.")
        if key == "version" and version != VERSION:
            raise UserError(f"{at}: the version must be {VERSION}.")
        if key == "logs" and not (
            isinstance(logs, list) and all(isinstance(b, dict) for b in logs)
        ):
            raise UserError(f"{at}: each block must start with [[logs]], in double brackets.")
        if key not in ("version", "logs"):
            raise UserError(f'{at}: {key} must be in a block, under [[logs]] and files = "*".')
    lines += [top] * (len(logs) - len(lines))  # for blocks that are written inline
    return [_block(written, of_block, file) for written, of_block in zip(logs, lines, strict=False)]


def read_text(path: Path) -> str:
    """As any editor saves it. Lines end in a line feed."""
    if path.stat().st_size > limits.DESCRIPTION_BYTES:
        raise UserError(f"{path} is past the limit of {limits.DESCRIPTION_BYTES >> 20} MiB.")
    content = path.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}, line {line}: it is not UTF-8. Save it as that.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
