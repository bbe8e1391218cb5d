"""A candidate's config, for a short trial or for the final run. Both train on a fixed number of
windows, so the time that they take hardly grows with the data."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxhar import models
from jaxhar.search.space import Candidate
from jaxhar.search.survey import Survey

TRIAL_WINDOWS, FINAL_WINDOWS = 24_000, 220_000  # that training sees, over all of its epochs
_TRIAL_SET, _FINAL_SET, _SMALL_SET = 3_000, 40_000, 1_500  # different windows
_EVENT_SET = 7_000  # about what `data.events` makes of any number of takes
_STRIDE_S = 1.0
_RECIPE = {"train.select": "last", "train.average": 0.25, "train.label_smoothing": 0.1}
_SMALL_RECIPE = {"train.learning_rate": 0.01, "train.weight_decay": 0.1, "train.batch_size": 64}
_SMALL_EFFORT = 3  # `statnet` trains so fast that every trial of it can be long
FINAL_ONLY = (
    "name",
    "seeds",
    "first_seed",
    "evaluate.",
    "stream.",
    "data.refit",
    "train.qat_epochs",
    "train.prune",
)


def _windows(
    candidate: Candidate, data: Survey, share: float, most: int
) -> tuple[dict[str, Any], float]:
    """The keys that keep the training set to about `most` windows, and its size."""
    framing, takes = candidate.framing, share * sum(data.takes.values())
    if data.precut or data.events:
        count = takes if data.precut else max(_EVENT_SET, 7 * takes)
        return {"data.fraction": min(round(most / count, 3), 1.0)}, min(count, most)
    usable = share * sum(data.seconds.values()) - takes * min(
        framing.seconds, data.longest_window_s
    )
    stride_s = min(framing.seconds / 2, _STRIDE_S)
    if most == _TRIAL_SET:
        stride_s = max(stride_s, usable / most)
    stride = max(round(stride_s * framing.rate_hz), 1)
    count = takes + max(usable, 0) * framing.rate_hz / stride
    keys = {"data.stride": stride, "data.fraction": min(round(2 * most / count, 3), 1.0)}
    return keys, count * keys["data.fraction"]


def _effort(candidate: Candidate) -> int:
    return candidate.effort * (_SMALL_EFFORT if candidate.is_small else 1)


def _training(
    candidate: Candidate, count: float, windows: float, most_epochs: int, batch_size: int
) -> dict[str, Any]:
    epochs = int(np.clip(math.ceil(windows / count), 2, most_epochs * _effort(candidate)))
    of_model = _SMALL_RECIPE if candidate.is_small else {"train.batch_size": batch_size}
    return _RECIPE | {"train.epochs": epochs} | of_model


def trial(
    candidate: Candidate, data: Survey, fixed: Mapping[str, Any], fold: int
) -> dict[str, Any]:
    """The changes for one fold. It is scored in float, on its validation people alone."""
    if not models.is_network(candidate.model["name"]):
        fixed = {key: value for key, value in fixed.items() if key.startswith("data.")}
    keys, count = _windows(candidate, data, 0.75, _TRIAL_SET)
    held = (
        {"data.validation_subjects": data.folds[fold]}
        if data.folds[fold:] and data.folds[0]
        else {}
    )
    return {
        **keys,
        **_training(candidate, count, _effort(candidate) * TRIAL_WINDOWS, 30, batch_size=32),
        **candidate.changes(),
        **{key: value for key, value in fixed.items() if not key.startswith(FINAL_ONLY)},
        **held,
        **({"data.channels": candidate.channels} if candidate.channels else {}),
        "first_seed": fold,
        "train.quantise": False,
        "evaluate.test": False,
    }


def final(
    candidate: Candidate, data: Survey, fixed: Mapping[str, Any], share: float
) -> dict[str, Any]:
    """The changes for the run that ships, which trains on all but the test people.

    Args:
        share: Of the usual length of training, that there is time for.
    """
    keys, count = _windows(candidate, data, 1.0, _FINAL_SET)
    windows = share * FINAL_WINDOWS * _effort(candidate) ** 0.5
    recipe = _training(candidate, count, windows, 40, 32 if count < _SMALL_SET else 64)
    return {**keys, **recipe, **candidate.changes(), "data.refit": True, **fixed}
