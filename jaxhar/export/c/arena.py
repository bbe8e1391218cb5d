"""The memory planner: where in one arena each buffer, and each kernel's scratch, lies."""

import dataclasses
import random
from collections.abc import Iterator, Sequence

import numpy as np
from jaxtyping import Int

from jaxhar.export.c.buffers import Buffer, buffers_for
from jaxhar.export.c.sizes import OVERREAD, padded
from jaxhar.export.c.tasks import ByteRange, Task

_SHUFFLES = 200

Block = Int[np.ndarray, " task"]
"""Memory at one offset: how many bytes of it are in use while each task runs."""


@dataclasses.dataclass(frozen=True)
class Arena:
    """Offsets in bytes, all multiples of 4: of each buffer, and of each task's scratch."""

    size: int
    buffers: dict[Buffer, int]
    scratch: dict[int, int]

    def offset(self, span: ByteRange, time: int) -> int:
        """Where the span starts while the task of that number runs."""
        buffer = next(buffer for buffer in self.buffers if span.tensor in buffer.tensors)
        return self.buffers[buffer] + span.start - int(buffer.origins[time])

    def copies(self, time: int) -> list[tuple[int, int, int]]:
        """What must slide before that task: where to, from where, and how many bytes."""
        slides = ((start, buffer.slides.get(time)) for buffer, start in self.buffers.items())
        return [(start, start + slide.offset, slide.bytes) for start, slide in slides if slide]


def plan_arena(tasks: Sequence[Task], *results: ByteRange) -> Arena:
    buffers = buffers_for(tasks, results)
    scratches: dict[int, Block] = {}  # the parts of a layer share one
    for time, task in enumerate(tasks):
        if task.scratch:
            block = scratches.setdefault(task.layer.index, np.zeros(len(tasks) + 1, int))
            block[time] = padded(task.scratch)
    total, offsets = _pack([*(buffer.used for buffer in buffers), *scratches.values()])
    return Arena(
        size=total + OVERREAD,
        buffers={buffer: offsets[index] for index, buffer in enumerate(buffers)},
        scratch={
            time: offsets[index]
            for index, block in enumerate(scratches.values(), len(buffers))
            for time in np.flatnonzero(block).tolist()
        },
    )


def _pack(blocks: list[Block]) -> tuple[int, dict[int, int]]:
    """The best of first fit in several orders. It stops early at a size that none can beat."""
    least = np.sum(blocks, axis=0).max()
    tried = []
    for order in _orders(blocks):
        offsets = _first_fit(blocks, order)
        tried.append((max(offsets[i] + int(blocks[i].max()) for i in order), offsets))
        if tried[-1][0] == least:
            break
    return min(tried, key=lambda attempt: attempt[0])


def _orders(blocks: list[Block]) -> Iterator[list[int]]:
    """Largest first, then the same with more and more noise on the sizes."""
    rng = random.Random(0)
    for attempt in range(_SHUFFLES):
        noise = 3 * attempt / _SHUFFLES
        keys = [-np.log(block.max()) + rng.gauss(0, noise) for block in blocks]
        yield sorted(range(len(blocks)), key=lambda index: keys[index])


def _first_fit(blocks: list[Block], order: list[int]) -> dict[int, int]:
    offsets: dict[int, int] = {}
    for index in order:
        block, taken = blocks[index], []
        for other, start in offsets.items():
            if (both := (block > 0) & (blocks[other] > 0)).any():
                taken.append((start - block[both].max(), start + blocks[other][both].max()))
        offset = 0
        for low, high in sorted(taken):
            if low < offset < high:
                offset = int(high)
        offsets[index] = offset
    return offsets
