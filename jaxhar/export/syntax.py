"""Python values and users' text as C source."""

import re
import textwrap

import numpy as np

_WIDTH = 100


def string(text: str) -> str:
    """A literal of the text's UTF-8. Octal escapes end after three digits, unlike hex ones."""
    plain = re.compile(rb"[A-Za-z0-9 _.,:;+=()<>-]")
    octets = (bytes([byte]) for byte in text.encode(errors="replace"))
    return '"' + "".join(b.decode() if plain.match(b) else f"\\{b[0]:03o}" for b in octets) + '"'


def comment(text: str) -> str:
    """Text that cannot end a comment, open one, or hold a trigraph or a line break."""
    return re.sub(r"[^A-Za-z0-9 _.,:;+=()/\[\]-]", "_", text)


def wrapped(items: list[str], indent: str) -> str:
    """Comma-separated lines, broken only between items."""
    text = " ".join(item.replace(" ", "\0") + "," for item in items)
    lines = textwrap.wrap(
        text, _WIDTH - len(indent), break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(indent + line for line in lines).replace("\0", " ")


def numbers(values: np.ndarray | list, indent: str = "    ") -> str:
    """The inside of an array's initialiser."""
    values = np.asarray(values)
    form = "0x{:08x}" if values.dtype == np.uint32 else "{}"
    return wrapped([form.format(value) for value in values.ravel().tolist()], indent)
