"""Fires once for each event."""

import dataclasses
from collections.abc import Collection

import numpy as np
from jaxtyping import Int

from jaxhar.arrays import Labels
from jaxhar.streaming.softmax import ONE
from jaxhar.streaming.steady import NONE


@dataclasses.dataclass
class Streak:
    """What a trigger keeps of one stream's decisions.

    Attributes:
        label: Of the last sure decision, which was number `previous`.
        spent: Whether its streak, `length` decisions long, has fired.
        quiet_until: In samples.
    """

    decisions: int = 0
    previous: int = -2
    label: int = NONE
    length: int = 0
    spent: bool = False
    quiet_until: int = 0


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
        streak: Streak | None = None,
    ) -> Int[np.ndarray, " decision"]:
        """The event that fires with each decision of one stream, or `NONE`."""
        fired = np.full(len(labels), NONE)
        sure = np.isin(labels, list(events)) & (probabilities.max(1) >= self.least)
        streak = streak or Streak()
        for index in np.flatnonzero(sure).tolist():
            number, label = streak.decisions + index, int(labels[index])
            if number != streak.previous + 1 or label != streak.label:
                streak.length, streak.spent = 0, False
            streak.previous, streak.label, streak.length = number, label, streak.length + 1
            is_due = streak.length >= self.in_a_row and not streak.spent
            if is_due and number * stride >= streak.quiet_until:
                fired[index], streak.spent = label, True
                streak.quiet_until = number * stride + self.hold_off
        streak.decisions += len(labels)
        return fired
