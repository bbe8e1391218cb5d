"""Which tensors share a buffer, and how much of it is in use while each task runs.

A buffer holds only the bytes that are still to be read. When a part would not fit after them, they
slide to its start.
"""

import collections
import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from jaxhar.export.c.sizes import padded
from jaxhar.export.c.tasks import ByteRange, Task
from jaxhar.integer.graph import COUNTS


class Slide(NamedTuple):
    """Before a task, so many bytes move down to the buffer's start, from `offset` in it."""

    offset: int
    bytes: int


@dataclasses.dataclass(frozen=True, eq=False)
class Buffer:
    """For each task, and then for the end.

    Attributes:
        origins: Which byte of its tensors lies at its start.
    """

    tensors: tuple[str, ...]
    used: Int[np.ndarray, " task"]
    origins: Int[np.ndarray, " task"]
    slides: dict[int, Slide]


class _Access(NamedTuple):
    time: int
    span: ByteRange


def buffers_for(tasks: Sequence[Task], results: Sequence[ByteRange]) -> list[Buffer]:
    """`results` are read after the last task. What no task writes is there from the start."""
    reads, writes = collections.defaultdict(list), collections.defaultdict(list)
    for time, task in enumerate(tasks):
        writes[task.write.tensor].append(_Access(time, task.write))
        for span in task.reads:
            reads[span.tensor].append(_Access(time, span))
    for span in results:
        reads[span.tensor].append(_Access(len(tasks), span))
    groups = {name: [name] for name in reads if name not in writes and name != COUNTS}
    owner = {name: name for name in groups}
    for name, accesses in writes.items():
        over = _overwritten([tasks[access.time] for access in accesses], accesses, reads)
        owner[name] = owner[over] if over else name
        groups.setdefault(owner[name], []).append(name)
    return [_buffer(names, reads, writes, len(tasks) + 1) for names in groups.values()]


def _overwritten(
    tasks: list[Task], writes: list[_Access], reads: dict[str, list[_Access]]
) -> str | None:
    """The input that a layer's output can lie over, as nothing reads those bytes afterwards."""
    layer = tasks[0].layer
    for index in layer.call.overwrites:
        source = layer.sources[index]
        if source == COUNTS or (layer.call.exclusive and layer.sources.count(source) > 1):
            continue
        if len(tasks) > 1 and any(task.reads[index][1:] != task.write[1:] for task in tasks):
            continue
        if not any(
            read.time > write.time and (len(tasks) == 1 or read.span.start < write.span.stop)
            for write in writes
            for read in reads[source]
        ):
            return source
    return None


def _buffer(
    names: list[str], reads: dict[str, list[_Access]], writes: dict[str, list[_Access]], times: int
) -> Buffer:
    # At each time: the lowest byte that is yet to be touched, and the ends of what is kept from
    # earlier tasks and of what this one writes.
    lowest = np.full(times, np.iinfo(np.int32).max)
    kept, fresh = np.zeros(times, int), np.zeros(times, int)
    for name in names:
        written = np.full(times, 0 if name in writes else np.iinfo(np.int32).max)
        for time, span in writes.get(name, ()):
            written[time + 1 :], fresh[time] = span.stop, span.stop
            np.minimum(lowest[: time + 1], span.start, out=lowest[: time + 1])
        for time, span in reads.get(name, ()):
            ready = np.minimum(written[: time + 1], span.stop)
            needed = np.where(ready > span.start, ready, 0)
            np.maximum(kept[: time + 1], needed, out=kept[: time + 1])
            np.minimum(lowest[: time + 1], span.start, out=lowest[: time + 1])
    lowest -= lowest % 4
    ends = np.maximum(kept, fresh)
    capacity = (ends - lowest).max()
    origins, slides, origin = np.zeros(times, int), {}, 0
    for time in np.flatnonzero(ends).tolist():
        if ends[time] - origin > capacity or not kept[time]:
            if kept[time]:
                slides[time] = Slide(int(lowest[time] - origin), int(kept[time] - lowest[time]))
            origin = lowest[time]
        origins[time] = origin
    used = np.array([padded(end) for end in (ends - origins).tolist()])
    for time, slide in slides.items():
        used[time] = max(used[time], padded(slide.offset + slide.bytes))
    return Buffer(tuple(names), used, origins, slides)
