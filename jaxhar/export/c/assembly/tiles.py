"""The sums of a tile of a matrix product: a few rows by a few outputs, in registers.

`jaxhar_linear.h` gives the weights' layout. A step is four inputs, and eight bytes of each block.
"""

import abc
from types import SimpleNamespace

from jaxhar.export.c.assembly.assembler import Assembler, Register, Slot, replaceable

_LITTLE_WORK = 8_000

Sums = list[list[Register]]
"""For each output, for each row."""


class Tiles(abc.ABC):
    """The tiles of so many rows. Making one prepares those rows of `x`, in scratch if need be."""

    spare_registers = 0
    """How many the caller may keep while a tile is summed."""

    def __init__(
        self, a: Assembler, layer: SimpleNamespace, rows: int, x: Slot, scratch: Slot
    ) -> None:
        self.a, self.layer, self.rows = a, layer, rows
        self.steps, self.size = layer.depth // 4, layer.input_bits // 8
        self.starts = [row * layer.pitch * self.size for row in range(rows)]
        self.outputs = a.TUNING.tile_outputs
        if rows > 1 and self.work(self.outputs) < _LITTLE_WORK:
            self.outputs = 2  # for half the code
        with a.scope():
            gathered = self.gather(x, scratch)
        self.x = a.fetch(scratch if gathered else x)

    def gather(self, x: Slot, scratch: Slot) -> bool:
        """Returns whether the tiles read scratch."""
        return False

    def use_spare(self, registers: int) -> None:  # noqa: B027
        """Takes those of the spare registers that the caller left."""

    @abc.abstractmethod
    def sums(self, weights: Register, outputs: int) -> Sums:
        """Leaves `weights` after the first block's, and `self.x` where it was."""

    def work(self, outputs: int) -> int:
        """The products that such tiles make in a window, which tell what is worth unrolling."""
        layer = self.layer
        rows = layer.rows if self.rows == 4 else self.rows * layer.uses
        return rows * (layer.outputs if outputs == self.outputs else outputs) * layer.depth

    def weight_offset(self, output: int) -> int:
        return output // 2 * self.layer.block_bytes + output % 2 * 4

    def new_sums(self, outputs: int, *, zero: bool) -> Sums:
        take = self.a.zeros if zero else self.a.take_many
        return [take(self.rows) for _ in range(outputs)]


class ScalarTiles(Tiles):
    """One multiplication for each product, straight from `x`."""

    def gather(self, x: Slot, scratch: Slot) -> bool:
        self.spare_registers = 2 if self.rows == 1 else 0
        return False

    def sums(self, weights: Register, outputs: int) -> Sums:
        a, sums = self.a, self.new_sums(outputs, zero=True)
        for _ in a.repeat(self.steps, hot=len(a.free) > outputs + self.rows):
            factors = a.take_many(outputs)
            values = a.take_many(min(self.rows, len(a.free)))
            for index in range(4):
                offsets = [self.weight_offset(output) + index for output in range(outputs)]
                a.load(factors, weights, offsets, 8)
                for first in range(0, self.rows, len(values)):
                    rows = range(first, min(first + len(values), self.rows))
                    offsets = [self.starts[row] + index * self.size for row in rows]
                    a.load(values[: len(rows)], self.x, offsets, self.layer.input_bits)
                    for row, value in zip(rows, values, strict=False):
                        for output, factor in enumerate(factors):
                            a.accumulate(sums[output][row], value, factor)
            a.bump(self.x, 4 * self.size)
            a.bump(weights, 8)
        a.bump(self.x, -4 * self.size * self.steps)
        return sums


@replaceable
def tiles_for(a: Assembler, layer: SimpleNamespace, rows: int) -> type[Tiles]:
    return ScalarTiles
