"""Command lines as this system's shell reads them: `cmd` on Windows, and `sh` elsewhere."""

import re
import shlex
import sys

_WINDOWS = sys.platform == "win32"
_PLAIN_IN_CMD = re.compile(r"[\w@+=:./\\-]+", re.ASCII)


def quoted(word: object) -> str:
    """One word to paste. `cmd` has no way to keep `%NAME%` from expanding within quotes."""
    text = str(word)
    if not _WINDOWS:
        return shlex.quote(text)
    if _PLAIN_IN_CMD.fullmatch(text):
        return text
    # Backslashes are special only before a quote, the closing one included.
    text = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text)
    return '"' + text.replace('"', '""') + '"'


def split(text: str) -> list[str]:
    """The words of a command. Raises `ValueError` if a quote is left open."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if _WINDOWS:  # where backslashes and apostrophes are parts of paths
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)
