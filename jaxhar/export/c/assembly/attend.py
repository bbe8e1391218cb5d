"""`jaxhar_attend`: scores, weights and means for one query at a time, or on RISC-V for two.

Two neighbouring queries see the same keys, but for the upper one's first and the lower one's last.
So they share each load of a key or a value, and a weight of zero hides the key that one cannot see.
"""

from types import SimpleNamespace

from jaxhar.export.c.assembly.cores import Assembler, CoreV, Rv32, Slot
from jaxhar.export.c.assembly.scores import Group, score, score_in_halves
from jaxhar.export.c.assembly.softmax import (
    Softmax,
    Values,
    Weights,
    mix,
    reciprocal,
    weigh,
    weigh_halves,
)
from jaxhar.export.c.sizes import attention_scratch, padded

_SHORT_QUERY = 8  # features. With more, a gap between scores too often needs over 16 bits.


def attend(a: Assembler, layer: SimpleNamespace) -> None:
    queries, keys, values, y, scratch = a.arguments
    width, softmax = layer.heads * layer.depth, Softmax(a, layer.softmax)
    tokens, weights = a.saved_field("tokens"), a.duplicate(scratch)
    a.bump(weights, attention_scratch(layer.tokens, layer.radius).weights)
    for _ in a.repeat(a.field("sequences") if layer.sequences > 1 else 1):
        for _ in a.repeat(layer.heads):
            if isinstance(a, CoreV):
                with a.scope():
                    _transpose(a, layer, values, scratch)
            left, place = a.saved_field("queries"), a.saved_field("first")
            query, to = a.duplicate(queries), a.duplicate(y)
            for count in a.groups(left, 2 if isinstance(a, Rv32) else 1, total=layer.tokens):
                with a.scope():
                    group = _next_group(a, layer, count, query, place, tokens)
                _attend_group(a, layer, softmax, group, weights, to)
                a.bump(query, count * width)
            for tensor in (queries, keys, values, y) if layer.heads > 1 else ():
                a.bump(tensor, layer.depth)
        for tensor in (queries, keys, values, y) if layer.sequences > 1 else ():
            a.bump(tensor, (layer.tokens - (layer.heads > 1)) * width)


def _next_group(
    a: Assembler, layer: SimpleNamespace, queries: int, query: Slot, place: Slot, tokens: Slot
) -> Group:
    """Moves `place`, the first query's among the keys, on to the next group's."""
    key = a.fetch(a.arguments[1])
    if layer.radius >= layer.tokens - 1:
        return Group(queries, query, a.slot(key), first=None, length=layer.tokens)
    position, beyond, first, edge = a.fetch(place), a.fetch(tokens), a.take(), a.take()
    a.add_constant(first, position, -layer.radius)
    a.bump(position, queries)
    a.put(place, position)
    a.subtract(beyond, beyond, position)
    a.bump(beyond, -layer.radius)
    # Each is how many keys lie outside the band on its side, or minus how many the band lacks.
    count, edges = a.constant(2 * layer.radius + queries), []
    for outside in (first, beyond):
        a.shift_right(edge, outside, 31)
        if queries == 2:
            a.add_constant(position, edge, 1)
            edges.append(a.slot(position))
        a.multiply(edge, edge, outside)
        a.subtract(count, count, edge)
        if outside == first:
            a.add(first, first, edge)
    a.accumulate(key, first, a.constant(layer.heads * layer.depth))
    return Group(queries, query, a.slot(key), a.slot(first), a.slot(count), tuple(edges))


def _attend_group(
    a: Assembler, layer: SimpleNamespace, softmax: Softmax, group: Group, room: Slot, y: Slot
) -> None:
    """`room` is where the weights go."""
    _, _, values, _, scores = a.arguments
    width, apart = (
        layer.heads * layer.depth,
        attention_scratch(layer.tokens, layer.radius).weights_apart,
    )
    weights = for_mix = Weights(room, group.length, group.queries, apart)
    with a.scope():
        if isinstance(a, CoreV):
            for_mix, weights, rows = _in_words(a, layer, group, weights)
        else:
            row = a.fetch(values)
            if group.first:
                a.accumulate(row, a.fetch(group.first), a.constant(width))
            rows = Values(a.slot(row), layer.depth, stride=width)
    weighed, in_full = a.new_label(), a.new_label()
    is_short = layer.depth <= _SHORT_QUERY and layer.softmax.longest_gap
    if isinstance(a, CoreV) and group.queries == 2 and is_short:
        with a.scope():
            bests = score_in_halves(a, layer, group, scores, otherwise=in_full)
            weigh_halves(a, softmax, a.fetch(scores), bests, weights)
        a.jump(weighed)
        a.place(in_full)
    with a.scope():
        best_scores = score(a, layer, group, scores)
        total = weigh(a, softmax, a.fetch(scores), 32, best_scores, weights)
        reciprocals = [reciprocal(a, softmax, total)] if total else []
    a.place(weighed)
    if group.edges and isinstance(group.length, Slot):
        with a.scope():  # where an edge is shared, the byte beyond it gets the zero
            pointer, count, lower, upper = map(
                a.fetch, (weights.pointer, group.length, *group.edges)
            )
            a.add(lower, lower, pointer)
            a.store(["zero"], lower, [apart - 1], 8)
            a.subtract(upper, count, upper)
            a.add(upper, upper, pointer)
            a.store(["zero"], upper, [0], 8)
    mix(a, softmax, for_mix, reciprocals, rows, y, y_stride=width, bits=8)


def _in_words(
    a: CoreV, layer: SimpleNamespace, group: Group, weights: Weights
) -> tuple[Weights, Weights, Values]:
    """The weights as words of four keys, the same as bytes, and the values that the words meet.

    The first and the last word are cleared, as they may hold keys that are not seen.
    """
    row_bytes, zeros = 4 * padded(layer.depth), ["zero"] * weights.queries
    layout, pointer, rows = (
        attention_scratch(layer.tokens, layer.radius),
        a.fetch(weights.pointer),
        a.take(),
    )
    if not group.first or isinstance(group.length, int):
        words = weights._replace(length=padded(layer.tokens) // 4)
        a.add_constant(rows, pointer, layout.values - layout.weights)
        a.store(zeros, pointer, [i + padded(layer.tokens) - 4 for i in weights.offsets], 32)
    else:
        first, count, skew = a.fetch(group.first), a.fetch(group.length), a.take()
        a.add_constant(rows, pointer, layout.values - layout.weights)
        a.store(zeros, pointer, weights.offsets, 32)
        a.mask(skew, first, 3)
        a.subtract(first, first, skew)
        a.accumulate(rows, first, a.constant(row_bytes // 4))
        a.add(count, count, skew)
        a.bump(count, 3)
        a.shift_right(count, count, 2)
        a.add(skew, skew, pointer)
        words = weights._replace(length=a.slot(count), several=layer.radius >= 4)
        weights = weights._replace(pointer=a.slot(skew))
        a.add(pointer, pointer, count, b_shift=2)
        a.store(zeros, pointer, [offset - 4 for offset in weights.offsets], 32)
    return words, weights, Values(a.slot(rows), layer.depth, row_bytes, transposed=True)


def _transpose(a: CoreV, layer: SimpleNamespace, values: Slot, scratch: Slot) -> None:
    """One head's values as [token / 4][feature][4 tokens]. The padding can hold anything."""
    width, depth = layer.heads * layer.depth, padded(layer.depth)
    source, to, tokens = a.fetch(values), a.fetch(scratch), a.field("tokens")
    a.bump(to, attention_scratch(layer.tokens, layer.radius).values)
    if layer.tokens >= 4:
        fronts, backs = a.constant(0x05010400), a.constant(0x07030602)
        a.shift_right(tokens, tokens, 2)
        for _ in a.repeat(tokens):
            for _ in a.repeat(depth // 4):
                rows, early, features = a.take_many(4), a.take_many(2), a.take_many(4)
                a.load(rows, source, range(0, 4 * width, width), 32, advance=4)
                for front, upper, lower in zip(early, rows[::2], rows[1::2], strict=True):
                    a.shuffle(front, upper, lower, fronts)
                    a.shuffle(upper, upper, lower, backs)
                for index, feature in enumerate(features):
                    first, second = early if index < 2 else rows[::2]
                    a.emit("cv.pack.h" if index % 2 else "cv.pack", feature, second, first)
                a.write(features, to, 32)
            a.bump(source, 4 * width - depth)
    if rest := layer.tokens % 4:
        done, tokens = a.new_label(), a.field("tokens")
        a.mask(tokens, tokens, 3)
        a.branch("eq", tokens, 0, done)
        for _ in a.repeat(layer.depth):
            column = a.take_many(rest)
            a.load(column, source, range(0, rest * width, width), 8, advance=1)
            a.store(column, to, range(rest), 8, advance=4)
        a.place(done)
