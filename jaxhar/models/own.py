"""Models from outside the package: naming them, importing them, and sending them to workers."""

import base64
import dataclasses
import importlib
import inspect
import re
import runpy
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import flax.linen as nn

from jaxhar.models import fields
from jaxhar.models.registry import BUILT_IN, MODELS, WITHOUT_NETWORK
from jaxhar_datasets.errors import UserError

_Model = TypeVar("_Model", bound=type)
_SENT: dict[str, dict[str, str]] = {}  # origins, as a class loses its file on the way to a worker


def _is_model(value: Any) -> bool:
    if not (inspect.isclass(value) and issubclass(value, nn.Module)):
        return False
    return "classes" in [field.name for field in dataclasses.fields(value)]


def register(model: _Model, name: str = "") -> _Model:
    """Makes a class of your own known as a `model.name`: by default, its name in lower case.

    It works as a decorator. A later class of the same name takes the earlier one's place.
    """
    if not _is_model(model):
        raise UserError(
            f"{model!r:.80} is not a model. Give a subclass of jaxhar.models.Classifier: the class "
            "itself, and not an instance."
        )
    name = name or model.__name__.lower()
    if name in (*BUILT_IN, *WITHOUT_NETWORK) or not re.fullmatch(r"[\w-]+", name):
        raise UserError(f"A model of your own cannot be called '{name}'. Choose another name.")
    fields.defaults(model)
    MODELS[name] = model
    return model


def name_of(model: str | type) -> str:
    """The `model.name` of a class, which is registered if need be."""
    if isinstance(model, str):
        return model
    if model not in MODELS.values():
        register(model)
    return next(name for name, known in MODELS.items() if known is model)


def origin(name: str) -> dict[str, str] | None:
    """The class and the file of a user's model, for messages. A notebook's has no file."""
    if name in BUILT_IN or name not in MODELS:
        return None
    if name in _SENT:
        return _SENT[name]
    model = MODELS[name]
    code = getattr(inspect.unwrap(model.__call__), "__code__", None)
    file = Path(code.co_filename if code else "")
    is_kept = file.is_file() and "ipykernel" not in str(file)
    return {"class": model.__name__, "file": str(file.resolve()) if is_kept else ""}


def import_models(source: str | Path) -> None:
    """Runs a Python file or imports a module, and registers the models that it defines."""
    try:
        if Path(source).is_file():
            names = runpy.run_path(str(source))
        else:
            names = vars(importlib.import_module(str(source)))
        if callable(names.get("get_config")):
            names["get_config"]()
    except Exception as error:  # the code is the user's own
        raise UserError(f"{source} failed to load. {type(error).__name__}: {error}") from error
    for value in list(names.values()):
        if _is_model(value) and value.__module__ == names["__name__"]:
            name_of(value)


def packed(name: str) -> str:
    """A user's own model as text, for `unpack` in a worker. Empty for a built-in one."""
    if not origin(name):
        return ""
    try:
        return base64.b64encode(cloudpickle.dumps((name, MODELS[name], origin(name)))).decode()
    except Exception as error:
        raise UserError(
            f"The model '{name}' cannot be sent to another process ({error}). Define it in a "
            "module that can be imported."
        ) from error


def unpack(text: str) -> None:
    if text:
        name, model, where = cloudpickle.loads(base64.b64decode(text))
        MODELS[name], _SENT[name] = model, where
