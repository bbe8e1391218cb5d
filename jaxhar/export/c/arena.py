"""The memory planner: where in one arena each tensor, and each kernel's scratch, lies."""

import dataclasses
import random
from collections.abc import Iterator, Sequence

import numpy as np

from jaxhar.export.c.calls import Call, padded, size
from jaxhar.integer.graph import COUNTS, Graph

_SHUFFLES = 200

Block = np.ndarray
"""Memory at one offset: how many bytes of it are in use while each node runs."""


@dataclasses.dataclass(frozen=True)
class Arena:
    """Offsets in bytes, all multiples of 4: of each node's output and scratch, by its name."""

    size: int
    outputs: dict[str, int]
    scratch: dict[str, int]


def plan_arena(graph: Graph, calls: Sequence[Call | None]) -> Arena:
    blocks, owner = _tensor_blocks(graph, calls)
    scratch = {}
    for step, (node, call) in enumerate(zip(graph.nodes, calls, strict=True)):
        if call and call.scratch:
            scratch[node.name] = len(blocks)
            blocks.append(np.where(np.arange(len(calls) + 1) == step, padded(call.scratch), 0))
    total, offsets = _pack(blocks)
    return Arena(
        total,
        {name: offsets[block] for name, block in owner.items()},
        {name: offsets[block] for name, block in scratch.items()},
    )


def _tensor_blocks(
    graph: Graph, calls: Sequence[Call | None]
) -> tuple[list[Block], dict[str, int]]:
    """One block for each chain of tensors that overwrite each other, and each tensor's block."""
    source = {COUNTS: COUNTS}  # the tensor whose bytes a reshaped one is
    last_read: dict[str, int] = {}
    for step, (node, call) in enumerate(zip(graph.nodes, calls, strict=True)):
        source[node.name] = node.name if call else source[node.inputs[0]]
        last_read |= {source[name]: step for name in (*node.inputs, node.name)}
    last_read[source[graph.nodes[-1].name]] = len(calls)

    blocks: list[Block] = []
    owner: dict[str, int] = {}
    for step, (node, call) in enumerate(zip(graph.nodes, calls, strict=True)):
        inputs = [source[name] for name in node.inputs]
        if call is None:
            owner[node.name] = owner[inputs[0]]
            continue
        free = [inputs[i] for i in call.overwrites if last_read[inputs[i]] == step]
        free = [name for name in free if not call.exclusive or inputs.count(name) == 1]
        if not free:
            blocks.append(np.zeros(len(calls) + 1, int))
        owner[node.name] = owner[free[0]] if free else len(blocks) - 1
        life = blocks[owner[node.name]][step : last_read[node.name] + 1]
        np.maximum(life, padded(size(node.output) * node.output.bits // 8), out=life)
    return blocks, owner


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
