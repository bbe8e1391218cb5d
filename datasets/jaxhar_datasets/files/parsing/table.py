"""Reading the chosen columns of a text table, a block at a time, so that memory stays small."""

import dataclasses
import functools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from jaxtyping import Bool, Float32, Float64, Int32
from pyarrow import csv

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.finding.walk import Entry
from jaxhar_datasets.files.meaning.columns import Columns
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.parsing import cells, decoding, layout
from jaxhar_datasets.files.parsing.dates import DateColumn
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.spelling import one_spelling

_BLOCK_CHARS = 1 << 22
_DAMAGE = 0.05  # a larger share of bad rows is a form that was misunderstood, not an accident
_FEW_ROWS = 3  # a totals row or a cut-off line may be most of a tiny file


@dataclasses.dataclass
class TextColumn:
    """Each row's index into `texts`."""

    codes: Int32[np.ndarray, " row"]
    texts: list[str | None]


@dataclasses.dataclass
class Table:
    """A file's rows, as numbers. A missing value is NaN.

    Attributes:
        vectors: By `Signal.indices`, in the file's own unit.
        written: How many of the rows were not empty.
        time: In the file's own unit, or in seconds if `dated`.
        text: The columns of `Columns.single` other than the time.
        blank: Rows that were blank lines; sought only where there is no time.
        rate_hz: A rate that the file states, or 0.
    """

    vectors: dict[tuple[int, ...], Float32[np.ndarray, "row axis"]]
    written: int
    time: Float64[np.ndarray, " row"] | None = None
    dated: bool = False
    text: dict[str, TextColumn] = dataclasses.field(default_factory=dict)
    blank: Bool[np.ndarray, " row"] | None = None
    rate_hz: float = 0.0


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


def read(
    entry: Entry, shape: layout.Layout, columns: Columns, options: ReadOptions, source: Source
) -> Table:
    """Reads the rows, and refuses a file in which many are not what its header promises."""
    clock = columns.single.get("time")
    stamps = [] if clock is None else shape.column(clock)
    dates = DateColumn() if 2 * sum(map(cells.is_number, stamps)) < len(stamps) else None
    numeric = [index for signal in columns.signals for index in signal.indices]
    numeric += [clock] if clock is not None and not dates else []
    marks = cells.decimal_marks({i: shape.column(i) for i in numeric}, options.decimal)
    if "comma" in marks.values():
        source.inferred["decimal"] = "comma"
    texts: dict[str, list[pa.Array]] = {role: [] for role in columns.single if role != "time"}
    wanted = sorted({*numeric, *columns.single.values()})
    values: dict[int, list[np.ndarray]] = {index: [] for index in numeric}
    odd: dict[int, tuple[int, str]] = {}
    blank: list[int] = []
    rows = written = ragged = 0
    for block in decoding.blocks(entry.text, entry.encoding(options), _BLOCK_CHARS, shape.start):
        strings, lost = _parse(block, shape, wanted)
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
            lines = block.split("\n")[: len(strings)]
            blank += [rows + index for index, line in enumerate(lines) if not line]
        elif dates:
            dates.add(column[clock])
        written += functools.reduce(pc.or_, map(pc.is_valid, column.values())).true_count
        rows, ragged = rows + len(strings), ragged + lost

    _report(ragged, odd, rows, shape, columns, source)
    table = Table({}, written, dated=bool(dates), rate_hz=shape.rate_hz)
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


def _report(
    ragged: int,
    odd: dict[int, tuple[int, str]],
    rows: int,
    shape: layout.Layout,
    columns: Columns,
    source: Source,
) -> None:
    """Counts and names what could not be read, and refuses the file if that is much."""
    allowed = max(_FEW_ROWS, _DAMAGE * rows)
    if ragged > allowed:
        raise UserError(
            f"{ragged:,} of {rows:,} rows do not have the {shape.width} fields of the others. "
            "Keep one table to a file, and quote text that holds the separator."
        )
    source.rows += ragged
    source.drop("wrong number of fields", ragged)
    for index, (count, example) in odd.items():
        problem = f"'{columns.title(index)}' holds text that is no number, such as '{example[:40]}'"
        if count > allowed:
            raise UserError(
                f"{problem}, in {count:,} of {rows:,} rows. Write plain numbers, or set "
                f"{remedy('decimal', 'comma|point')}."
            )
        if (count, example) == max(odd.values()):
            source.warn(f"{problem}; such rows are dropped.")
