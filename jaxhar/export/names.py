"""Which names an export can have. Its files, functions and macros all start with the name."""

import re
import unicodedata
from collections.abc import Sequence

from jaxhar_datasets.errors import UserError

_LONGEST = 40
_KEYWORDS = """
    alignas alignof and asm auto bool break case catch char class const constexpr continue default
    delete do double else enum explicit export extern false float for friend goto if inline int long
    namespace new not nullptr operator or private protected public register restrict return short
    signed sizeof static struct switch template this throw true try typedef typeof union unsigned
    using virtual void volatile while xor
"""
# NAME.h would hide these from any build that has the folder on its include path.
_HEADERS = """
    alloca assert complex ctype endian errno fcntl features fenv inttypes iso646 limits locale main
    malloc math memory newlib pthread reent sched setjmp signal stdalign stdarg stdatomic stdbit
    stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string strings tgmath threads time
    uchar unistd wchar wctype
"""
_TAKEN = frozenset((_KEYWORDS + _HEADERS).split())
# What follows a name in its export's files and symbols, so that no two exports can clash.
_OURS = re.compile(r"^jaxhar|_op(_|$)|_(model|golden|stream)$")


def _fault(name: str) -> str | None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        return "it must be a C identifier that starts with a letter"
    if len(name) > _LONGEST:
        return f"it is longer than {_LONGEST} characters"
    if name.lower() in _TAKEN:
        return "C or C++ has a keyword, a function or a standard header of that name"
    if _OURS.search(name.lower()):
        return "it would clash with the names that exports use themselves"
    return None


def check_name(name: str) -> None:
    """Raises, with a name that would do, unless `name` is safe in C and as a file's name."""
    if fault := _fault(name):
        plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
        example = next(n for n in (plain, f"har_{plain}".strip("_"), "har") if not _fault(n))
        raise UserError(f"An export cannot be named {name!r}: {fault}. Try --name={example}.")


def class_constants(classes: Sequence[str]) -> list[str]:
    """What follows `NAME_CLASS_` for each. One that has no name of its own in C gets its index."""
    unaccented = (unicodedata.normalize("NFKD", name).encode("ascii", "ignore") for name in classes)
    words = [re.sub(r"[^A-Z0-9]+", "_", plain.decode().upper()).strip("_") for plain in unaccented]
    while clashing := [n for n, word in enumerate(words) if not word or words.count(word) > 1]:
        for index in clashing:
            words[index] = f"{words[index] or 'AT'}_{index}"
    return words
