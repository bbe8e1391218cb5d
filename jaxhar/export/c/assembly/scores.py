"""Attention's scores: a query or two stay in registers while the keys go by."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

from jaxhar.export.c.assembly.assembler import Assembler, Register, Slot, replaceable
from jaxhar.export.c.assembly.softmax import each
from jaxhar.export.c.sizes import padded


class Group(NamedTuple):
    """One query or two neighbours, and the keys that they see.

    Attributes:
        query: Points to the first one, as `key` does to the first key.
        first: That key's number, or None where all keys are seen.
        edges: For two queries in a band: 1 if the first key is the upper one's alone, or else 0.
            Then the same for the last key and the lower one.
    """

    queries: int
    query: Slot
    key: Slot
    first: Slot | None
    length: Slot | int
    edges: tuple[Slot, ...] = ()


@replaceable
def score(a: Assembler, layer: SimpleNamespace, group: Group, scores: Slot) -> list[Register]:
    """Fills the words of scores[key][query], and returns each query's best."""
    return score_in_passes(a, layer, group, scores)


def score_in_passes(
    a: Assembler, layer: SimpleNamespace, group: Group, scores: Slot
) -> list[Register]:
    """Each pass takes as many features as the registers can hold."""
    most = a.TUNING.query_features
    bests, before_last = no_scores_yet(a, group), (layer.depth - 1) // most
    for start, times in ((True, min(before_last, 1)), (False, max(before_last - 1, 0))):
        for _ in a.repeat(times):
            one_pass(a, layer, group, hold_all(a, layer, group, most), scores, [], start=start)
            a.bump(group.query, most)
            a.bump(group.key, most)
    with a.scope():
        held = hold_all(a, layer, group, layer.depth - before_last * most)
        one_pass(a, layer, group, held, scores, bests, start=not before_last)
    a.bump(group.query, -before_last * most)
    return bests


def no_scores_yet(a: Assembler, group: Group) -> list[Register]:
    return [a.constant(-(2**30)) for _ in range(group.queries)]


def hold_all(
    a: Assembler, layer: SimpleNamespace, group: Group, features: int
) -> list[list[Register]]:
    pointer, width = a.fetch(group.query), layer.heads * layer.depth
    held = [hold(a, pointer, index * width, features) for index in range(group.queries)]
    a.release(pointer)
    return held


@replaceable
def hold(a: Assembler, pointer: Register, offset: int, features: int) -> list[Register]:
    """A query's features, as `add_dots` needs them."""
    held = a.take_many(features)
    a.load(held, pointer, range(offset, offset + features), 8)
    return held


def hold_words(a: Assembler, pointer: Register, offset: int, features: int) -> list[Register]:
    """Four features to a register, with zeros after the last."""
    words = a.take_many(padded(features) // 4)
    a.load(words, pointer, range(offset, offset + features, 4), 32, aligned=False)
    a.shift_left(words[-1], words[-1], -features % 4 * 8)
    a.shift_right(words[-1], words[-1], -features % 4 * 8, unsigned=True)
    return words


def one_pass(
    a: Assembler,
    layer: SimpleNamespace,
    group: Group,
    held: list[list[Register]],
    scores: Slot,
    bests: list[Register],
    *,
    start: bool,
    bits: int = 32,
) -> None:
    """Adds to the scores, or with `start` sets them. `bests` is empty but in the last pass."""
    key, to = a.fetch(group.key), a.fetch(scores)

    def one_key(*indices: int) -> None:
        sums, offsets = a.take_many(len(indices)), [index * bits // 8 for index in indices]
        if not start:
            a.load(sums, to, offsets, bits)
        add_dots(a, layer, sums, [held[index] for index in indices], key, start=start)
        a.store(sums, to, offsets, bits, advance=group.queries * bits // 8)
        for index, total in zip(indices, sums if bests else (), strict=False):
            a.keep_larger(bests[index], total)

    def edge_key(index: int, present: Register) -> None:
        absent = a.new_label()
        a.branch("eq", present, 0, absent)
        a.release(present)
        with a.scope():
            one_key(index)
        a.place(absent)

    if not group.edges or isinstance(group.length, int):
        for _ in each(a, group.length):
            one_key(*range(group.queries))
        return
    shared, upper, lower = map(a.fetch, (group.length, *group.edges))
    a.subtract(shared, shared, upper)
    a.subtract(shared, shared, lower)
    a.release(lower)
    edge_key(0, upper)
    for _ in a.repeat(shared, hot=True):
        one_key(0, 1)
    edge_key(1, a.fetch(group.edges[1]))


def read_key(
    a: Assembler,
    layer: SimpleNamespace,
    key: Register,
    loaded: list[Register],
    count: int,
    bits: int,
) -> Iterator[tuple[int, Register]]:
    """Yields `count` bytes or words of a key, each with its index, and moves on to the next key."""
    width, aligned = layer.heads * layer.depth, layer.depth % 4 == 0
    for first in reversed(range(0, count, len(loaded))):  # so that the last load can move on
        batch = loaded[: count - first]
        offsets = [index * bits // 8 for index in range(first, first + len(batch))]
        a.load(batch, key, offsets, bits, advance=0 if first else width, aligned=aligned)
        yield from enumerate(batch, first)


@replaceable
def add_dots(
    a: Assembler,
    layer: SimpleNamespace,
    sums: list[Register],
    held: list[list[Register]],
    key: Register,
    *,
    start: bool,
) -> None:
    """Each held query with one key. Moves `key` on to the next."""
    for index, value in read_key(a, layer, key, a.take_many(2), len(held[0]), 8):
        for total, query in zip(sums, held, strict=True):
            if start:
                a.multiply(total, value, query[index])
            else:
                a.accumulate(total, value, query[index])
        start = False
