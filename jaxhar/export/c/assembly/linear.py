"""`jaxhar_product`: dense layers and convolutions, in tiles of up to four rows."""

from types import SimpleNamespace
from typing import Any, NamedTuple

from jaxhar.export.c.assembly.assembler import Assembler, Register, Slot, Variable, replaceable
from jaxhar.export.c.assembly.tiles import Sums, tiles_for

_TILE_ROWS = 4


class _Stage(NamedTuple):
    """What the output stage keeps between tiles. None for what the layer lacks."""

    y: Variable
    residual: Variable | None
    carry: Variable | None  # the residual's multiplier
    table: Variable | None  # its entry for 0
    shift: int | Slot


@replaceable
def product(a: Assembler, layer: SimpleNamespace) -> None:
    in_tiles(a, layer)


def in_tiles(a: Assembler, layer: SimpleNamespace) -> None:
    x, residual, y, scratch, left = a.arguments
    settings, table, first_weights = layer.stage, None, a.saved_field("weights")
    if layer.has_table:
        table = a.saved_field("stage.table")
        a.bump(table, 128)
    saved = _Stage(
        y=y,
        residual=residual if settings.residual_bits else None,
        carry=a.saved_field("stage.residual_multiplier") if settings.residual_bits else None,
        table=table,
        shift=a.shift_field("stage.shift", settings.shift),
    )
    for rows in a.groups(left, _TILE_ROWS, total=layer.rows):
        tiles = tiles_for(a, layer, rows)(a, layer, rows, x, scratch)
        weights = a.fetch(first_weights)
        held = [name for name in ("y", "residual", "table", "carry") if getattr(saved, name)]
        registers: dict[str, Any] = {
            name: a.fetch(getattr(saved, name)) for name in held[: tiles.spare_registers]
        }
        stage = saved._replace(**registers)
        tiles.use_spare(max(tiles.spare_registers - len(held), 0))
        for outputs in a.chunks(layer.outputs, tiles.outputs, hot=rows == 1):
            sums = tiles.sums(weights, outputs)
            for first in range(0, outputs, 2):
                onward = layer.block_bytes if first + 2 < outputs else 16
                with a.scope():
                    _finish(a, layer, stage, sums[first : first + 2], weights, onward)
        if rows == _TILE_ROWS:
            a.bump(x, rows * layer.pitch * layer.input_bits // 8)
            _skip_rows(a, stage.y, y, layer.outputs * settings.bits // 8)
            if stage.residual:
                _skip_rows(a, stage.residual, residual, layer.outputs * settings.residual_bits // 8)


def _skip_rows(a: Assembler, pointer: Variable, home: Slot, row_bytes: int) -> None:
    """From the end of a tile's first row to the end of its last."""
    register = a.fetch(pointer)
    a.bump(register, (_TILE_ROWS - 1) * row_bytes)
    a.put(home, register)


def _finish(
    a: Assembler, layer: SimpleNamespace, stage: _Stage, sums: Sums, channels: Register, onward: int
) -> None:
    """The output stage of one block's outputs. `channels`, y and the residual all move on."""
    bits = layer.stage.bits
    fields = a.take_many(2 * len(sums))
    a.load(fields, channels, range(0, 4 * len(fields), 4), 32, advance=onward)
    offsets = {
        total: a.scale(total, total, multiplier, offset)
        for of_output, multiplier, offset in zip(sums, fields[::2], fields[1::2], strict=True)
        for total in of_output
    }
    a.release(*(field for field in fields if field not in offsets.values()))
    totals, places = list(offsets), _places(layer, sums)
    if stage.residual and stage.carry:
        with a.scope():
            pointer = a.fetch(stage.residual)
            add_residual(a, layer, sums, pointer, a.fetch(stage.carry))
            a.put(stage.residual, pointer)
    pointer, table = a.fetch(stage.y), a.fetch(stage.table) if stage.table else None
    shift, clamp = a.fetch_shift(stage.shift), a.clamp(bits, relu=layer.stage.relu)
    for total in totals:
        a.narrow(total, shift, clamp, plus=offsets[total])
    if table:
        a.look_up(totals, table, 8)
    a.store(totals, pointer, [i * bits // 8 for i in places], bits, advance=len(sums) * bits // 8)
    a.put(stage.y, pointer)


def _places(layer: SimpleNamespace, sums: Sums) -> list[int]:
    """Of each sum in y, from the first's."""
    return [i + row * layer.outputs for i, rows in enumerate(sums) for row in range(len(rows))]


@replaceable
def add_residual(
    a: Assembler, layer: SimpleNamespace, sums: Sums, residual: Register, carry: Register
) -> None:
    """Adds its product with `carry` to each sum, and moves `residual` on to the next outputs."""
    add_residual_singly(a, layer, sums, residual, carry)


def add_residual_singly(
    a: Assembler, layer: SimpleNamespace, sums: Sums, residual: Register, carry: Register
) -> None:
    bits, values = layer.stage.residual_bits, a.take_many(2)
    totals, places = [total for rows in sums for total in rows], _places(layer, sums)
    for first in range(0, len(totals), 2):
        two = [place * bits // 8 for place in places[first : first + 2]]
        a.load(values[: len(two)], residual, two, bits)
        for total, value in zip(totals[first : first + 2], values, strict=False):
            a.accumulate(total, value, carry)
    a.bump(residual, len(sums) * bits // 8)


@replaceable
def rescale(a: Assembler, layer: SimpleNamespace) -> None:
    """`jaxhar_synapses_rescale`: the output stage of one row whose sums are in memory."""
    stage = layer.stage
    sums, residual, y = map(a.fetch, a.arguments)
    channels, clamp = a.field("channels"), a.clamp(stage.bits, relu=stage.relu)
    carried = a.constant(stage.residual_multiplier)
    for count in a.chunks(layer.outputs, 2, hot=True):
        totals, fields = a.take_many(count), a.take_many(2 * count)
        a.read(totals, sums, 32)
        a.read(fields, channels, 32)
        for total, multiplier, offset in zip(totals, fields[::2], fields[1::2], strict=True):
            left = a.scale(total, total, multiplier, offset)
            if stage.residual_bits:
                a.read([multiplier], residual, stage.residual_bits)
                a.accumulate(total, multiplier, carried)
            a.narrow(total, stage.shift, clamp, plus=left)
        a.write(totals, y, stage.bits)
