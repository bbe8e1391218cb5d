"""The values that config keys may take. Data sets and models check their own keys further."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from jaxhar_datasets.errors import UserError

_Rule = tuple[Callable[[Any], bool], str]
_BATCH: _Rule = (lambda count: 1 <= count <= 2**16, "from 1 to 65536")
_POSITIVE: _Rule = (lambda value: value > 0, "more than 0")
_SHARE: _Rule = (lambda value: 0 <= value <= 1, "a share from 0 to 1")
_PART: _Rule = (lambda value: 0 <= value < 1, "a share, at least 0 and under 1")
_NOT_NEGATIVE: _Rule = (lambda value: 0 <= value < math.inf, "a finite number, 0 or more")
_SOME: _Rule = (lambda value: 0 < value < 1, "a share, more than 0 and under 1")
MASKS = ("time", "span", "channel", "time_channel", "span_channel")
UNFAMILIAR_CHECKS = ("full", "plain", "light", "off")  # from the best to the cheapest

_RULES: dict[str, _Rule] = {
    "name": (lambda name: not re.search(r"[/\\\0]|^\.+$", name), "fit to be a folder's name"),
    "seeds": (lambda count: 1 <= count <= 1000, "a count from 1 to 1000"),
    "first_seed": (lambda seed: 0 <= seed <= 10**9, "from 0 to 1000000000"),
    "model.trees": (lambda count: 1 <= count <= 10_000, "from 1 to 10000"),
    "data.fraction": (lambda share: 0 < share <= 1, "more than 0 and at most 1"),
    "pretrain.epochs": (lambda count: 0 <= count <= 10**6, "from 0 to 1000000"),
    "pretrain.mask": (lambda mask: mask in MASKS, f"one of {', '.join(MASKS)}"),
    "pretrain.alpha": _SHARE,
    "pretrain.time_share": _SOME,
    "pretrain.channel_share": _SOME,
    "pretrain.span": (lambda count: 1 <= count <= 10**6, "from 1 to 1000000 samples"),
    "pretrain.batch_size": _BATCH,
    "pretrain.learning_rate": _POSITIVE,
    "train.epochs": (lambda count: 1 <= count <= 10**6, "from 1 to 1000000"),
    "train.batch_size": _BATCH,
    "train.learning_rate": _POSITIVE,
    "train.fine_tune_rate": _POSITIVE,
    "train.label_smoothing": _PART,
    "train.select": (lambda choice: choice in ("best", "last"), "best or last"),
    "train.average": _SHARE,
    "train.prune": _PART,
    "augment.time_mask": _PART,
    "augment.faults": _SHARE,
    "augment.mounting": _SHARE,
    "stream.unfamiliar": (lambda kind: kind in UNFAMILIAR_CHECKS, "full, plain, light or off"),
}
_CHECKED_ELSEWHERE = ("data.folds", "model.")


def unknown(kind: str, word: str, known: Iterable[str]) -> UserError:
    """The error for a name that does not exist. It offers the nearest, or else all of them."""
    choices = list(known)
    same_end = [choice for choice in choices if choice.split(".")[-1] == word.split(".")[-1]]
    if near := difflib.get_close_matches(word, same_end or choices, 1, 0 if same_end else 0.6):
        return UserError(f"There is no {kind} '{word}'. Did you mean '{near[0]}'?")
    return UserError(f"There is no {kind} '{word}'. The choices are: {', '.join(choices)}.")


def check_values(values: Mapping[str, Any]) -> None:
    """Raises for the first value, by dotted key, that is out of range."""
    for key, value in values.items():
        rules = [_RULES[key]] if key in _RULES else []
        if type(value) in (int, float) and not key.startswith(_CHECKED_ELSEWHERE):
            rules.append(_NOT_NEGATIVE)
        for holds, remedy in rules:
            if not holds(value):
                raise UserError(f"{key} cannot be {value!r}. It must be {remedy}.")
    if values["train.slice"] and values["train.batch_size"] % values["train.slice"]:
        raise UserError("train.slice must divide train.batch_size. Set it to 0 to have it chosen.")
