"""A label and a confidence for each window of new recordings."""

import collections
import dataclasses
import functools
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np
import scipy.ndimage
from tqdm import tqdm

from jaxhar.arrays import PerClass, Readings
from jaxhar.data import DataSpec, cut_windows
from jaxhar.data.mounting import Mounting
from jaxhar.data.rest import surrounded
from jaxhar.integer import Graph
from jaxhar.runs.stored.run import Run, as_run
from jaxhar.runs.using import timeline
from jaxhar.runs.using.csv_text import to_csv
from jaxhar.runs.using.matching import match
from jaxhar.runs.using.timeline import TOTALS_HEADER, Totals
from jaxhar.runs.using.turning import SAMPLED_WINDOWS, better_mountings
from jaxhar.streaming import resampler
from jaxhar.streaming.observer import Observer
from jaxhar_datasets import in_memory
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import write_atomically

_TAKE = 1.5  # windows: a shorter recording of an event is a take, and needs rest around it
_MOSTLY = 0.5
_MOST_ODD = 3  # recordings whose units are warned of


@dataclasses.dataclass(frozen=True)
class Decision:
    """What the model says of the seconds from `time` to `end`, counted from its log's start.

    `unsure` marks a confidence below the threshold that the run fitted on validation subjects.
    The next three are as in the C stream's decision, with a class's name or None. `truth` is the
    label that the log has for most of that time. A segment of unfamiliar motion has the label "".
    """

    time: float
    label: str
    confidence: float
    end: float
    unsure: bool
    source: str
    unfamiliar: bool = False
    steady: str | None = None
    event: str | None = None
    truth: str | None = None


_HEADER = [field.name for field in dataclasses.fields(Decision)]


@dataclasses.dataclass(frozen=True)
class Prediction:
    """The decisions, by window or by segment, and a warning for each mismatch with the run."""

    decisions: list[Decision]
    int8: bool
    warnings: list[str]
    totals: Totals = dataclasses.field(default_factory=Totals)

    def csv(self) -> str:
        """It has a column for the truth only if some log has one."""
        has_truth = any(decision.truth for decision in self.decisions)
        header = _HEADER if has_truth else _HEADER[:-1]
        return to_csv(header, ([getattr(row, key) for key in header] for row in self.decisions))

    def save(self, path: str | Path) -> None:
        path = Path(path).expanduser()
        check_output(path)
        write_atomically(path, self.csv())

    def summary(self) -> str:
        counts = collections.Counter(decision.label or "unfamiliar" for decision in self.decisions)
        shares = ", ".join(f"{label} ({count:,})" for label, count in counts.most_common())
        text = (
            f"{counts.total():,} rows from the {'INT8' if self.int8 else 'float'} model: {shares}"
        )
        if known := [row.label == row.truth for row in self.decisions if row.truth]:
            text += f". Of the {len(known):,} that the logs label, {np.mean(known):.1%} agree"
        return text


def check_output(path: Path) -> None:
    """Refuses to replace anything but an empty file or earlier predictions."""
    if not path.exists():
        return
    if path.is_file():
        header = to_csv(_HEADER[: _HEADER.index("source") + 1], []).rstrip().encode()
        with path.open("rb") as file:
            start = file.read(len(header))
            if start in (b"", header) or start.startswith(TOTALS_HEADER.encode()):
                return
    raise UserError(f"{path} exists, and does not hold predictions. Give --out a new file's name.")


def _smoothed(probabilities: PerClass, spec: DataSpec, smooth_s: float) -> PerClass:
    reach = min(int(smooth_s * spec.rate_hz / spec.stride / 2), len(probabilities))
    return scipy.ndimage.uniform_filter1d(probabilities, 2 * reach + 1, axis=0, mode="reflect")


class Device(Protocol):
    """What a prediction needs of `jaxhar.export.SensorSettings`."""

    @property
    def input_rate_hz(self) -> float | None: ...
    @property
    def mounting(self) -> Mounting: ...
    def completed(self, spec: DataSpec) -> "Device": ...
    def apply(self, graph: Graph, spec: DataSpec) -> Graph: ...
    def counts(self, graph: Graph, x: np.ndarray) -> np.ndarray: ...


def _as_sensed(
    recording: Recording, spec: DataSpec, sensor: Device, graph: Graph
) -> tuple[Recording, list[str]]:
    """As `match` gives it, but rounded, clipped and resampled as by that sensor's firmware."""
    step = resampler.step_for(sensor.input_rate_hz, spec.rate_hz)
    matched, notes = match(recording, spec, rate_hz=sensor.input_rate_hz or spec.rate_hz)
    counts = resampler.Resampler(step).push(sensor.counts(graph, matched.signals))
    signals = sensor.mounting.turn(counts * np.array(graph.input_scale), spec.channels)
    return dataclasses.replace(matched, signals=signals, rate_hz=spec.rate_hz), notes


def _streams(
    run: Run,
    recordings: Sequence[Recording],
    as_taken: Callable[[Recording], tuple[Recording, list[str]]],
) -> tuple[list[tuple[Recording, Recording]], list[str]]:
    """Each recording as the model takes it and as it came, and a warning for each mismatch."""
    spec, window_s = run.spec, run.spec.window / run.spec.rate_hz
    streams, sources = [], collections.defaultdict(list)
    for recording in recordings:
        matched, notes = as_taken(recording)
        if spec.events and 0 < len(matched.signals) < _TAKE * spec.window:
            matched = surrounded(matched, spec.window + 2 * spec.stride)
            notes.append("a short take is replayed with made-up rest before and after it.")
        if len(matched.signals) >= spec.window:
            streams.append((matched, recording))
        else:
            notes.append(f"a stretch shorter than a window ({window_s:.3g} s) gets no label.")
        for note in notes:
            sources[note].append(recording.source)
    if not streams:
        longest = max((recording.seconds for recording in recordings), default=0)
        raise UserError(
            f"The run's window is {window_s:.3g} s, and the longest stretch without a gap is "
            f"shorter: {longest:.3g} s. Record for longer; `jaxhar inspect` shows the gaps."
        )
    return streams, [f"{listed(dict.fromkeys(s), 3)}: {note}" for note, s in sources.items()]


def _unfamiliar_notes(
    observer: Observer, windows: Sequence[Readings], flagged: float, mounting: Mounting
) -> list[str]:
    step = -(-sum(map(len, windows)) // SAMPLED_WINDOWS)
    places = [(x, index) for x in windows for index in range(len(x))][::step]
    found = f"{flagged:.0%} of the windows are unlike the training data"
    turns, left = better_mountings(observer, np.array([x[index] for x, index in places]))
    if turns:
        best, *others = (mounting.then(turn) for turn in turns)
        note = (
            f"The sensor looks turned. {found}. With --axes={best} they are much nearer, and "
            f"about {left:.0%} stay unlike it. Give the same flag to `export`."
        )
        doubt = f" As good a fit: {' or '.join(map(str, others))}. Log more activities to tell."
        return [note + doubt if others else note]
    if flagged < _MOSTLY:
        return []
    remedy = "Check the units, or record such motion as a class."
    return [f"{found}, so their labels mean little. {remedy}"]


def predict(
    run: Run | str | Path,
    recordings: Iterable[Recording] | Recording,
    *,
    int8: bool | None = None,
    smooth_s: float = 0.0,
    segments: bool = False,
    axes: str = "",
    events: bool = False,
    sensor: Device | None = None,
) -> Prediction:
    """Labels recordings with a run's best seed. Each recording is a stream of its own.

    Args:
        int8: Whether to use the integer model; by default, wherever the run has one.
        smooth_s: Averages the probabilities of the windows that start within half of this.
        segments: Joins consecutive windows with the same label into one decision, and likewise
            those of a stretch of unfamiliar motion.
        axes: The model's x, y and z as the device's, such as "y,-x,z".
        events: Gives only the decisions with which an event fires.
        sensor: The `SensorSettings` of an export, for that firmware's arithmetic. It has the axes.
    """
    run = as_run(run)
    if not (isinstance(smooth_s, numbers.Real) and 0 <= smooth_s < math.inf):
        raise UserError(f"smooth_s is {smooth_s!r}. Give a number of seconds, or 0 for none.")
    if events and not run.policy.trigger:
        raise UserError(
            "This run has no events, so none can fire. Leave out --events, or train with "
            "--config.data.events=NAME,NAME."
        )
    spec, int8, mounting = run.spec, run.has_int8 if int8 is None else int8, Mounting.parse(axes)
    confidence, observer = run.confidence(int8), run.observer(int8)
    recordings, odd_units = in_memory.checked_signals(recordings)
    as_taken = functools.partial(match, spec=spec, mounting=mounting)
    if sensor:
        if not int8 or axes:
            raise UserError("A sensor's settings are for the INT8 model, and hold the axes too.")
        sensor, mounting = sensor.completed(spec), sensor.mounting
        graph = sensor.apply(run.graph(), spec)
        as_taken = functools.partial(_as_sensed, spec=spec, sensor=sensor, graph=graph)
        scales = np.take(graph.input_scale, mounting.for_channels(spec.channels)[0])
        observer = dataclasses.replace(
            observer, model=run.graph().with_input_scale(scales.tolist())
        )
    streams, warnings = _streams(run, recordings, as_taken)
    warnings = odd_units[:_MOST_ODD] + warnings
    cut = [cut_windows(stream, spec.window, spec.stride) for stream, _ in streams]
    names = (*spec.classes, None)  # -1 is none
    decisions, flagged, total = [], 0, sum(len(x) for x, _ in cut)
    totals = Totals.of(spec)
    with tqdm(total=total, unit=" windows", delay=1, leave=False, disable=None) as bar:
        for (stream, log), (x, starts) in zip(streams, cut, strict=True):
            logits = observer.logits(x, bar.update)
            decided = run.policy.decide(observer.evidence(x, logits), spec)
            flagged += int(decided.unfamiliar.sum())
            probabilities = _smoothed(confidence.probabilities(logits), spec, smooth_s)
            labels, best = probabilities.argmax(1), probabilities.max(1)
            window_s = spec.window / spec.rate_hz
            kinds = np.where(timeline.lasting(decided.unfamiliar, spec), -1, labels)
            parts = timeline.segments(kinds, starts, window_s)
            totals.add(parts, kinds, decided.events, log, spec)
            joined = segments and not events
            rows = parts if joined else timeline.windows(starts, window_s)
            truths = timeline.Truths(log, spec)
            for row, start, end in rows:
                sure = float(best[row].mean())
                decision = Decision(
                    time=round(float(start), 4),
                    label=""
                    if joined and kinds[row.start] < 0
                    else spec.classes[labels[row.start]],
                    confidence=round(sure, 4),
                    end=round(float(end), 4),
                    unsure=sure < confidence.unsure_below,
                    source=stream.source,
                    unfamiliar=bool(
                        kinds[row.start] < 0 if joined else decided.unfamiliar[row.start]
                    ),
                    steady=names[decided.steady[row][-1]],
                    event=names[decided.events[row].max()],
                    truth=truths.between(start, end),
                )
                decisions += [decision] if decision.event or not events else []
    warnings += _unfamiliar_notes(observer, [x for x, _ in cut], flagged / total, mounting)
    return Prediction(decisions, int8, warnings, totals)
