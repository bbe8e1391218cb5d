"""Finds the turn of a sensor that would make unfamiliar recordings familiar."""

import contextlib

import numpy as np
from jaxtyping import Float

from jaxhar.arrays import Readings
from jaxhar.data.mounting import TURNS, Mounting
from jaxhar.streaming.observer import Observer
from jaxhar_datasets.errors import UserError

SAMPLED_WINDOWS = 96
_UNFAMILIAR = 0.15  # of the windows; under this share, a turn must be plainly nearer
_NEARER, _PLAINLY_NEARER = 1.3, 1.8  # how many times as far the present mounting is
_MOST_LEFT = 0.35  # of the windows, that may stay unfamiliar after a cure
_MOST_NAMED = 3


def _typical(distances: Float[np.ndarray, " window"]) -> float:
    return float(np.exp(np.log(distances + 1).mean()))


def better_mountings(observer: Observer, x: Readings) -> tuple[list[Mounting], float]:
    """The turn that cures windows in the device's axes, then any that do about as well; and the
    share that stays unfamiliar. One activity alone often looks the same under several turns."""
    familiarity, turned = observer.familiarity, {}
    if not familiarity:
        return [], 0.0
    for turn in TURNS:
        with contextlib.suppress(UserError):  # the model may lack an axis
            turned[turn] = turn.turn(x, observer.spec.channels)
    quick = [_typical(observer.distances(windows)) for windows in turned.values()]
    if quick[0] <= min(quick):
        return [], 0.0
    found = {
        turn: observer.distances(windows, observer.logits(windows).argmax(1))
        for turn, windows in turned.items()
    }
    typical = {turn: _typical(distances) for turn, distances in found.items()}
    ranked = sorted(typical, key=typical.__getitem__)
    now, left = (
        float(np.mean(found[turn] > familiarity.unfamiliar_above)) for turn in (TURNS[0], ranked[0])
    )
    needed = _NEARER if now >= _UNFAMILIAR and left < now / 2 else _PLAINLY_NEARER
    if left > min(now, _MOST_LEFT) or typical[TURNS[0]] < needed * typical[ranked[0]]:
        return [], 0.0
    near = [turn for turn in ranked if typical[turn] < _NEARER * typical[ranked[0]]]
    return near[:_MOST_NAMED], left
