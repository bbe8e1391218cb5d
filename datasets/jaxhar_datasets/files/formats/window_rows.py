"""Tables that hold a whole take in each row, written out with a row for each sample."""

import collections
import contextlib
import dataclasses
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.formats.base import Format, OfferedFile
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.options import items
from jaxhar_datasets.files.problems import Question
from jaxhar_datasets.files.text import cells, decoding, layout, rewriting
from jaxhar_datasets.recording import ACC, GYRO

_FEWEST_SAMPLES = 8  # fewer numbered triples are more likely as many sensors
_MOST_SENSORS = 20  # beside a time column, up to this many are sensors
_WIDE = 30  # values in a row, from which it may be a take
_LAST_NUMBER = re.compile(r"\d+(?=\D*$)")


@dataclasses.dataclass(frozen=True)
class RowLayout:
    """Where a row keeps things: each channel's columns in time order, and those of the take."""

    channels: dict[str, list[int]]
    shared: dict[str, int]


def _from_header(header: list[str]) -> RowLayout | None:
    """The plan of a header such as `ax0,ay0,az0,ax1,...`; None for an ordinary one."""
    if len(header) < 3 * _FEWEST_SAMPLES:
        return None
    series: dict[str, dict[int, int]] = collections.defaultdict(dict)
    for index, name in enumerate(header):
        if number := _LAST_NUMBER.search(name):
            plain = re.sub(r"(?i)(?<![a-z])t?\d+(?=\D*$)|\d+(?=\D*$)", " ", name, count=1)
            series[plain.strip(" _[]")][int(number[0])] = index
    length = max(map(len, series.values()), default=0)
    channels = {
        name: [steps[step] for step in sorted(steps)]
        for name, steps in series.items()
        if len(steps) == length
    }
    used = set(itertools.chain(*channels.values()))
    others = {name: index for index, name in enumerate(header) if index not in used}
    shared = {name: i for name, i in others.items() if names.meaning(name).role != "time"}
    fewest = _FEWEST_SAMPLES if shared == others else _MOST_SENSORS + 1
    if length < fewest or sum(bool(names.meaning(name).axis) for name in channels) < 3:
        return None
    return RowLayout(channels, shared)


def _from_option(option: str, shape: layout.Layout) -> RowLayout:
    """The plan of rows with these channels, and perhaps a label before or after them.

    With commas in the option, the channels take turns; with slashes, each has a block of the row.
    """
    channels = items(option.replace("/", ","))
    width = max(map(layout.filled, shape.sample))
    columns, shared = list(range(width)), {}
    if width % len(channels) == 1:
        first, last = shape.column(0), shape.column(width - 1)
        is_first = all(map(cells.is_number, last)) and (
            not all(map(cells.is_number, first)) or len(set(first)) < len(set(last))
        )
        shared = {"label": columns.pop(0 if is_first else -1)}
    if len(columns) % len(channels):
        raise UserError(
            f"its rows have {width} values, which is no whole number of samples of the "
            f"{len(channels)} channels in row_channels, with or without a label."
        )
    grid = np.reshape(columns, (len(channels), -1), order="C" if "/" in option else "F")
    return RowLayout(dict(zip(channels, grid.tolist(), strict=True)), shared)


def _likely_channels(shape: layout.Layout) -> str:
    """The `row_channels` of long rows of unnamed numbers, if each is a few smooth signals."""
    width = max(map(layout.filled, shape.sample))
    if width < _WIDE:
        return ""
    roughness = {}
    for option in (mark.join(each) for mark in ",/" for each in (ACC, ACC + GYRO)):
        with contextlib.suppress(UserError, ValueError):
            columns = list(_from_option(option, shape).channels.values())
            takes = np.array(shape.sample[:50])[:, columns].astype(float)
            spread = np.abs(takes - takes.mean(axis=(1, 2), keepdims=True)).mean()
            # Joining two channels' blocks into one adds few steps, but large ones.
            roughness[option] = np.sqrt(np.square(np.diff(takes)).mean()) / max(spread, 1e-12)
    least = min(roughness.values(), default=np.inf)
    return next((o for o, rough in roughness.items() if rough < min(1.05 * least, 0.8)), "")


def _rewrite(
    path: Path, encoding: str, shape: layout.Layout, plan: RowLayout, target: Path
) -> Path:
    rewriting.check_size(path.stat().st_size, limits.CAPTURE_BYTES, "a take to a row")

    def rows() -> Iterator[list[object]]:
        if shape.rate_hz:
            yield [f"sample rate {shape.rate_hz} Hz"]
        yield [*plan.channels, *plan.shared, rewriting.TAKE]
        blocks = decoding.blocks(path, encoding, 1 << 20, shape.start)
        for take, line in enumerate(line for block in blocks for line in block.split("\n")):
            fields = layout.split(line, shape.separator)
            if len(fields) != shape.width and layout.filled(fields) != layout.filled(
                shape.sample[0]
            ):
                yield ["a row of another length"] if any(fields) else []
                continue
            fields += [""] * (shape.width - len(fields))
            shared = [fields[index] for index in plan.shared.values()]
            for sample in zip(*plan.channels.values(), strict=True):
                yield [*(fields[index] for index in sample), *shared, take]

    return rewriting.write_rows(rows(), target)


def _open(candidate: OfferedFile) -> Path | None:
    entry, shape = candidate.entry, candidate.layout
    plan = _from_header(shape.header)
    is_unnamed = shape.width > 2 and not any(names.meaning(name).axis for name in shape.header)
    if not plan and is_unnamed:
        if entry.settings.row_channels:
            plan = _from_option(entry.settings.row_channels, shape)
        elif likely := _likely_channels(shape):
            raise Question(
                f"each of its rows has {shape.width} values, and looks like a whole take.",
                option="row_channels",
                value=likely,
            )
    return _rewrite(entry.text, entry.encoding, shape, plan, candidate.target()) if plan else None


FORMAT = Format(50, _open)
