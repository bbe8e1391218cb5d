"""Joins the kernels, which are written as separate files, into the one that an export ships."""

import re
from collections.abc import Iterable
from pathlib import Path

KERNELS = Path(__file__).with_name("kernels")
_INCLUDE = re.compile(r'^#include "jaxhar_(\w+)\.h"\n', re.MULTILINE)


def joined_kernels(kernels: Iterable[str]) -> str:
    """These kernels and all that they include, each header before the first file that needs it."""
    parts: list[str] = []
    seen: list[str] = []

    def add_file(name: str) -> None:
        text = (KERNELS / name).read_text(encoding="utf-8")
        for included in _INCLUDE.findall(text):
            add_header(included)
        parts.append(_INCLUDE.sub("", text).strip())

    def add_header(kernel: str) -> None:
        if kernel not in seen:
            seen.append(kernel)
            add_file(f"jaxhar_{kernel}.h")

    for kernel in kernels:
        add_header(kernel)
    for kernel in seen:  # which grows, if a source includes another header
        for ending in ("", "_thumb1"):
            if (KERNELS / f"jaxhar_{kernel}{ending}.c").exists():
                add_file(f"jaxhar_{kernel}{ending}.c")
    return re.sub(r"\n{3,}", "\n\n", "\n\n".join(parts))
