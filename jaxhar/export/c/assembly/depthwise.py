"""`jaxhar_depthwise`: one feature at a time, whose weights take in its multiplier.

A few steps of one lane are loaded at once, and each output replaces the first input that it reads.
"""

import itertools
from types import SimpleNamespace
from typing import NamedTuple

from jaxhar.export.c.assembly.assembler import Assembler, Register, Slot, replaceable


class _Block(NamedTuple):
    """So many outputs, and the steps that exist for them to read, counted from the first's."""

    outputs: int
    reads: range


@replaceable
def depthwise(a: Assembler, layer: SimpleNamespace) -> None:
    x_slot, residual, y_slot = a.arguments
    # Beside the factors, it needs registers for two pointers, the offset and any limits.
    room = len(a.free) - layer.taps - 3 - a.TUNING.clamp_registers - max(layer.taps - 1, 3)
    if room < 1:
        return  # with no instructions, the portable kernel stays
    # The outputs in a block. More share more loads, and take more flash.
    is_large = layer.rows * layer.lanes * layer.features >= 2000
    most = a.TUNING.depthwise_outputs if is_large else 4
    if layer.taps > 3:
        most = 2
    runs, stride = runs_of_blocks(layer, min(room, most)), layer.lanes * layer.features
    weights, channels = a.saved_field("weights"), a.saved_field("channels")
    column = _Column(a, layer, a.fetch(x_slot), residual, a.fetch(y_slot))
    a.bump(column.x, layer.first * stride * layer.input_bits // 8)
    to_next_lane = layer.features - layer.rows * stride
    for _ in a.repeat(layer.features):
        factors, offset = _filter(a, layer, weights, channels)
        for _ in a.repeat(layer.lanes, hot=room > most):
            for index, (block, times) in enumerate(runs):
                ends = index == len(runs) - 1 and times == 1
                for _ in a.repeat(times, hot=room > most + (layer.lanes > 1)):
                    column.filter(
                        block, factors, offset, block.outputs * stride + ends * to_next_lane
                    )
            column.move_on(0 if ends else to_next_lane)
        column.move_on(1 - stride)


def runs_of_blocks(layer: SimpleNamespace, size: int) -> list[tuple[_Block, int]]:
    """A column's blocks, and how many times in a row each comes."""
    reach, blocks = layer.taps // 2, []
    for start in range(0, layer.rows, size):
        count, here = min(size, layer.rows - start), layer.first + start
        blocks.append(
            _Block(count, range(max(-reach, -here), min(count + reach, layer.steps - here)))
        )
    return [(block, len(list(run))) for block, run in itertools.groupby(blocks)]


class _Column:
    """The pointers into the three tensors, which move together."""

    def __init__(
        self, a: Assembler, layer: SimpleNamespace, x: Register, residual: Slot, y: Register
    ) -> None:
        self.a, self.layer, self.x, self.residual, self.y = a, layer, x, residual, y
        self.x_size, self.y_size = layer.input_bits // 8, layer.stage.bits // 8
        self.added_size = 0 if layer.adds_input else layer.stage.residual_bits // 8
        self.clamp = a.clamp(layer.stage.bits, relu=layer.stage.relu)

    def move_on(self, values: int) -> None:
        self.a.bump(self.x, values * self.x_size)
        self.a.bump(self.y, values * self.y_size)
        self.a.bump(self.residual, values * self.added_size)

    def filter(
        self, block: _Block, factors: dict[int, Register], offset: Register, onward: int
    ) -> None:
        """Then the pointers move on by so many values."""
        a, layer = self.a, self.layer
        reach, stride = layer.taps // 2, layer.lanes * layer.features
        steps = range(-reach, block.outputs + reach)
        values = dict(zip(steps, a.take_many(len(steps)), strict=True))
        order = sorted(block.reads, key=lambda step: step != 0)  # so that loads can move x
        offsets = [step * stride * self.x_size for step in order]
        a.load(
            [values[step] for step in order],
            self.x,
            offsets,
            layer.input_bits,
            advance=onward * self.x_size,
        )
        totals = [values[step] for step in steps[: block.outputs]]
        for output, total in enumerate(totals):
            first, *others = (step for step in block.reads if abs(step - output) <= reach)
            left = a.scale(total, values[first], factors[first - output], offset)
            for step in others:
                a.accumulate(total, values[step], factors[step - output])
        a.release(*(value for value in values.values() if value not in totals))
        if self.added_size:
            _add_residual(a, layer, totals, self.residual, onward)
        for total in totals:
            a.narrow(total, layer.stage.shift, self.clamp, plus=left)
        offsets = [output * stride * self.y_size for output in range(block.outputs)]
        a.store(totals, self.y, offsets, layer.stage.bits, advance=onward * self.y_size)


def _filter(
    a: Assembler, layer: SimpleNamespace, weights: Slot, channels: Slot
) -> tuple[dict[int, Register], Register]:
    """The next feature's factors, by their distance from the output's step, and its offset."""
    factors, (multiplier, offset) = a.take_many(layer.taps), a.take_many(2)
    with a.scope():
        taps, channel = a.fetch(weights), a.fetch(channels)
        a.load(factors, taps, range(0, layer.taps * layer.features, layer.features), 8, advance=1)
        a.read([multiplier, offset], channel, 32)
        a.put(weights, taps)
        a.put(channels, channel)
    for factor in factors:
        a.multiply(factor, factor, multiplier)
    a.release(multiplier)
    if layer.adds_input:
        a.bump(factors[layer.taps // 2], layer.stage.residual_multiplier)
    return dict(enumerate(factors, -(layer.taps // 2))), offset


def _add_residual(
    a: Assembler, layer: SimpleNamespace, totals: list[Register], residual: Slot, onward: int
) -> None:
    bits = layer.stage.residual_bits
    with a.scope():
        pointer, multiplier = a.fetch(residual), a.constant(layer.stage.residual_multiplier)
        value = a.take()
        for output, total in enumerate(totals):
            a.load([value], pointer, [output * layer.lanes * layer.features * bits // 8], bits)
            a.accumulate(total, value, multiplier)
        a.bump(pointer, onward * bits // 8)
        a.put(residual, pointer)
