"""Python values and users' text as C source."""

import hashlib
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

Fields = Mapping[str, Any]
"""A struct's initialiser: integers, arrays, structs (mappings) and arrays of structs (lists)."""

_WIDTH = 100


def string(text: str) -> str:
    """A literal of the text's UTF-8. Octal escapes end after three digits, unlike hex ones."""
    plain = re.compile(rb"[A-Za-z0-9 _.,:;+=()<>-]")
    octets = (bytes([byte]) for byte in text.encode(errors="replace"))
    return '"' + "".join(b.decode() if plain.match(b) else f"\\{b[0]:03o}" for b in octets) + '"'


def comment(text: str) -> str:
    """Text that cannot end a comment, open one, or hold a trigraph or a line break."""
    return re.sub(r"[^A-Za-z0-9 _.,:;+=()/\[\]-]", "_", text)


def _wrapped(items: list[str], indent: str) -> str:
    """Comma-separated lines, broken only between items."""
    text = " ".join(item.replace(" ", "\0") + "," for item in items)
    lines = textwrap.wrap(
        text, _WIDTH - len(indent), break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(indent + line for line in lines).replace("\0", " ")


def numbers(values: np.ndarray, indent: str = "    ") -> str:
    """The inside of an array's initialiser."""
    form = "0x{:08x}" if values.dtype == np.uint32 else "{}"
    return _wrapped([form.format(value) for value in values.ravel().tolist()], indent)


class Constants:
    """The definitions in a weights header. Equal arrays are stored once."""

    def __init__(self) -> None:
        self._definitions: list[str] = []
        self._arrays: dict[tuple[str, bytes], str] = {}

    def __str__(self) -> str:
        return "\n\n".join(self._definitions)

    def struct(self, kind: str, name: str, fields: Fields, about: str) -> None:
        body = self._initialiser(name, fields, "")
        self._definitions.append(f"/* {comment(about)} */\nstatic const {kind} {name} = {body};")

    def before(self, name: str) -> list[str]:
        """The statements that must run before a struct is used."""
        return []

    def _initialiser(self, name: str, fields: Fields, indent: str) -> str:
        inner = indent + "    "
        lines = [
            f"{inner}.{key} = {self._value(f'{name}_{key}', value, inner)},\n"
            for key, value in fields.items()
        ]
        return "{\n" + "".join(lines) + indent + "}"

    def _value(self, name: str, value: Any, indent: str) -> str:
        if isinstance(value, np.ndarray):
            key = str(value.dtype), hashlib.sha256(value.tobytes()).digest()
            if key not in self._arrays:
                self._arrays[key] = self._array(name, value)
            return self._arrays[key]
        if isinstance(value, Mapping):
            return self._initialiser(name, value, indent)
        if isinstance(value, list):
            items = [self._initialiser(f"{name}{i}", item, "") for i, item in enumerate(value)]
            body = ", ".join(items)
            self._definitions.append(f"static const jaxhar_linear_layer {name}[] = {{{body}}};")
            return name
        return str(int(value))

    def _array(self, name: str, values: np.ndarray) -> str:
        """Defines a word-aligned array, and returns the expression for its address."""
        if values.dtype.names:
            rows = _wrapped([f"{{{a}, {b}}}" for a, b in values.tolist()], "    ")
            self._definitions.append(f"static const jaxhar_channel {name}[] = {{\n{rows}\n}};")
            return name
        kind, body = f"{values.dtype}_t", numbers(values)
        if values.itemsize == 4:
            self._definitions.append(f"static const {kind} {name}[] = {{\n{body}\n}};")
            return name
        union = f"union {{ {kind} values[{values.size}]; int32_t aligned; }}"
        self._definitions.append(f"static const {union} {name} = {{{{\n{body}\n}}}};")
        return f"{name}.values"
