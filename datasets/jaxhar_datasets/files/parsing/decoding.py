"""From bytes in any encoding, with any line end, to blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.reading import NotMotionError

UNDECODED = "\N{REPLACEMENT CHARACTER}"
_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# The Arduino serial monitor can stamp lines with the computer's time, which is not the sample's.
_MONITOR_STAMP = re.compile(r"^\d\d:\d\d:\d\d\.\d+ -> ?", re.MULTILINE)


def _encoding(path: Path, given: str) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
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
    try:
        return path.open(encoding=_encoding(path, encoding), errors="replace")
    except LookupError:
        raise UserError(
            f"there is no text encoding '{encoding}'. Try {remedy('encoding', 'cp1252')}."
        ) from None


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
            block = (block + rest).replace("\0", "").replace("\N{MINUS SIGN}", "-")
            if " ->" in block:
                block = _MONITOR_STAMP.sub("", block)
            yield block if block.endswith("\n") else block + "\n"


def undecoded(text: str) -> UserError:
    """The error for a label that did not decode. It is too short to guess a code page from."""
    return UserError(
        f"the text '{text}' does not decode, and the file does not state its encoding. Save it as "
        f"UTF-8, or set {remedy('encoding', 'NAME')}: cp1252 for Western European, cp1251 for "
        "Cyrillic, gbk for Chinese, cp932 for Japanese, cp949 for Korean."
    )
