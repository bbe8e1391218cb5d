"""The layers' weights and settings as C definitions."""

import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxhar.export.c.assembly import Routine, Routines
from jaxhar.export.syntax import comment, numbers, wrapped

Fields = Mapping[str, Any]
"""A struct's initialiser: integers, arrays, routines, structs (mappings) and lists of structs."""


class Macro(NamedTuple):
    """A field's value that goes through `jaxhar_<name>()`."""

    name: str
    argument: np.ndarray


class WeightsHeader:
    """The definitions in a weights header. Equal arrays are stored once.

    Attributes:
        routines: The fast paths that the definitions and the calls name.
    """

    ALLOWS_PARTS = True
    """Whether a layer may run on a few steps at a time."""

    def __init__(self) -> None:
        self._definitions: list[str] = []
        self._arrays: dict[tuple[str, bytes], str] = {}
        self.routines = Routines()

    def __str__(self) -> str:
        return "\n\n".join(self._definitions)

    def struct(self, kind: str, name: str, fields: Fields, about: str) -> None:
        body = self._initialiser(name, fields, "")
        self._definitions.append(f"/* {comment(about)} */\nstatic const {kind} {name} = {body};")

    def function(self, routine: Routine) -> str:
        return self.routines.name(routine)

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
        if isinstance(value, Macro):
            return f"jaxhar_{value.name}({self._value(name, value.argument, indent)})"
        if isinstance(value, Routine):
            return self.function(value)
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
        if values.dtype.names == ("weights", "channels"):
            blocks = [
                "    {{\n"
                + numbers(weights, 8 * " ")
                + "\n    }, {"
                + numbers(channels, "")
                + "}},"
                for weights, channels in values
            ]
            kind = (
                f"struct {{ int8_t weights[{values['weights'].shape[1]}]; int32_t channels[4]; }}"
            )
            self._definitions.append(
                "\n".join([f"static const {kind} {name}[] = {{", *blocks, "};"])
            )
            return name
        if values.dtype.names:
            rows = wrapped([f"{{{a}, {b}}}" for a, b in values.tolist()], "    ")
            self._definitions.append(f"static const jaxhar_channel {name}[] = {{\n{rows}\n}};")
            return name
        kind, body = f"{values.dtype}_t", numbers(values)
        if values.itemsize == 4:
            self._definitions.append(f"static const {kind} {name}[] = {{\n{body}\n}};")
            return name
        union = f"union {{ {kind} values[{values.size}]; int32_t aligned; }}"
        self._definitions.append(f"static const {union} {name} = {{{{\n{body}\n}}}};")
        return f"{name}.values"
