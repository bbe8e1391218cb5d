"""Laying a log's intervals on its recordings."""

import collections
import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

from jaxhar_datasets.files.remarks import Kind, remark
from jaxhar_datasets.files.samples import Samples
from jaxhar_datasets.recording import Interval, Recording

_ON_A_SAMPLE = 0.05  # of a period


def _runs(spans: list[tuple[int, int, str]]) -> Iterator[tuple[int, int, str]]:
    """The spans without overlap. Samples that two labels claim have neither."""
    edges = sorted({edge for start, end, _ in spans for edge in (start, end)})
    waiting, active = collections.deque(sorted(spans)), []
    pieces = []
    for start, end in itertools.pairwise(edges):
        while waiting and waiting[0][0] <= start:
            active.append(waiting.popleft())
        active = [span for span in active if span[1] > start]
        pieces.append((active[0] if len({span[2] for span in active}) == 1 else None, start, end))
    for owner, group in itertools.groupby(pieces, key=lambda piece: piece[0]):
        if owner:
            run = list(group)
            yield run[0][1], run[-1][2], owner[2]


def _row(log: Recording, seconds: float) -> int:
    row = math.ceil(min(seconds - log.start_s, log.seconds) * log.rate_hz - _ON_A_SAMPLE)
    return min(max(row, 0), len(log.signals))


def apply(
    intervals: Sequence[Interval], logs: list[Recording], samples: Samples, label: str | None
) -> list[Recording]:
    """The logs with the intervals, each of which holds the samples from its start up to its end.

    Args:
        label: For intervals that have none.
    """
    made, used, remarks = [], set(), samples.repairs.remarks
    for log in logs:
        spans = []
        for number, interval in enumerate(intervals):
            start, end = _row(log, interval.start_s), _row(log, interval.end_s)
            if end > start:
                spans.append((start, end, interval.label or label or "event"))
                used.add(number)
        runs = list(_runs(spans))
        claimed = sum(end - start for start, end, _ in spans)
        if claimed > sum(end - start + 1 for start, end, _ in runs):
            remarks.append(remark(Kind.OVERLAP))
        timed = tuple(Interval(a / log.rate_hz, b / log.rate_hz, name) for a, b, name in runs)
        made.append(dataclasses.replace(log, label=None, intervals=timed))
    lost = [each for number, each in enumerate(intervals) if number not in used]
    if lost and not samples.is_dated:
        places = [f"{each.label} at {each.start_s:g} s".strip() for each in lost]
        remarks.append(remark(Kind.EMPTY_INTERVALS, intervals=places))
    return made
