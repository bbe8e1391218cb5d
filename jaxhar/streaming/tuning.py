"""Chooses the steady filter and the trigger, on people that the model has not trained on."""

import itertools
from collections.abc import Sequence

import numpy as np
import scipy.ndimage

from jaxhar.data.spec import DataSpec, Windows
from jaxhar.streaming import scoring
from jaxhar.streaming.policy import Evidence
from jaxhar.streaming.steady import Steady, follow
from jaxhar.streaming.trigger import Trigger
from jaxhar_datasets.recording import Recording

_KEEPS, _FLOORS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98), (0.003, 0.01, 0.03, 0.1, 0.3)
_USUAL_FILTER = Steady(keep=0.9, floor=0.03)
_STRETCH_S = 20.0  # of the stream that is made up where no recording changes activity
_MOST_DECISIONS = 20_000
_THRESHOLDS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98)
_RUNS, _HOLD_OFFS = (1, 2, 3, 4), (0.5, 0.75, 1.0)  # the latter in windows
_USUAL_TRIGGER = (4, 1, 1)  # places in those three
_LEANING = 5e-4  # of the score, for each step from the usual choice: it settles ties


def _best(scores: np.ndarray, usual: Sequence[int]) -> tuple[int, ...]:
    """The place in a grid whose neighbourhood scores best, as a few people give noisy scores."""
    smooth = scipy.ndimage.gaussian_filter(scores, 0.5, mode="nearest")
    steps = sum(abs(axis - at) for axis, at in zip(np.indices(scores.shape), usual, strict=True))
    return tuple(map(int, np.unravel_index((smooth - _LEANING * steps).argmax(), scores.shape)))


def shuffled_stretches(
    windows: Windows, seen: Evidence, spec: DataSpec
) -> tuple[Evidence, scoring.Truth]:
    """One stream, of short stretches of the windows in a random order.

    Recordings of one activity each would favour a filter that never changes its mind.
    """
    starts = np.flatnonzero(
        (windows.y[1:] != windows.y[:-1]) | (windows.subject[1:] != windows.subject[:-1])
    )
    length = max(round(_STRETCH_S * spec.rate_hz / spec.stride), 2)
    runs = np.split(np.arange(len(windows)), starts + 1)
    parts = [part for run in runs for part in np.array_split(run, -(-len(run) // length))]
    parts = [parts[index] for index in np.random.default_rng(0).permutation(len(parts))]
    order = np.concatenate(parts)[:_MOST_DECISIONS]
    stretch = np.repeat(np.arange(len(parts)), list(map(len, parts)))[:_MOST_DECISIONS]
    mixed = Evidence(**{name: values[order] for name, values in vars(seen).items()})
    return mixed, scoring.Truth(windows.y[order], stretch)


def steady_filter(streams: Sequence[tuple[Evidence, scoring.Truth]], classes: int) -> Steady:
    """The filter with the best macro-F1, less the share of its steps that are false changes."""
    filters = list(itertools.starmap(Steady, itertools.product(_KEEPS, _FLOORS)))
    said = [follow(filters, seen.probabilities, seen.far) for seen, _ in streams]
    truths = [truth for _, truth in streams]
    scores = []
    for index in range(len(filters)):
        macro_f1, changing = scoring.steadiness(truths, [labels[index] for labels in said], classes)
        scores.append(macro_f1 - changing)
    usual = _KEEPS.index(_USUAL_FILTER.keep), _FLOORS.index(_USUAL_FILTER.floor)
    keep, floor = _best(np.reshape(scores, (len(_KEEPS), -1)), usual)
    return Steady(_KEEPS[keep], _FLOORS[floor])


def event_trigger(
    streams: Sequence[Recording], evidence: Sequence[Evidence], spec: DataSpec
) -> Trigger:
    """The trigger with the best F1 of its firings."""
    numbers = [spec.classes.index(name) for name in spec.events]
    hold_offs = [round(share * spec.window) for share in _HOLD_OFFS]

    def score(trigger: Trigger) -> float:
        tallies = [
            scoring.tally(
                stream, trigger.fire(seen.labels, seen.probabilities, numbers, spec.stride), spec
            )
            for stream, seen in zip(streams, evidence, strict=True)
        ]
        events, found, doubled, false = np.sum(tallies, axis=0)
        return 2 * found / max(events + found + doubled + false, 1)

    triggers = itertools.starmap(Trigger, itertools.product(_THRESHOLDS, _RUNS, hold_offs))
    scores = np.reshape(list(map(score, triggers)), (len(_THRESHOLDS), len(_RUNS), -1))
    threshold, run, hold_off = _best(scores, _USUAL_TRIGGER)
    return Trigger(_THRESHOLDS[threshold], _RUNS[run], hold_offs[hold_off])
