"""Attention and attention pooling: a key to a dot product, and four scores or features at once."""

from types import SimpleNamespace

from jaxhar.export.c.assembly import scores
from jaxhar.export.c.assembly.assembler import Register, Slot
from jaxhar.export.c.assembly.cores.helium.vectors import VECTOR_BYTES, Helium
from jaxhar.export.c.assembly.softmax import SoftmaxStage, Values, Weights, each, mix, weigh

_FEATURES = 16  # for each pass over the values


def _in_register(a: Helium, count: Slot | int) -> Register | int:
    return count if isinstance(count, int) else a.fetch(count)


def _lane_for(features: int) -> int:
    """The widest that holds so many in a vector. Its load then ends under 8 bytes past them."""
    return next(lane for lane in (32, 16, 8) if features * lane <= 8 * VECTOR_BYTES)


@scores.score.register
def _score(a: Helium, layer: SimpleNamespace, group: scores.Group, to: Slot) -> list[Register]:
    starts = range(0, layer.depth, VECTOR_BYTES)
    if len(starts) >= len(a.free_vectors):
        return scores.score_in_passes(a, layer, group, to)
    counts = [min(layer.depth - start, VECTOR_BYTES) for start in starts]
    best = a.constant(-(2**30))
    with a.scope():
        query, held = a.fetch(group.query), a.vectors(len(starts))
        for vector, start, count in zip(held, starts, counts, strict=True):
            a.load_vector(vector, query, 8, lane=_lane_for(count), offset=start, count=count)
        key, pointer, (total,), value = a.fetch(group.key), a.fetch(to), a.take_sums(1), a.vector()
        for _ in each(a, group.length):
            for vector, start, count in zip(held[::-1], starts[::-1], counts[::-1], strict=True):
                step = 0 if start else layer.heads * layer.depth  # the last load moves on
                a.load_vector(value, key, 8, lane=_lane_for(count), offset=start, advance=step)
                a.dot_lanes(total, value, vector, _lane_for(count), start=start == starts[-1])
            a.write([total], pointer, 32)
    with a.scope():
        pointer, value = a.fetch(to), a.vector()
        for _ in a.in_lanes(_in_register(a, group.length)):
            a.load_vector(value, pointer, 32, advance=VECTOR_BYTES)
            a.v("maxv.s32", best, value)
    return [best]


@weigh.register
def _weigh(
    a: Helium,
    softmax: SoftmaxStage,
    source: Register,
    bits: int,
    bests: list[Register],
    weights: Weights,
) -> Register:
    (best,), (total,) = bests, a.take_sums(1)
    assert isinstance(softmax.shift, int)
    a.set(total, 0)
    with a.scope():
        to, table = a.fetch(weights.pointer), a.fetch(softmax.exponential)
        slope = a.fetch(softmax.multiplier)
        a.multiply(best, best, slope)  # (best - score) * multiplier; only its two terms may wrap
        a.negate(slope)
        slopes, last, index, weight = a.vector(slope), a.vector(255), a.vector(), a.vector()
        for _ in a.in_lanes(_in_register(a, weights.length)):
            a.load_vector(index, source, bits, advance=bits // 2)
            a.v("mlas.s32", index, slopes, best)
            a.shift_lanes(index, softmax.shift)
            a.v("min.u32", index, index, last)
            a.v("ldrb.u32", weight, f"[{table}, {index}]")
            a.v("addva.u32", total, weight)
            a.store_vector(weight, to, 8, advance=4)
    return total


@mix.register
def _mix(
    a: Helium,
    softmax: SoftmaxStage,
    weights: Weights,
    reciprocals: list[Slot],
    values: Values,
    y: Slot,
    *,
    y_stride: int,
    bits: int,
) -> None:
    assert isinstance(softmax.output_shift, int)
    column, to, factor, half = map(a.fetch, (values.pointer, y, *reciprocals, softmax.half))
    for count in a.chunks(values.features, _FEATURES):
        starts = range(0, count, 4)
        sums = [a.vector(0) for _ in starts]
        with a.scope():
            row, source, weight, value = a.take(), a.fetch(weights.pointer), a.take(), a.vector()
            a.move(row, column)
            for _ in each(a, weights.length):
                a.load([weight], source, [0], 8, advance=1, unsigned=True)
                for total, start in zip(sums[::-1], starts[::-1], strict=True):
                    a.load_vector(
                        value, row, 8, offset=start, advance=0 if start else values.stride
                    )
                    a.v("mla.s32", total, value, weight)
        factors = a.vector(factor)
        for total, start in zip(sums, starts, strict=True):
            lanes = min(count - start, 4)
            a.v("mlas.s32", total, factors, half)
            a.narrow_lanes(total, softmax.output_shift, bits)
            a.store_vector(total, to, bits, advance=lanes * bits // 8, count=lanes)
        if values.features > _FEATURES:
            a.bump(column, count)
    a.bump(to, (y_stride - values.features) * bits // 8)
    a.put(y, to)
