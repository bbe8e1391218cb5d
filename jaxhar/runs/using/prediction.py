"""A label and a confidence for each window of new recordings."""

import collections
import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import scipy.ndimage
from tqdm import tqdm

from jaxhar.arrays import PerClass, Readings
from jaxhar.data import cut_windows
from jaxhar.runs.stored.run import Run
from jaxhar.runs.using.csv_text import to_csv
from jaxhar.runs.using.matching import match
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import write_atomically

_BATCH = 256  # windows; they overlap, so a long recording's would not fit in memory as copies


@dataclasses.dataclass(frozen=True)
class Decision:
    """What the model says of the seconds from `time` to `end`, counted from its log's start.

    `unsure` marks a confidence below the threshold that the run fitted on validation subjects.
    """

    time: float
    label: str
    confidence: float
    end: float
    unsure: bool
    source: str


_HEADER = [field.name for field in dataclasses.fields(Decision)]


@dataclasses.dataclass(frozen=True)
class Prediction:
    """The decisions, by window or by segment, and a warning for each mismatch with the run."""

    decisions: list[Decision]
    int8: bool
    warnings: list[str]

    def csv(self) -> str:
        return to_csv(_HEADER, (list(vars(decision).values()) for decision in self.decisions))

    def save(self, path: Path) -> None:
        check_output(path)
        write_atomically(path, self.csv())

    def summary(self) -> str:
        counts = collections.Counter(decision.label for decision in self.decisions)
        shares = ", ".join(f"{label} ({count:,})" for label, count in counts.most_common())
        return (
            f"{counts.total():,} rows from the {'INT8' if self.int8 else 'float'} model: {shares}"
        )


def check_output(path: Path) -> None:
    """Refuses to replace anything but an empty file or earlier predictions."""
    if not path.exists():
        return
    if path.is_file():
        header = to_csv(_HEADER, []).encode()
        with path.open("rb") as file:
            if file.read(len(header)) in (b"", header):
                return
    raise UserError(f"{path} exists, and does not hold predictions. Give --out a new file's name.")


def _probabilities(run: Run, x: Readings, int8: bool, smooth_s: float, bar: tqdm) -> PerClass:
    batches = []
    for start in range(0, len(x), _BATCH):
        batches.append(run.probabilities(x[start : start + _BATCH], int8))
        bar.update(len(batches[-1]))
    reach = min(int(smooth_s * run.spec.rate_hz / run.spec.stride / 2), len(x))
    probabilities = np.concatenate(batches)
    return scipy.ndimage.uniform_filter1d(probabilities, 2 * reach + 1, axis=0, mode="reflect")


def _segments(
    labels: np.ndarray, confidence: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> Iterator[tuple[float, int, float, float]]:
    """Runs of one label. Neighbours meet in the middle of where their windows overlap."""
    firsts = np.flatnonzero(np.diff(labels, prepend=-1))
    meetings = (starts[firsts[1:]] + ends[firsts[1:] - 1]) / 2
    means = np.add.reduceat(confidence, firsts) / np.diff(firsts, append=len(labels))
    spans = itertools.pairwise([starts[0], *meetings, ends[-1]])
    for (start, end), label, mean in zip(spans, labels[firsts], means, strict=True):
        yield start, label, mean, end


def predict(
    run: Run,
    recordings: Sequence[Recording],
    *,
    int8: bool | None = None,
    smooth_s: float = 0.0,
    segments: bool = False,
) -> Prediction:
    """Labels recordings with a run's best seed. No window or smoothing spans two recordings.

    Args:
        int8: Whether to use the integer model; by default, wherever the run has one.
        smooth_s: Averages the probabilities of the windows that start within half of this.
        segments: Joins consecutive windows with the same label into one decision.
    """
    if not 0 <= smooth_s < math.inf:
        raise UserError(f"smooth_s is {smooth_s}. Give a number of seconds, or 0 for none.")
    spec, int8 = run.spec, run.has_int8 if int8 is None else int8
    threshold, window_s = run.confidence(int8).unsure_below, spec.window / spec.rate_hz
    sources = collections.defaultdict(list)
    windows = []
    for recording in recordings:
        matched, notes = match(recording, spec)
        x, starts = cut_windows(matched, spec.window, spec.stride)
        if len(x):
            windows.append((x, starts, recording.source))
        else:
            notes.append(f"a stretch shorter than a window ({window_s:.3g} s) gets no label.")
        for note in notes:
            sources[note].append(recording.source)
    if not windows:
        longest = max((recording.seconds for recording in recordings), default=0)
        raise UserError(
            f"The run's window is {window_s:.3g} s, and the longest stretch without a gap is "
            f"shorter: {longest:.3g} s. Record for longer; `jaxhar inspect` shows the gaps."
        )
    decisions = []
    total = sum(len(x) for x, _, _ in windows)
    with tqdm(total=total, unit=" windows", delay=1, leave=False, disable=None) as bar:
        for x, starts, source in windows:
            probabilities = _probabilities(run, x, int8, smooth_s, bar)
            labels, best, ends = probabilities.argmax(1), probabilities.max(1), starts + window_s
            rows = zip(starts, labels, best, ends, strict=True)
            for start, label, sure, end in (
                _segments(labels, best, starts, ends) if segments else rows
            ):
                start, confidence, end = (round(float(value), 4) for value in (start, sure, end))
                unsure = bool(sure < threshold)
                decisions.append(
                    Decision(start, spec.classes[label], confidence, end, unsure, source)
                )
    warnings = [f"{listed(dict.fromkeys(s), 3)}: {note}" for note, s in sources.items()]
    return Prediction(decisions, int8, warnings)
