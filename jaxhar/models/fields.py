"""A model's fields as config keys: which they are, and the values that they take."""

import ast
import contextlib
import dataclasses
import numbers
import types
import typing
from typing import Any, Literal

from jaxhar_datasets.errors import UserError

_NOT_SETTINGS = ("classes", "parent", "name")
_WORDS = {"none": None, "null": None, "true": True, "false": False}
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list, such as 16,32",
    types.NoneType: "None",
}


def _is_plain(value: Any) -> bool:
    """Whether JSON can hold it. A function or a dtype stays at its default, and is no key."""
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return type(value) in _KINDS


def defaults(model: type) -> dict[str, Any]:
    """The model's settings, with their defaults."""
    found = {}
    for field in dataclasses.fields(model):
        if field.name in _NOT_SETTINGS or not field.init:
            continue
        if field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING:
            raise UserError(f"Give the field '{field.name}' of {model.__name__} a default.")
        if _is_plain(field.default):
            found[field.name] = field.default
    return found


def _annotations(model: type, name: str) -> tuple[Any, ...]:
    """The alternatives of a field's type."""
    hint = next(field.type for field in dataclasses.fields(model) if field.name == name)
    if isinstance(hint, str):
        with contextlib.suppress(NameError, TypeError, KeyError):
            hint = typing.get_type_hints(model)[name]
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if is_union else (hint,)


def _parsed(text: str) -> Any:
    """What a flag's text stands for."""
    if text.strip().lower() in _WORDS:
        return _WORDS[text.strip().lower()]
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError):
        words = text.strip().strip("[]()").split(",")
        return tuple(_parsed(word.strip()) for word in words) if words[1:] else text


def _plain(value: Any) -> Any:
    """With tuples for lists, since a module must be hashable, and Python's numbers for NumPy's."""
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    return value.item() if isinstance(value, numbers.Number) and hasattr(value, "item") else value


def typed(model: type, name: str, given: Any) -> Any:
    """A value for a field, from Python, JSON or the text of a flag."""
    hints, default = _annotations(model, name), defaults(model)[name]
    value = _plain(_parsed(given) if isinstance(given, str) else given)
    literals = [hint for hint in hints if typing.get_origin(hint) is Literal]
    if choices := [choice for hint in literals for choice in typing.get_args(hint)]:
        for candidate in (given, value):
            if candidate in (*choices, default):
                return candidate
        remedy = f"one of {', '.join(map(str, choices))}"
        raise UserError(f"model.{name} cannot be {given!r}. It must be {remedy}.")
    kinds = {typing.get_origin(hint) or hint for hint in hints} & _KINDS.keys() | {type(default)}
    if kinds == {str}:
        return str(given)
    if float in kinds and type(value) is int and int not in hints:
        return float(value)
    if type(value) in kinds or (kinds == {types.NoneType} and _is_plain(value)):
        return value
    if bool in kinds and str(given).lower() in ("0", "1", "no", "yes"):
        return str(given).lower() in ("1", "yes")
    if int in kinds and isinstance(given, str) and given.strip().isdecimal():
        return int(given)
    if tuple in kinds and value is not None and _is_plain(value):
        return () if value == "" else (value,)
    if str in kinds and isinstance(given, str):
        return given
    remedy = " or ".join(words for kind, words in _KINDS.items() if kind in kinds)
    raise UserError(f"model.{name} cannot be {given!r}. It must be {remedy}.")
