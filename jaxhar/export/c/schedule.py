"""Chooses the chains of layers that take turns, so that their whole outputs are never stored.

Parts cost a little time and flash. So there are none unless they save real memory, and then as few
as keep the peak near the least that any choice gives.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxhar.export.c.buffers import buffers_for
from jaxhar.export.c.parts import STEP_MULTIPLE
from jaxhar.export.c.sizes import padded
from jaxhar.export.c.tasks import ByteRange, PlacedCall, Task, can_take_turns, in_turns

_LONGEST_CHAIN = 7
_SHORTEST_PART, _MOST_PARTS = 16, 8
_WORTH_SAVING_BYTES, _WORTH_SAVING_SHARE = 1024, 0.1
_NEAR = 1.05


class _Choice(NamedTuple):
    """One way to run the layers from `start` up to some layer, and the memory that it needs."""

    start: int
    tasks: list[Task]
    peak: int


def schedule(layers: Sequence[PlacedCall], logits: ByteRange) -> list[Task]:
    choices = [list(_choices(layers, stop, logits)) for stop in range(1, len(layers) + 1)]
    least = [0]  # the lowest peak at which the first so many layers can run
    for ending_here in choices:
        least.append(min(max(least[choice.start], choice.peak) for choice in ending_here))
    plain = max(ending_here[0].peak for ending_here in choices)
    if plain - least[-1] < max(_WORTH_SAVING_BYTES, _WORTH_SAVING_SHARE * plain):
        return [layer.whole() for layer in layers]

    fewest: dict[int, list[Task]] = {0: []}
    for stop, ending_here in enumerate(choices, 1):
        fitting = [c for c in ending_here if c.start in fewest and c.peak <= _NEAR * least[-1]]
        if fitting:
            fewest[stop] = min((fewest[choice.start] + choice.tasks for choice in fitting), key=len)
    return fewest[len(layers)]


def _choices(layers: Sequence[PlacedCall], stop: int, logits: ByteRange) -> Iterator[_Choice]:
    """The last layer whole, and then each chain that ends with it."""
    written = {layer.node.name for layer in layers[:stop]}
    later = [logits, *(span for layer in layers[stop:] for span in layer.whole().reads)]
    results = [span for span in later if span.tensor in written]

    def choice(start: int, tasks: list[Task]) -> _Choice:
        used = np.array([*(padded(task.scratch) for task in tasks), 0])
        used += sum(buffer.used for buffer in buffers_for(tasks, results))
        return _Choice(start, tasks, int(used.max()))

    yield choice(stop - 1, [layers[stop - 1].whole()])
    for start in reversed(range(max(stop - _LONGEST_CHAIN, 0), stop - 1)):
        chain = layers[start:stop]
        if not can_take_turns(chain):
            return
        shortest = max(_SHORTEST_PART, padded(-(-chain[0].steps // _MOST_PARTS), STEP_MULTIPLE))
        for steps in (shortest, 2 * shortest):
            if steps < chain[0].steps:
                yield choice(start, in_turns(chain, steps))
