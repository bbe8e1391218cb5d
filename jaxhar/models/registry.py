"""From a config's `model` section to a module."""

import dataclasses
import typing
from collections.abc import Mapping
from typing import Any

import flax.linen as nn

from jaxhar.layers.trace import INPUT, trace
from jaxhar.models.base import Classifier
from jaxhar.models.baselines import DeepConvLSTM, TinierHAR, TinyHAR
from jaxhar.models.matched import MatchedCNN, MatchedGRU, MatchedHybrid, MatchedLSTM
from jaxhar.models.snap import Snap
from jaxhar.models.spectra import Spectra
from jaxhar.models.spiking import Spiking
from jaxhar.models.storm import Storm
from jaxhar_datasets.errors import UserError

MODELS: dict[str, type[Classifier]] = {
    "spectra": Spectra,
    "storm": Storm,
    "snap": Snap,
    "spiking": Spiking,
    "deepconvlstm": DeepConvLSTM,
    "tinyhar": TinyHAR,
    "tinierhar": TinierHAR,
    "cnn": MatchedCNN,
    "lstm": MatchedLSTM,
    "gru": MatchedGRU,
    "hybrid": MatchedHybrid,
}
_MAY_BE_ZERO = ("radius", "depth", "blocks")


def _fields(name: str) -> list[dataclasses.Field]:
    if name not in MODELS:
        raise UserError(
            f"There is no model '{name}'. Set model.name to one of: {', '.join(MODELS)}."
        )
    fields = dataclasses.fields(MODELS[name])
    return [field for field in fields if field.name not in ("classes", "parent", "name")]


def options(name: str) -> dict[str, Any]:
    """A model's settings and their defaults."""
    return {field.name: field.default for field in _fields(name)}


def _check(field: dataclasses.Field, value: Any) -> None:
    if choices := typing.get_args(field.type):
        valid, remedy = value in choices, f"one of {', '.join(choices)}"
    elif field.type is int:
        least = 0 if field.name in _MAY_BE_ZERO else 1
        valid, remedy = value >= least, f"at least {least}"
    elif field.type is float:
        valid, remedy = 0 <= value < 1, "at least 0 and under 1"
    else:
        return
    if not valid:
        raise UserError(f"model.{field.name} cannot be {value!r}. It must be {remedy}.")


def build(model: Mapping[str, Any], classes: int) -> nn.Module:
    """The module named by `model["name"]`. Settings that are left out take their defaults."""
    settings = dict(model)
    name = settings.pop("name")
    fields = {field.name: field for field in _fields(name)}
    for key, value in settings.items():
        if key not in fields:
            raise UserError(f"{name} has no setting '{key}'. It has: {', '.join(fields)}.")
        _check(fields[key], value)
    return MODELS[name](classes, **settings)


def count_macs(module: nn.Module, window: tuple[int, int]) -> int:
    """Multiply-accumulates to classify one window of shape (time, channel)."""
    calls, _ = trace(module, window)
    shapes = {INPUT: window} | {call.name: call.shape for call in calls}
    known = (call for call in calls if call.inputs[0] in shapes)
    return sum(call.layer.macs(shapes[call.inputs[0]], call.shape) for call in known)
