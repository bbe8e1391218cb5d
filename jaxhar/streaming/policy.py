"""From the logits of one stream's windows to its decisions."""

import dataclasses

import numpy as np
from jaxtyping import Bool, Int

from jaxhar.arrays import Labels
from jaxhar.data.spec import DataSpec
from jaxhar.streaming.familiarity import Familiarity
from jaxhar.streaming.steady import NONE, Steady, follow
from jaxhar.streaming.trigger import Streak, Trigger
from jaxhar.streaming.whitened import Whitened


@dataclasses.dataclass(frozen=True, eq=False)
class Evidence:
    """What each window says by itself.

    Attributes:
        probabilities: Out of `softmax.ONE`.
        far: Whether it is so unfamiliar that it speaks for no class.
    """

    labels: Labels
    probabilities: Int[np.ndarray, "window class"]
    unfamiliar: Bool[np.ndarray, " window"]
    far: Bool[np.ndarray, " window"]


@dataclasses.dataclass(frozen=True, eq=False)
class Decisions:
    """What a policy makes of each window of a stream. A class's number, or -1."""

    labels: Labels
    unfamiliar: Bool[np.ndarray, " window"]
    steady: Labels
    events: Labels


@dataclasses.dataclass
class Memory:
    """What a policy keeps of a stream that comes in portions."""

    belief: Int[np.ndarray, "1 state"] | None = None
    streak: Streak = dataclasses.field(default_factory=Streak)


@dataclasses.dataclass(frozen=True)
class Policy:
    """With no unfamiliar check all is familiar, with no `steady` that is the plain label, and with
    no `trigger` no event fires. A run that has none of them stored has that policy."""

    familiarity: Familiarity | None = None
    steady: Steady | None = None
    trigger: Trigger | None = None
    whitened: Whitened | None = None

    @property
    def unfamiliar_check(self) -> Whitened | Familiarity | None:
        """A run has one kind or the other, by the release that trained it."""
        return self.whitened or self.familiarity

    def decide(self, seen: Evidence, spec: DataSpec, memory: Memory | None = None) -> Decisions:
        """For the windows of one unbroken stream, `spec.stride` samples apart."""
        steady, events = np.where(seen.far, NONE, seen.labels), np.full(len(seen.labels), NONE)
        memory = memory or Memory()
        if memory.belief is None:
            memory.belief = np.zeros((1, seen.probabilities.shape[1] + 1), np.int64)
        if self.steady:
            steady = follow([self.steady], seen.probabilities, seen.far, memory.belief)[0]
        if self.trigger:
            numbers = [spec.classes.index(name) for name in spec.events]
            events = self.trigger.fire(
                seen.labels, seen.probabilities, numbers, spec.stride, memory.streak
            )
        return Decisions(seen.labels, seen.unfamiliar, steady, events)
