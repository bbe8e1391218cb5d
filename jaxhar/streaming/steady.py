"""A steady label: a forward filter over the classes, and one more state for none of them."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool, Int

from jaxhar.streaming.softmax import ONE

NONE = -1
WHOLE = 2**15
"""All of the belief."""


@dataclasses.dataclass(frozen=True)
class Steady:
    """At each decision, `keep` of the belief stays where it is and the rest is spread evenly. Each
    state's belief is then multiplied by its probability plus `floor`."""

    keep: float
    floor: float

    def integers(self, classes: int) -> tuple[int, int, int]:
        """The share that is kept and each state's part of the rest, out of `WHOLE`; the floor."""
        keep = round(self.keep * WHOLE)
        return keep, max((WHOLE - keep) // (classes + 1), 1), max(round(self.floor * ONE), 1)


def follow(
    filters: Sequence[Steady],
    probabilities: Int[np.ndarray, "decision class"],
    far: Bool[np.ndarray, " decision"],
    belief: Int[np.ndarray, "filter state"] | None = None,
) -> Int[np.ndarray, "filter decision"]:
    """Each filter's label after each decision of one stream. A `far` window is evidence of none.

    Args:
        belief: What earlier decisions left. It is brought up to date.
    """
    classes = probabilities.shape[1]
    keep, spread, floor = np.array([one.integers(classes) for one in filters]).T[..., None]
    evidence = np.column_stack([probabilities * ~far[:, None], ONE * far])
    if belief is None:
        belief = np.zeros((len(filters), classes + 1), np.int64)
    labels = np.empty((len(filters), len(evidence)), np.int64)
    for index, seen in enumerate(evidence):
        belief[:] = ((belief * keep >> 15) + spread) * (seen + floor)
        labels[:, index] = belief.argmax(1)
        belief //= (belief.sum(1, keepdims=True) >> 15) + 1
    return np.where(labels == classes, NONE, labels)
