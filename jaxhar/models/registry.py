"""From a config's `model` section to a module."""

from collections.abc import Mapping
from typing import Any

import flax.linen as nn

from jaxhar.models import fields
from jaxhar.models.base import Classifier
from jaxhar.models.baselines import DeepConvLSTM, TinierHAR, TinyHAR
from jaxhar.models.forest import ForestSettings
from jaxhar.models.matched import MatchedCNN, MatchedGRU, MatchedHybrid, MatchedLSTM
from jaxhar.models.snap import Snap
from jaxhar.models.spectra import Spectra
from jaxhar.models.spiking import Spiking
from jaxhar.models.statnet import StatNet
from jaxhar.models.storm import Storm
from jaxhar_datasets.errors import UserError

MODELS: dict[str, type[Classifier]] = {
    "spectra": Spectra,
    "storm": Storm,
    "snap": Snap,
    "spiking": Spiking,
    "statnet": StatNet,
    "deepconvlstm": DeepConvLSTM,
    "tinyhar": TinyHAR,
    "tinierhar": TinierHAR,
    "cnn": MatchedCNN,
    "lstm": MatchedLSTM,
    "gru": MatchedGRU,
    "hybrid": MatchedHybrid,
}
"""Every network by its `model.name`. `register` adds a user's own."""
BUILT_IN = tuple(MODELS)
WITHOUT_NETWORK: dict[str, type] = {"forest": ForestSettings}
"""The settings of the other models. These have no weights, so nothing to quantise or export."""
_MAY_BE_ZERO = ("radius", "depth", "blocks", "filters")
_LARGEST_SIZE = 2**16


def names() -> list[str]:
    """All that `model.name` may be."""
    return [*MODELS, *WITHOUT_NETWORK]


def is_network(name: str) -> bool:
    return name not in WITHOUT_NETWORK


def _class(name: str) -> type[Classifier]:
    if name not in MODELS:
        raise UserError(
            f"There is no model '{name}'. Set model.name to one of: {', '.join(MODELS)}. "
            "For a model of your own, give --model_code=FILE, or call jaxhar.models.register."
        )
    return MODELS[name]


def _fields_of(name: str) -> type:
    return WITHOUT_NETWORK.get(name) or _class(name)


def options(name: str) -> dict[str, Any]:
    """A model's settings and their defaults."""
    return fields.defaults(_fields_of(name))


def _check_range(key: str, value: Any) -> None:
    """In the built-in models, every whole number is a size and every other number a share."""
    if type(value) is int:
        least = 0 if key in _MAY_BE_ZERO else 1
        valid = least <= value <= _LARGEST_SIZE
        remedy = f"at least {least}, and the limit is {_LARGEST_SIZE:,}"
    elif type(value) is float:
        valid, remedy = 0 <= value < 1, "at least 0 and under 1"
    else:
        return
    if not valid:
        raise UserError(f"model.{key} cannot be {value!r}. It must be {remedy}.")


def setting(name: str, key: str, value: Any) -> Any:
    """A checked value for one of a model's settings, from Python, JSON or the text of a flag."""
    if key not in options(name):
        raise UserError(f"{name} has no setting '{key}'. It has: {', '.join(options(name))}.")
    value = fields.typed(_fields_of(name), key, value)
    if name in BUILT_IN:
        _check_range(key, value)
    return value


def build(model: Mapping[str, Any], classes: int) -> nn.Module:
    """The module named by `model["name"]`. Settings that are left out take their defaults."""
    given = dict(model)
    name = given.pop("name")
    settings = {key: setting(name, key, value) for key, value in given.items()}
    return _class(name)(classes=classes, **settings)
