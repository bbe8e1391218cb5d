"""The `pattern` option, such as `{subject}/{label}_*.csv`: where paths hold labels and people."""

import dataclasses
import itertools
import re

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.meaning import path_words
from jaxhar_datasets.files.options import remedy

NONE = "none"
EXAMPLE = remedy("pattern", "'{subject}/{label}/*'")

_FIELDS = ("{label}", "{subject}")
_WILDCARDS = {"*": "[^/]*", "**": ".*", "{n}": r"\d+"}
# Where a field ends if no text of the pattern follows it: before a counter, or with its word.
_OPEN_ENDS = {
    "{label}": r"(?:(?<=\D)(?=[-_. (]*\d)|(?=\.[a-z]+$|/|$))",
    "{subject}": r"(?:(?![^\W_])|(?<=\d)(?=\D))",
}


@dataclasses.dataclass(frozen=True)
class Tags:
    """What a path says. `how` is the pattern that it was taken to have; `doubt` is a warning."""

    label: str | None = None
    subject: str | None = None
    how: str = ""
    doubt: str = ""


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """To be matched against the end of a path."""
    pieces = re.split(r"(\{[^{}]*\}|\*+)", pattern.replace("\\", "/").strip("/"))
    pieces = list(filter(None, pieces))
    fields = [piece for piece in pieces if piece.startswith("{") and piece != "{n}"]
    if sorted(fields) not in (["{label}"], ["{subject}"], ["{label}", "{subject}"]):
        raise UserError(
            f"The pattern '{pattern}' must hold {{label}}, {{subject}} or both, once each, with "
            f"{{n}} for a number and * for the rest: {EXAMPLE}."
        )
    body = ""
    for piece, after in itertools.pairwise([*pieces, ""]):
        if piece in _FIELDS:
            is_open = after in ("*", "**", *_FIELDS)
            body += f"(?P<{piece[1:-1]}>[^/]+?)" + _OPEN_ENDS[piece] * is_open
        elif piece == "*" and after in _FIELDS:
            body += r"[\d_\-. ]*"
        else:
            body += _WILDCARDS.get(piece, re.escape(piece))
    return re.compile(rf"(?:^|/){body}(?:\.[a-z]+)?$", re.IGNORECASE)


def _longer(match: re.Match[str]) -> str:
    """The label with the words that follow it in its name, up to a counter or a person."""
    start, end = match.span("label")
    rest = re.sub(r"(?i)\.[a-z]+$", "", match.string[end:]).partition("/")[0]
    if "subject" in match.re.groupindex and match.start("subject") > start:
        rest = rest[: match.start("subject") - end]
    words = path_words.words(rest)
    more = list(itertools.takewhile(lambda w: w.kind in ("activity", "direction", "other"), words))
    return match.string[start : end + (more[-1].end if more else 0)]


def tags(pattern: str, matches: list[re.Match[str]]) -> list[Tags]:
    """Each match's label and subject.

    In `{label}_*`, a label may end at the first `_` or at a later one. It ends at the first if
    that leaves as many words in every name, as `walk_ana_1` and `run_bo_1` do.
    """
    labels = [match.groupdict().get("label") for match in matches]
    doubt = ""
    if joint := re.search(r"\{label\}([-_ .])\*", pattern):
        longer = list(map(_longer, matches))
        added = [path_words.words(b[len(str(a)) :]) for a, b in zip(labels, longer, strict=True)]
        if len(set(map(len, added))) > 1 or len(set(labels)) == 1 < len(set(longer)):
            labels = list(longer)
        elif len(set(longer)) > len(set(labels)) and added[0][0].kind != "other":
            other = pattern.replace(joint[0], "{label}*")
            doubt = f"a label ends at the first '{joint[1]}'. For '{longer[0]}', set "
            doubt += remedy("pattern", f"'{other}'") + "."
    return [
        Tags(label, match.groupdict().get("subject"), how=pattern, doubt=doubt)
        for label, match in zip(labels, matches, strict=True)
    ]
