"""Reading the chosen columns of a text table, a block at a time, so that memory stays small."""

import functools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.description import Columns, Entry, Tally
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.remarks import Kind, Remark, remark
from jaxhar_datasets.files.samples import Table, TextColumn
from jaxhar_datasets.files.text import cells, decoding, layout
from jaxhar_datasets.files.text.dates import DateColumn
from jaxhar_datasets.spelling import one_spelling

_BLOCK_CHARS = 1 << 22
_DAMAGE = 0.05  # a larger share of bad rows is a form that was misunderstood, not an accident
_MOST_WATCHED = 64  # distinct values of a column
_FEW_ROWS = 3  # a totals row or a cut-off line may be most of a tiny file


def _parse(block: str, shape: layout.Layout, wanted: list[int]) -> tuple[pa.Table, int]:
    """A row of strings for each line, and how many lines were emptied for a wrong field count."""
    if shape.separator == " ":
        block = re.sub(r"(?m)^ +| +$| +(?= )", "", block)
    stray = False
    if '"' in block:
        block = (
            block.replace(f'{shape.separator} "', f'{shape.separator}"')
            if shape.separator != " "
            else block
        )
        # A stray quote would swallow every line up to the next one.
        quoted = block.split('"')[1::2] if block.count('"') < 2 * block.count("\n") else []
        stray = block.count('"') % 2 == 1 or any(text.count("\n") > 2 for text in quoted)
    ragged: dict[int, str] = {}

    def set_aside(row: csv.InvalidRow) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    data, keys = block.encode(), [str(index) for index in wanted]
    numbers = [str(index) for index in range(shape.width)]
    table = csv.read_csv(
        pa.BufferReader(data),
        csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=numbers),
        csv.ParseOptions(
            delimiter=shape.separator,
            quote_char=False if stray else '"',
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        csv.ConvertOptions(
            column_types=dict.fromkeys(keys, pa.string()),
            include_columns=keys,
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    return _restore(table, ragged, shape, wanted) if ragged else (table, 0)


def _restore(
    table: pa.Table, ragged: dict[int, str], shape: layout.Layout, wanted: list[int]
) -> tuple[pa.Table, int]:
    """Puts ragged lines back: whole if they differ only in empty fields at the end, else empty."""
    needed = min(map(layout.filled, shape.sample))
    rows, lost = [], 0
    for line in ragged.values():
        fields = layout.split(line.replace("\n", " ")[: 1 << 16], shape.separator)
        if not needed <= layout.filled(fields) <= shape.width:
            lost += any(fields) and not line.startswith("#")
            fields = []
        fields += [""] * shape.width
        rows.append({str(index): fields[index] or None for index in wanted})
    aside = np.zeros(len(table) + len(rows), bool)
    aside[list(ragged)] = True
    order = np.where(aside, len(table) + np.cumsum(aside), np.cumsum(~aside)) - 1
    return pa.concat_tables([table, pa.Table.from_pylist(rows, table.schema)]).take(order), lost


def text_column(blocks: list[pa.DictionaryArray]) -> TextColumn:
    """Joins the blocks of a column, and gives each label one spelling."""
    column = pa.chunked_array(blocks).unify_dictionaries().combine_chunks()
    codes = column.indices.to_numpy()
    texts = [cells.label(text) for text in column.dictionary.to_pylist()]
    spelling = one_spelling(zip(texts, np.bincount(codes).tolist(), strict=True))
    distinct = {text: code for code, text in enumerate(dict.fromkeys(spelling.values()))}
    recoded = np.array([distinct[spelling[text]] for text in texts], np.int32)
    return TextColumn(recoded[codes], list(distinct))


def _counted(tally: Tally, column: pa.Array) -> Tally:
    """With one more block of the column."""
    coded = pc.utf8_trim_whitespace(column.drop_null()).dictionary_encode()
    values = dict.fromkeys([*tally.values, *coded.dictionary[:_MOST_WATCHED].to_pylist()])
    changes = np.count_nonzero(np.diff(coded.indices.to_numpy()))
    return Tally(
        tuple(values)[:_MOST_WATCHED], tally.changes + int(changes), tally.rows + len(coded)
    )


def _take_ends(block: str, count: int, header: str) -> list[int]:
    """The lines that are blank, as a spreadsheet saves that too, or that are the header again."""
    lines = block.split("\n")[:count]
    return [at for at, line in enumerate(lines) if line == header or not line.strip(' \t,;|"')]


def read(shape: layout.Layout, entry: Entry, columns: Columns) -> Table:
    """Reads the rows, and refuses a file in which many are not what its header promises."""
    clock = columns.single.get("time")
    stamps = [] if clock is None else shape.column(clock)
    dates = DateColumn() if 2 * sum(map(cells.is_number, stamps)) < len(stamps) else None
    numeric = [index for signal in columns.signals for index in signal.indices]
    numeric += [clock] if clock is not None and not dates else []
    marks = cells.decimal_marks({i: shape.column(i) for i in numeric}, entry.settings.decimal)
    header = shape.title.rpartition("\n")[2]  # which a board prints again each time that it starts
    watched = dict.fromkeys(columns.watched, Tally())
    texts: dict[str, list[pa.Array]] = {role: [] for role in columns.single if role != "time"}
    wanted = sorted({*numeric, *columns.single.values()})
    parsed_columns = sorted({*wanted, *watched})
    values: dict[int, list[np.ndarray]] = {index: [] for index in numeric}
    odd: dict[int, tuple[int, str]] = {}
    blank: list[int] = []
    rows = written = ragged = 0
    for block in decoding.blocks(entry.text, entry.encoding, _BLOCK_CHARS, shape.start):
        strings, lost = _parse(block, shape, parsed_columns)
        for index in watched:
            watched[index] = _counted(watched[index], strings[str(index)].combine_chunks())
        column = {index: strings[str(index)].combine_chunks() for index in wanted}
        for index in values:
            parsed, bad = cells.numbers(column[index], marks[index])
            with np.errstate(over="ignore"):
                values[index].append(parsed if index == clock else parsed.astype(np.float32))
            if bad := [cell for cell in bad if cell not in columns.header[index]]:
                count, example = odd.get(index, (0, bad[0]))
                odd[index] = (count + len(bad), example)
        for role, parts in texts.items():
            parts.append(column[columns.single[role]].fill_null("").dictionary_encode())
        if clock is None:
            blank += [rows + at for at in _take_ends(block, len(strings), header)]
        elif dates:
            dates.add(column[clock])
        written += functools.reduce(pc.or_, map(pc.is_valid, column.values())).true_count
        rows, ragged = rows + len(strings), ragged + lost

    table = Table({}, written, dated=bool(dates), rate_hz=shape.rate_hz, ragged=ragged)
    table.remarks = _check_damage(ragged, odd, rows, shape, columns)
    table.watched = watched
    table.has_decimal_commas = "comma" in marks.values()
    for signal in columns.signals:
        axes = [np.concatenate(values.pop(index)) for index in signal.indices]
        table.vectors[signal.indices] = np.stack(axes, axis=1)
    if clock is None:
        table.blank = np.isin(np.arange(rows), blank)
    else:
        table.time = dates.seconds() if dates else np.concatenate(values.pop(clock))
    table.text = {role: text_column(parts) for role, parts in texts.items()}
    for text in (text for column in table.text.values() for text in column.texts):
        if text and decoding.UNDECODED in text:
            raise decoding.undecoded(text)
    return table


def _check_damage(
    ragged: int,
    odd: dict[int, tuple[int, str]],
    rows: int,
    shape: layout.Layout,
    columns: Columns,
) -> list[Remark]:
    """Names what could not be read, and refuses the file if that is much."""
    allowed = max(_FEW_ROWS, _DAMAGE * rows)
    if ragged > allowed:
        raise UserError(
            f"{ragged:,} of {rows:,} rows do not have the {shape.width} fields of the others. "
            "Keep one table to a file, and quote text that holds the separator."
        )
    for index, (count, example) in odd.items():
        problem = f"'{columns.title(index)}' holds text that is no number, such as '{example[:40]}'"
        if count > allowed:
            raise UserError(
                f"{problem}, in {count:,} of {rows:,} rows. Write plain numbers, or set "
                f"{remedy('decimal', 'comma|point')}."
            )
    if not odd:
        return []
    worst = max(odd, key=odd.__getitem__)
    return [remark(Kind.TEXT_IN_COLUMN, column=columns.title(worst), example=odd[worst][1][:40])]
