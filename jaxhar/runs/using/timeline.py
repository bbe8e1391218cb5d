"""Windows' decisions over time: as segments, as totals, and beside the log's own labels."""

import bisect
import collections
import dataclasses
import itertools

import numpy as np
import scipy.ndimage
from jaxtyping import Bool, Float, Int

from jaxhar.data import DataSpec
from jaxhar.runs.using.csv_text import to_csv
from jaxhar_datasets import spelling
from jaxhar_datasets.recording import Interval, Recording

Times = Float[np.ndarray, " window"]
Rows = list[tuple[slice, float, float]]
"""The windows of each row, with its start and its end."""

TOTALS_HEADER = "kind,label,seconds,count"


def lasting(unfamiliar: Bool[np.ndarray, " window"], spec: DataSpec) -> Bool[np.ndarray, " window"]:
    """Where most windows nearby are unfamiliar. A few are so on any new person."""
    reach = -(-spec.window // spec.stride)
    return scipy.ndimage.uniform_filter1d(unfamiliar * 1.0, 2 * reach + 1, mode="reflect") > 0.5


def windows(starts: Times, window_s: float) -> Rows:
    return [
        (slice(at, at + 1), start, start + window_s) for at, start in enumerate(starts.tolist())
    ]


def segments(kinds: Int[np.ndarray, " window"], starts: Times, window_s: float) -> Rows:
    """A row for each run of one kind. Neighbours meet in the middle of their overlap."""
    firsts = np.flatnonzero(np.diff(kinds, prepend=-2))
    meetings = (starts[firsts[1:]] + starts[firsts[1:] - 1] + window_s) / 2
    times = itertools.pairwise([starts[0], *meetings, starts[-1] + window_s])
    rows = itertools.pairwise([*firsts.tolist(), len(starts)])
    return [(slice(*ends), *span) for ends, span in zip(rows, times, strict=True)]


@dataclasses.dataclass
class Totals:
    """The seconds in each activity and in unfamiliar motion, and how often each event fired."""

    seconds: dict[str, float] = dataclasses.field(default_factory=dict)
    unfamiliar_seconds: float = 0.0
    events: dict[str, int] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, spec: DataSpec) -> "Totals":
        activities = (name for name in spec.classes if name not in spec.events)
        return cls(dict.fromkeys(activities, 0.0), events=dict.fromkeys(spec.events, 0))

    def add(
        self,
        rows: Rows,
        kinds: Int[np.ndarray, " window"],
        fired: Int[np.ndarray, " window"],
        log: Recording,
        spec: DataSpec,
    ) -> None:
        """`kinds` are classes, or -1 for unfamiliar. Time outside `log` is made-up rest."""
        for row, start, end in rows:
            seconds = max(min(end, log.start_s + log.seconds) - max(start, log.start_s), 0.0)
            if (kind := kinds[row.start]) < 0:
                self.unfamiliar_seconds = round(self.unfamiliar_seconds + seconds, 3)
            elif (name := spec.classes[kind]) in self.seconds:
                self.seconds[name] = round(self.seconds[name] + seconds, 3)
        for event in fired[fired >= 0]:
            self.events[spec.classes[event]] += 1

    def csv(self) -> str:
        rows: list[tuple] = [
            ("activity", name, seconds, None) for name, seconds in self.seconds.items()
        ]
        rows.append(("unfamiliar", None, self.unfamiliar_seconds, None))
        rows += [("event", name, None, count) for name, count in self.events.items()]
        return to_csv(TOTALS_HEADER.split(","), rows)


class Truths:
    """A log's own labels, spelt as the run spells them."""

    def __init__(self, log: Recording, spec: DataSpec) -> None:
        whole = [Interval(0, log.seconds, str(log.label))] if log.label is not None else []
        known = {spelling.key(name): name for name in spec.classes}
        self._events = spec.events
        self._parts = [
            (log.start_s + a, log.start_s + b, known.get(spelling.key(str(label)), str(label)))
            for a, b, label in sorted(log.intervals) or whole
        ]
        self._ends = [end for _, end, _ in self._parts]

    def between(self, start_s: float, end_s: float) -> str | None:
        """The label of most of this time; or an event, most of which lies in it."""
        shares: dict[str, float] = collections.defaultdict(float)
        later = itertools.islice(self._parts, bisect.bisect(self._ends, start_s), None)
        for first, end, label in itertools.takewhile(lambda part: part[0] < end_s, later):
            length = min(end - first, end_s - start_s) if label in self._events else end_s - start_s
            shares[label] += (min(end, end_s) - max(first, start_s)) / length
        return (
            max(shares, key=shares.__getitem__) if max(shares.values(), default=0) > 0.5 else None
        )
