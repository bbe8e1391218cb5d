"""`jaxhar_attend`: scores, weights and means for one query at a time, or for two.

Two neighbouring queries see the same keys, but for the upper one's first and the lower one's last.
So they share each load of a key or a value, and a weight of zero hides the key that one cannot see.
"""

from types import SimpleNamespace

from jaxhar.export.c.assembly.assembler import Assembler, Slot, replaceable
from jaxhar.export.c.assembly.scores import Group, score
from jaxhar.export.c.assembly.softmax import (
    SoftmaxStage,
    Values,
    Weights,
    mix,
    reciprocal,
    weigh,
)
from jaxhar.export.c.sizes import attention_scratch


@replaceable
def attend(a: Assembler, layer: SimpleNamespace) -> None:
    queries, keys, values, y, scratch = a.arguments
    width, softmax = layer.heads * layer.depth, SoftmaxStage(a, layer.softmax)
    tokens, weights = a.saved_field("tokens"), a.duplicate(scratch)
    a.bump(weights, attention_scratch(layer.tokens, layer.radius).weights)
    for _ in a.repeat(a.field("sequences") if layer.sequences > 1 else 1):
        for _ in a.repeat(layer.heads):
            with a.scope():
                prepare_head(a, layer, values, scratch)
            left, place = a.saved_field("queries"), a.saved_field("first")
            query, to = a.duplicate(queries), a.duplicate(y)
            for count in a.groups(left, a.TUNING.queries, total=layer.tokens):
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
    a: Assembler, layer: SimpleNamespace, softmax: SoftmaxStage, group: Group, room: Slot, y: Slot
) -> None:
    """`room` is where the weights go."""
    scores, width = a.arguments[-1], layer.heads * layer.depth
    apart = attention_scratch(layer.tokens, layer.radius).weights_apart
    with a.scope():
        weights = Weights(room, group.length, group.queries, apart)
        for_mix, weights, rows = seen_values(a, layer, group, weights)
    weighed = a.new_label()
    try_shortcut(a, layer, softmax, group, weights, then=weighed)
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


@replaceable
def prepare_head(a: Assembler, layer: SimpleNamespace, values: Slot, scratch: Slot) -> None:
    """Runs before a head's first query."""


@replaceable
def seen_values(
    a: Assembler, layer: SimpleNamespace, group: Group, weights: Weights
) -> tuple[Weights, Weights, Values]:
    """The weights as `mix` reads them, the same as softmax writes them, and the group's values."""
    width, row = layer.heads * layer.depth, a.fetch(a.arguments[2])
    if group.first:
        a.accumulate(row, a.fetch(group.first), a.constant(width))
    return weights, weights, Values(a.slot(row), layer.depth, stride=width)


@replaceable
def try_shortcut(
    a: Assembler,
    layer: SimpleNamespace,
    softmax: SoftmaxStage,
    group: Group,
    weights: Weights,
    *,
    then: str,
) -> None:
    """A core may have a quicker way to some groups' weights. After that it jumps to `then`."""
