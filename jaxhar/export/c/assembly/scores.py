"""Attention's scores: a query or two stay in registers while the keys go by."""

from types import SimpleNamespace
from typing import NamedTuple

from jaxhar.export.c.assembly.cores import Assembler, CoreV, Dsp, Register, Rv32, Slot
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


def score(a: Assembler, layer: SimpleNamespace, group: Group, scores: Slot) -> list[Register]:
    """Fills the words of scores[key][query], and returns each query's best.

    Each pass takes as many features as the registers can hold.
    """
    most = (
        16
        if isinstance(a, CoreV)
        else 12
        if isinstance(a, Dsp)
        else 8
        if isinstance(a, Rv32)
        else 6
    )
    bests, before_last = _no_scores_yet(a, group), (layer.depth - 1) // most
    for start, times in ((True, min(before_last, 1)), (False, max(before_last - 1, 0))):
        for _ in a.repeat(times):
            _one_pass(a, layer, group, _hold_all(a, layer, group, most), scores, [], start=start)
            a.bump(group.query, most)
            a.bump(group.key, most)
    with a.scope():
        held = _hold_all(a, layer, group, layer.depth - before_last * most)
        _one_pass(a, layer, group, held, scores, bests, start=not before_last)
    a.bump(group.query, -before_last * most)
    return bests


def score_in_halves(
    a: CoreV, layer: SimpleNamespace, group: Group, scores: Slot, *, otherwise: str
) -> Register:
    """The same for two short queries, with only the low half of each score and of each best.

    That gives a score's gap to the best if the gap is under 2**16. No score is below
    -128 * sum(|query|), and where that leaves doubt, this jumps to `otherwise`.
    """
    bests = _no_scores_yet(a, group)
    with a.scope():
        held = _hold_all(a, layer, group, layer.depth)
        with a.scope():
            _one_pass(a, layer, group, held, scores, bests, start=True, bits=16)
        halves, largest_key = a.take(), a.constant(128)
        a.emit("cv.pack", halves, bests[1], bests[0])
        for best, words in zip(bests, held, strict=True):
            for word in words:
                a.emit("cv.abs.b", word, word)
                a.emit("cv.sdotup.sc.b", best, word, largest_key)
        a.keep_larger(bests[0], bests[1])
        a.branch("ge", bests[0], 2**16, otherwise)
        a.move(bests[0], halves)
    return bests[0]


def _no_scores_yet(a: Assembler, group: Group) -> list[Register]:
    return [a.constant(-(2**30)) for _ in range(group.queries)]


def _hold_all(
    a: Assembler, layer: SimpleNamespace, group: Group, features: int
) -> list[list[Register]]:
    pointer, width = a.fetch(group.query), layer.heads * layer.depth
    held = [_hold(a, pointer, index * width, features) for index in range(group.queries)]
    a.release(pointer)
    return held


def _hold(a: Assembler, pointer: Register, offset: int, features: int) -> list[Register]:
    """A query's features, as its products need them: bytes, words, or even and odd pairs."""
    if not isinstance(a, Dsp | CoreV):
        held = a.take_many(features)
        a.load(held, pointer, range(offset, offset + features), 8)
        return held
    words = a.take_many(padded(features) // 4)
    a.load(words, pointer, range(offset, offset + features, 4), 32, aligned=False)
    a.shift_left(words[-1], words[-1], -features % 4 * 8)
    a.shift_right(words[-1], words[-1], -features % 4 * 8, unsigned=True)
    if isinstance(a, CoreV):
        return words
    held = []
    for word in words:
        held += [a.take(), word]
        a.widen(held[-2], word, odd=False)
        a.widen(word, word, odd=True)
    return held


def _one_pass(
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
        _add_dots(a, layer, sums, [held[index] for index in indices], key, start=start)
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


def _add_dots(
    a: Assembler,
    layer: SimpleNamespace,
    sums: list[Register],
    held: list[list[Register]],
    key: Register,
    *,
    start: bool,
) -> None:
    """Each held query with one key. Moves `key` on to the next."""
    width, size = layer.heads * layer.depth, 4 if isinstance(a, Dsp | CoreV) else 1
    count = len(held[0]) // (2 if isinstance(a, Dsp) else 1)
    loaded = a.take_many(count if isinstance(a, CoreV) else 2)
    pair = a.take() if isinstance(a, Dsp) else ""
    starts = range(0, count, len(loaded))
    for first in reversed(starts):  # so that the last load can move on to the next key
        batch = loaded[: count - first]
        offsets = [size * index for index in range(first, first + len(batch))]
        aligned = layer.depth % 4 == 0
        a.load(batch, key, offsets, 8 * size, advance=0 if first else width, aligned=aligned)
        for index, value in enumerate(batch, first):
            begin = start and index == starts[-1]
            for total, own in zip(sums, held, strict=True):
                if isinstance(a, Dsp):
                    for odd in (False, True):
                        a.widen(pair, value, odd=odd)
                        a.dot_pairs(total, pair, own[2 * index + odd], start=begin and not odd)
                elif isinstance(a, CoreV):
                    a.dot_bytes(total, value, own[index], start=begin)
                elif begin:
                    a.multiply(total, value, own[index])
                else:
                    a.accumulate(total, value, own[index])
