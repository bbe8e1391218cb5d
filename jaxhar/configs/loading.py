"""Configs from a name, a file or stored JSON, with changes that keep each key's type."""

import contextlib
import json
import numbers
import runpy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from flax.traverse_util import flatten_dict, unflatten_dict
from ml_collections import ConfigDict

from jaxhar import models
from jaxhar.configs.base import Config, defaults, model_section
from jaxhar.configs.checks import check_values, unknown
from jaxhar.models.registry import setting
from jaxhar_datasets.errors import UserError

_FOLDER = Path(__file__).parent
_NOT_EXPERIMENTS = ("__init__", "base", "checks", "loading")
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_CONVERTIBLE: dict[type, type] = {int: numbers.Integral, float: numbers.Real, str: Path}
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list, such as a,b",
}


def names() -> list[str]:
    """The experiments that come with the package."""
    return sorted(path.stem for path in _FOLDER.glob("*.py") if path.stem not in _NOT_EXPERIMENTS)


def flatten(config: Config) -> dict[str, Any]:
    """Every value by its dotted key."""
    return flatten_dict(config.to_dict(), sep=".")


def _items(value: Any) -> tuple[str, ...]:
    """A list of names, as text even where they look like numbers: subject 01 is not subject 1."""
    if isinstance(value, list | tuple):
        return tuple(map(str, value))
    text = str(value).strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1]
    return tuple(item.strip().strip("'\"") for item in text.split(",") if item.strip())


def _typed(key: str, value: Any, kind: type) -> Any:
    """`value`, which may be text from a command line, as a `kind`."""
    if kind is tuple:
        return _items(value)
    with contextlib.suppress(KeyError, ValueError):
        if kind is bool:
            return _TRUTH[str(value).lower()]
        fits = isinstance(value, _CONVERTIBLE[kind])
        if isinstance(value, str) or (fits and not isinstance(value, bool)):
            return kind(value)
    raise UserError(f"{key} cannot be {value!r}. It must be {_TYPE_NAMES[kind]}.")


def _unknown_key(key: str, values: Mapping[str, Any]) -> UserError:
    section = key.split(".")[0]
    siblings = [known for known in values if known.startswith(f"{section}.")]
    if key == section and siblings:
        return UserError(f"'{key}' is a section. Set one of its keys: {', '.join(siblings)}.")
    return unknown("config key", key, siblings if section == "model" else values)


def _checked(values: Mapping[str, Any]) -> Config:
    """The config of every key's value. The keys of a model that is not known stay as they are."""
    model = values["model.name"]
    is_known = model in models.names()
    known = flatten(defaults(model) if is_known else defaults())
    typed = {}
    for key, value in values.items():
        section, _, name = key.partition(".")
        if section == "model" and not is_known:
            typed[key] = value
        elif key not in known:
            raise _unknown_key(key, known)
        elif section == "model" and name != "name":
            typed[key] = setting(model, name, value)
        else:
            typed[key] = _typed(key, value, type(known[key]))
    check_values(typed)
    return ConfigDict(unflatten_dict(typed, sep=".")).lock()


def _without_model(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if not key.startswith("model.")}


def override(config: Config, changes: Mapping[str, Any]) -> Config:
    """A checked copy with `changes`, by dotted key. A new `model.name` brings its own switches."""
    values = flatten(config)
    model = changes.get("model.name", values["model.name"])
    if model != values["model.name"]:
        switches = {f"model.{key}": value for key, value in model_section(str(model)).items()}
        values = _without_model(values) | switches
    return _checked({**values, **changes})


def from_dict(stored: Mapping[str, Any], *, any_model: bool = False) -> Config:
    """The config in a run's `config.json`. Keys that it lacks take their defaults.

    Args:
        any_model: Takes a user's own model as it is stored, if its class is not registered.
    """
    values = flatten_dict(dict(stored), sep=".")
    values.pop("format_version", None)
    model = values.get("model.name")
    if any_model and isinstance(model, str) and model not in models.names():
        return _checked(_without_model(flatten(defaults())) | values)
    return override(defaults(), values)


def parse_flags(words: Iterable[str]) -> dict[str, str]:
    """The changes in `--config.KEY=VALUE`. A bare key means true."""
    changes: dict[str, str] = {}
    for word in words:
        if not word.startswith("--config."):
            raise UserError(f"Unexpected argument '{word}'. Set a key with --config.KEY=VALUE.")
        key, equals, value = word.removeprefix("--config.").partition("=")
        changes[key] = value if equals else "true"
    return changes


def _read(path: Path) -> Config:
    try:
        if path.suffix == ".json":
            return from_dict(json.loads(path.read_bytes()))
        config = runpy.run_path(str(path)).get("get_config", lambda: None)()
    except UserError:
        raise
    except Exception as error:  # the file is the user's own code
        cause = " ".join(str(error).split())
        raise UserError(f"{path} failed to load. {type(error).__name__}: {cause}") from error
    if not isinstance(config, ConfigDict):
        raise UserError(f"{path} must define get_config(), starting from configs.defaults().")
    return from_dict(config.to_dict())


def load(source: str | Path, changes: Mapping[str, Any] | None = None) -> Config:
    """An experiment by name, a Python file with `get_config()`, or a run's `config.json`."""
    path = Path(source).expanduser()
    if not path.is_file():
        if path.stem not in names() or path.parent not in (Path(), Path("jaxhar/configs")):
            raise unknown("config", str(source), names())
        path = _FOLDER / f"{path.stem}.py"
    config = _read(path)
    return override(config, {"name": config.name or path.stem, **(changes or {})})
