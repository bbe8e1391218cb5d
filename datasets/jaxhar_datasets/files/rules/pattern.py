"""The `pattern` option, such as `{subject}/{label}_*.csv`: what each part of a path holds."""

import functools
import itertools
import re
from collections.abc import Sequence

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.options import remedy

NONE = "none"
TOP = "./"
EXAMPLE = remedy("pattern", "'{subject}/{label}/*'")

_FIELDS = ("{label}", "{subject}", "{sensor}", "{split}")
_ANY, _WORD = "[^/]+?", r"[^\W_]+"
_WILDCARDS = {"*": "[^/]*", "**": ".*", "**/": "(?:.*/)?", "{n}": r"\d+", "{word}": _WORD}
# Where a field ends if no text of the pattern follows it: before a counter, or with its word.
_BEFORE_COUNTER = r"(?:(?<=\D)(?=[-_. (]*\d)|(?=\.[a-z]+$|/|$))"
_WITH_WORD = r"(?:(?![^\W_])|(?<=\d)(?=\D))"
_OPEN_ENDS = {"{label}": _BEFORE_COUNTER, "{sensor}": r"(?![^\W_])"}
_LABEL_THEN_REST = re.compile(r"\{label\}([-_ .])\*(?:\.\w+)?$")


@functools.lru_cache(maxsize=256)
def compiled(pattern: str, sensor: str = _ANY) -> re.Pattern[str]:
    """`sensor` is what that field may hold."""
    pieces = re.split(
        r"(\{[^{}]*\}|(?<![^/])\*\*/|\*+)", pattern.removeprefix(TOP).replace("\\", "/").strip("/")
    )
    pieces = list(filter(None, pieces))
    fields = [piece for piece in pieces if piece.startswith("{") and piece not in _WILDCARDS]
    if not fields or len(set(fields)) < len(fields) or not set(fields) <= set(_FIELDS):
        raise UserError(
            f"The pattern '{pattern}' must hold some of {{label}}, {{subject}}, {{sensor}} and "
            f"{{split}}, once each, with {{n}} for a number, {{word}} for a word and * for the "
            f"rest: {EXAMPLE}."
        )
    body = ""
    for piece, after in itertools.pairwise([*pieces, ""]):
        if piece in _FIELDS:
            body += f"(?P<{piece[1:-1]}>{sensor if piece == '{sensor}' else _ANY})"
            if after in ("*", "**", *_FIELDS):
                body += _OPEN_ENDS.get(piece, _WITH_WORD)
        elif piece == "*" and after in _FIELDS:
            body += r"[\d_\-. ]*"
        else:
            body += _WILDCARDS.get(piece, re.escape(piece))
    start = "^" if pattern.startswith(TOP) else "(?:^|/)"
    return re.compile(rf"{start}{body}(?:\.[a-z]+)?$", re.IGNORECASE)


def has(pattern: str, *fields: str) -> bool:
    """Whether a pattern has any of these fields."""
    return any(f"{{{field}}}" in pattern for field in fields)


def match(
    pattern: str,
    above: Sequence[str],
    parts: Sequence[str],
    top: int = 0,
    *,
    exported: bool = False,
) -> re.Match[str] | None:
    """Against the end of a path, whose `parts` lie below the folders `above`.

    Args:
        top: Where a pattern that begins with `./` must start, as an index into `parts`.
        exported: Whether the file is in an app's folder of sensors, which may count as the file.
    """
    path = [*above, *parts]
    if pattern.startswith(TOP):
        path = path[len(above) + top :]
    text = "/".join(path)
    found = compiled(pattern, _WORD).search(text) or compiled(pattern).search(text)
    if not found and exported:
        return compiled(pattern).search("/".join(path[:-1]))
    return found


def _label_words(found: re.Match[str], joint: str) -> list[str]:
    """The label and the words after it, if a counter follows them; else nothing."""
    rest = re.sub(r"(?i)\.[a-z]+$", "", found.string[found.start("label") :]).split(joint)
    words = list(itertools.takewhile(str.isalpha, rest))
    return words if 0 < len(words) < len(rest) and rest[len(words)][:1].isdecimal() else []


def labels(pattern: str, matches: Sequence[re.Match[str]]) -> tuple[list[str | None], list[str]]:
    """Each match's label; and longer labels that may be meant, if there are any.

    A field ends at the first place that it can. But in a pattern that ends with `{label}_*`, on
    names that are words and then a counter, the `*` takes as many words from each name. So
    `swipe_left_1` beside `circle_1` is `swipe_left`, and `walk_ana_1` beside `run_bo_1` is `walk`.
    """
    shortest = [found.groupdict().get("label") for found in matches]
    if not (end := _LABEL_THEN_REST.search(pattern)):
        return shortest, []
    words = [_label_words(found, end[1]) for found in matches]
    if not all(words):
        return shortest, []
    spare = min(map(len, words)) - 1 if len(set(shortest)) > 1 else 0
    longer = [end[1].join(parts[: len(parts) - spare]) for parts in words]
    stems = {short for short, long in zip(shortest, longer, strict=True) if short != long}
    if stems & set(longer):  # `walk_1` beside `walk_fast_1` may be one class or two
        return shortest, longer
    return list(longer), []
