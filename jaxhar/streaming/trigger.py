"""Fires once for each event."""

import dataclasses
from collections.abc import Collection

import numpy as np
from jaxtyping import Int

from jaxhar.arrays import Labels
from jaxhar.streaming.softmax import ONE
from jaxhar.streaming.steady import NONE


@dataclasses.dataclass(frozen=True)
class Trigger:
    """An event fires when `in_a_row` decisions name it with a probability of `threshold` or more.

    It fires once in such a run of decisions, and not within `hold_off` samples of any other firing.
    """

    threshold: float
    in_a_row: int
    hold_off: int

    @property
    def least(self) -> int:
        """The threshold, out of `ONE`."""
        return round(self.threshold * ONE)

    def fire(
        self,
        labels: Labels,
        probabilities: Int[np.ndarray, "decision class"],
        events: Collection[int],
        stride: int,
    ) -> Int[np.ndarray, " decision"]:
        """The event that fires with each decision of one stream, or `NONE`."""
        fired = np.full(len(labels), NONE)
        sure = np.isin(labels, list(events)) & (probabilities.max(1) >= self.least)
        run, spent, previous, quiet_until = 0, False, -2, 0
        for index in np.flatnonzero(sure).tolist():
            goes_on = index == previous + 1 and labels[index] == labels[previous]
            run, spent, previous = run + 1 if goes_on else 1, spent and goes_on, index
            if run >= self.in_a_row and not spent and index * stride >= quiet_until:
                fired[index], spent = labels[index], True
                quiet_until = index * stride + self.hold_off
        return fired
