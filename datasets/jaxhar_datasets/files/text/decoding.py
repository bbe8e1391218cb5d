"""From bytes in any encoding, with any line end, to blocks of whole lines."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.problems import NotMotionError, Question

UNDECODED = "\N{REPLACEMENT CHARACTER}"
_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Serial monitors can stamp lines with the computer's time: `12:01:02.345 -> ` or `[12:01:02.345] `.
_TIME_OF_DAY = r"\d\d:\d\d:\d\d[.:]\d+"
MONITOR_STAMP = re.compile(
    rf"^(?:({_TIME_OF_DAY}) -?> ?|\[(?:[\d/.-]+[ T_])?({_TIME_OF_DAY})(?:,\d+)?\] ?)", re.MULTILINE
)
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


def _encoding(head: bytes, given: str) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if not given and zeros.count(0) > 0.8 * len(zeros):
            return encoding
    return given or "utf-8"


def open_text(path: Path, encoding: str) -> TextIO:
    """Opens a file as text. A byte that does not decode becomes `UNDECODED`.

    Numbers read alike in every code page, so an unknown one matters only in a label.
    """
    file = path.open("rb")
    try:
        return io.TextIOWrapper(file, _encoding(file.peek(4096)[:4096], encoding), "replace")
    except LookupError:
        file.close()
        raise UserError(
            f"there is no text encoding '{encoding}'. Try {remedy('encoding', 'cp1252')}."
        ) from None


def clean(text: str) -> str:
    """Without padding and a terminal's colours, and with plain minus signs."""
    text = text.replace("\0", "").replace("\N{MINUS SIGN}", "-")
    return _COLOUR_CODE.sub("", text) if "\x1b" in text else text


def blocks(path: Path, encoding: str, chars: int, skip_lines: int = 0) -> Iterator[str]:
    """The text in blocks of about `chars`, each ending in a line feed."""
    with open_text(path, encoding) as file:
        for _ in range(skip_lines):
            file.readline()
        while block := file.read(chars):
            rest = "" if block.endswith("\n") else file.readline(limits.LINE_CHARS)
            if len(rest) == limits.LINE_CHARS and rest.strip("\0"):
                raise NotMotionError(
                    f"it has a line past the limit of {limits.LINE_CHARS:,} characters",
                    suspect=True,
                )
            block = clean(block + rest)
            if ">" in block or "]" in block:
                block = MONITOR_STAMP.sub("", block)
            yield block if block.endswith("\n") else block + "\n"


def stamped_lines(path: Path, encoding: str) -> Iterator[tuple[str, str]]:
    """Each line's monitor stamp, or nothing, and the rest of it."""
    with open_text(path, encoding) as file:
        while line := file.readline(limits.LINE_CHARS):
            line = clean(line).rstrip("\n")
            stamp = MONITOR_STAMP.match(line)
            yield (stamp[1] or stamp[2], line[stamp.end() :]) if stamp else ("", line)


def undecoded(text: str) -> Question:
    """The error for a label that did not decode. It is too short to guess a code page from."""
    return Question(
        f"the text '{text}' does not decode, and the file does not state its encoding: cp1252 is "
        "Western European, cp1251 Cyrillic, gbk Chinese, cp932 Japanese and cp949 Korean.",
        option="encoding",
        value="cp1252",
    )
