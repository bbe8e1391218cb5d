"""Windows for events, such as gestures and falls: from short takes, or from intervals of a log.

A window that holds most of an event's motion is that event. One that holds little of it is
background, so that the model stays silent while an event comes into view and leaves it.
"""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from jaxtyping import Float, Int

from jaxhar.data.framed import Framed
from jaxhar.data.rest import surrounded
from jaxhar.data.sensors import group_numbers
from jaxhar.data.spec import Windows
from jaxhar_datasets.recording import Interval, Recording

BACKGROUND = "background"
_WHOLE, _LITTLE, _NOTHING = 0.85, 0.4, 0.1  # shares of an event's motion
_EVEN = 0.3  # of the weight is spread evenly over an event's time, and the rest by its motion
_TRAINING_WINDOWS = 4000  # of events, where there are few takes
_SPEED = 0.12  # the deviation of the logarithm of a training take's speed
_REST_ALONE = 0.25  # windows of nothing but made-up rest, for each of a take
_PER_TAKE = (4, 64)

_Examples = Iterator[tuple[Recording, int, str]]
"""Windows, each as its recording, its first sample and its label."""


def segments(log: Recording, events: Sequence[str]) -> list[Recording]:
    """A log cut halfway between its events, so that each part can go to a split of its own.

    A part has its event's label, and keeps its intervals.
    """
    marked = [each for each in log.intervals if each.label in events]
    if not marked:
        return log.pieces()
    middles = [(a.end_s + b.start_s) / 2 for a, b in itertools.pairwise(marked)]
    edges = [0, *(round(time * log.rate_hz) for time in middles), len(log.signals)]
    parts = []
    for (start, end), event in zip(itertools.pairwise(edges), marked, strict=True):
        part = log.cut(start, end)
        # Rounding to a sample can leave a sliver of the neighbouring event.
        kept = [each for each in part.intervals if (each.end_s - each.start_s) * log.rate_hz > 0.51]
        parts.append(dataclasses.replace(part, label=event.label, intervals=tuple(kept)))
    return [part for part in parts if part.intervals]


def _follows(first: Recording, second: Recording) -> bool:
    gap = (second.start_s - first.start_s - first.seconds) * first.rate_hz
    same = (first.source, first.subject) == (second.source, second.subject)
    return bool(same and first.intervals and second.intervals and abs(gap) < 0.5)


def rejoined(recordings: Sequence[Recording]) -> list[Recording]:
    """Undoes `segments`, for the neighbours that stayed together."""
    groups: list[list[Recording]] = []
    for recording in sorted(recordings, key=lambda r: (r.source, r.subject or "", r.start_s)):
        if groups and _follows(groups[-1][-1], recording):
            groups[-1].append(recording)
        else:
            groups.append([recording])
    return [_joined(group) if group[0].intervals else group[0] for group in groups]


def _joined(parts: Sequence[Recording]) -> Recording:
    intervals = tuple(
        Interval(each.start_s + shift, each.end_s + shift, each.label)
        for part in parts
        for shift in [part.start_s - parts[0].start_s]
        for each in part.intervals
    )
    signals = np.concatenate([part.signals for part in parts])
    return dataclasses.replace(parts[0], signals=signals, label=None, intervals=intervals)


def span(interval: Interval, log: Recording) -> tuple[int, int]:
    """An interval's first sample, and the one past its last."""
    first = min(round(interval.start_s * log.rate_hz), len(log.signals) - 1)
    return first, min(max(round(interval.end_s * log.rate_hz), first + 1), len(log.signals))


def _motion(log: Recording, first: int, end: int) -> Float[np.ndarray, " time"]:
    """Each sample's share of an event. The sensors count alike."""
    steps = np.abs(np.diff(log.signals[first:end], axis=0, prepend=log.signals[first : first + 1]))
    sensor = group_numbers(log.channels, "sensor")
    totals = np.bincount(sensor, steps.sum(0))
    motion = (steps / np.maximum(totals[sensor], 1e-9)).sum(1) + 1e-9
    return _EVEN / len(motion) + (1 - _EVEN) * motion / motion.sum()


def _coverage(
    log: Recording, event: Interval, window: int
) -> tuple[Int[np.ndarray, " start"], Float[np.ndarray, " start"]]:
    """The windows that touch an event, and how much of it each holds, against the best of them."""
    first, end = span(event, log)
    starts = np.arange(max(first - window + 1, 0), min(end, len(log.signals) - window + 1))
    held = np.concatenate([[0], np.cumsum(_motion(log, first, end))])
    inside = np.diff(held[np.clip(starts[:, None] + [0, window] - first, 0, end - first)])[:, 0]
    return starts, inside / inside.max()


def _rest_labels(log: Recording, framed: Framed) -> list[tuple[int, int, str]]:
    """The stretches of a log that are some other activity, or else all of it as background."""
    named = [
        each for each in log.intervals if each.label not in (*framed.events, framed.background)
    ]
    if not named:
        return [(0, len(log.signals), framed.background)]
    others = (each for each in log.intervals if each.label not in framed.events)
    return [(*span(each, log), each.label) for each in others if each.label in framed.classes]


def _of_log(log: Recording, framed: Framed, count: int, rng: np.random.Generator) -> _Examples:
    """`count` random windows of each event and half as many of its edges; at 0, its best one."""
    window = framed.window
    covered = [
        (each.label, *_coverage(log, each, window))
        for each in log.intervals
        if each.label in framed.events
    ]
    most = np.zeros(len(log.signals) - window + 1)
    for _, starts, share in covered:
        most[starts] = np.maximum(most[starts], share)
    for label, starts, share in covered:
        whole = starts[(share >= _WHOLE) & (share >= most[starts])]
        edges = starts[most[starts] <= _LITTLE]
        best = starts[share > 1 - 1e-6]
        chosen = rng.choice(whole, count) if count else best[len(best) // 2 :][:1]
        yield from ((log, start, label) for start in chosen)
        if count and len(edges):
            for start in rng.choice(edges, rng.binomial(count, 0.5)):
                yield log, start, framed.background
    if log.label is None:  # it is a real log, and not a take with made-up rest around it
        for first, end, label in _rest_labels(log, framed):
            starts = np.arange(first, end - window + 1, _plain_stride(window, count))
            yield from ((log, start, label) for start in starts[most[starts] < _NOTHING])


def _plain_stride(window: int, count: int) -> int:
    return max(1, window // (4 if count else 2))


def _filled(recording: Recording, window: int) -> Recording:
    """A short recording of some other activity, mirrored until it fills a window."""
    lacking = max(window - len(recording.signals), 0)
    signals = np.pad(recording.signals, ((0, lacking), (0, 0)), "symmetric")
    return dataclasses.replace(recording, signals=signals)


def _at_another_speed(take: Recording, rng: np.random.Generator) -> Recording:
    length = len(take.signals)
    times = np.linspace(0, length - 1, max(round(length * np.exp(rng.normal(0, _SPEED))), 2))
    signals = np.stack(
        [np.interp(times, np.arange(length), channel) for channel in take.signals.T], axis=1
    )
    return dataclasses.replace(take, signals=signals)


def is_take(recording: Recording, framed: Framed) -> bool:
    return recording.label in framed.events and not recording.intervals


def _examples(recordings: Sequence[Recording], framed: Framed, count: int) -> _Examples:
    rng, window = np.random.default_rng(0), framed.window
    for recording in rejoined(recordings):
        if is_take(recording, framed):
            for _ in range(max(count, 1)):
                if count:
                    replay = surrounded(_at_another_speed(recording, rng), window, rng)
                else:
                    replay = surrounded(recording, window)
                yield from _of_log(replay, framed, min(count, 1), rng)
                if count and rng.random() < _REST_ALONE:
                    yield replay, rng.choice([0, len(replay.signals) - window]), framed.background
        elif recording.intervals:
            short = len(recording.signals) < window
            yield from _of_log(
                surrounded(recording, window) if short else recording, framed, count, rng
            )
        else:
            whole = _filled(recording, window)
            for start in range(0, len(whole.signals) - window + 1, _plain_stride(window, count)):
                yield whole, start, recording.label or ""


def windows(recordings: Sequence[Recording], framed: Framed, training: bool) -> Windows:
    """For training, several windows of each event. For scoring, one: so each take counts once."""
    takes = sum(recording.label in framed.events for recording in recordings)
    count = int(np.clip(_TRAINING_WINDOWS // max(takes, 1), *_PER_TAKE)) if training else 0
    index = {name: number for number, name in enumerate(framed.classes)}
    x, y, subject = [], [], []
    for recording, start, label in _examples(recordings, framed, count):
        x.append(recording.signals[start : start + framed.window].copy())
        y.append(index.get(label, -1))
        subject.append("unknown" if recording.subject is None else recording.subject)
    shape = len(x), framed.window, len(framed.channels)
    return Windows(
        np.array(x, np.float32).reshape(shape), np.array(y, np.int32), np.array(subject, str)
    )


def streams(recordings: Sequence[Recording], framed: Framed) -> list[Recording]:
    """Held-out data as a device would meet it. A take has rest around it, and keeps its label."""
    lead = framed.window + 2 * framed.stride
    return [
        surrounded(each, lead)
        if is_take(each, framed) or (each.intervals and len(each.signals) < framed.window)
        else _filled(each, framed.window)
        for each in rejoined(recordings)
    ]
