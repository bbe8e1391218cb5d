"""Which channels belong together, read from names such as `torso_acc_x`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from jaxhar_datasets.recording import AXES

# Prefixes that name another signal of the same device, not another place on the body.
_SIGNALS = ("body", "user", "linear", "total", "gravity", "grav")


class Channel(NamedTuple):
    """`torso_acc_x` is axis 0 of the sensor `torso_acc`, of kind `acc`, placed at `torso`."""

    sensor: str
    kind: str
    placement: str
    axis: int | None


def describe(name: str) -> Channel:
    *words, last = name.split("_")
    if not words or last not in AXES:
        return Channel(name, last, "_".join(words), None)
    placement = "_".join(word for word in words[:-1] if word not in _SIGNALS)
    return Channel("_".join(words), words[-1], placement, AXES.index(last))


def group_numbers(channels: Sequence[str], field: str) -> Int[np.ndarray, " channel"]:
    """A number from 0 for each channel, shared by channels with the same `Channel` field."""
    return np.unique([getattr(describe(name), field) for name in channels], return_inverse=True)[1]
