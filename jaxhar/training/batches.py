"""Which windows each step sees.

The host gathers them a chunk at a time. So the compiled program does not depend on the size of the
data, members may train on different subjects, and a device holds only two chunks.
"""

from typing import Any

import numpy as np
from jaxtyping import Int

from jaxhar.training.stage import Member
from jaxhar.training.step import Chunk

_CHUNK_WINDOWS = 1024

Order = Int[np.ndarray, "step batch"]


def steps_per_epoch(member: Member, batch_size: int) -> int:
    return -(-len(member.windows) // batch_size)


def steps_per_chunk(batch_size: int) -> int:
    return max(1, _CHUNK_WINDOWS // batch_size)


def epoch_order(member: Member, batch_size: int, salt: int, epoch: int) -> Order:
    """Every window once, with the last batch filled from the first; or every class as often."""
    rng = np.random.default_rng([member.seed, salt, epoch])
    labels = member.windows.y
    chosen = np.arange(len(labels))
    if member.balanced:
        classes = [rng.permutation(chosen[labels == label]) for label in np.unique(labels)]
        chosen = np.concatenate(
            [np.resize(of_class, -(-len(labels) // len(classes))) for of_class in classes]
        )
    return np.resize(rng.permutation(chosen), (steps_per_epoch(member, batch_size), batch_size))


def chunk_of(member: Member, order: Order, first_step: int, start: int) -> Chunk:
    """The chunk that begins at row `start` of `order`, whose row 0 is step `first_step`."""
    length = steps_per_chunk(order.shape[1])
    rows = order[start : start + length]
    filled = np.pad(rows, ((0, length - len(rows)), (0, 0)))
    values: list[Any] = [member.windows.x[filled], member.windows.y[filled]]
    values += [np.int32(first_step + start), np.int32(len(rows))]
    return Chunk(*values)
