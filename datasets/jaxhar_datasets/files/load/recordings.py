"""From a described log's samples to its recordings."""

import dataclasses
import itertools

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.files.description import Tags
from jaxhar_datasets.files.load import edits, intervals
from jaxhar_datasets.files.samples import Change, Loss, Stretch, Take
from jaxhar_datasets.recording import AXES, Interval, Recording

_Span = tuple[Change, int, int]


def _in_si(take: Take, stretch: Stretch) -> Float32[np.ndarray, "time channel"]:
    sensors, samples = take.log.conversion.sensors, take.samples
    width = len(AXES) * len(sensors)
    signals = np.zeros((len(stretch.values[0]), width + len(samples.extras)), np.float32)
    for place, terms in enumerate(sensors.values()):
        for index, factor in terms:
            signals[:, 3 * place : 3 * place + 3] += stretch.values[index] * float(factor)
    for place, values in enumerate(stretch.values[len(samples.vectors) :], width):
        signals[:, place] = values[:, 0]
    return signals


def _changes(take: Take) -> list[Change]:
    """Those of the label and subject columns that are used."""
    unused = dict.fromkeys(take.log.tags.unused)
    used = (dataclasses.replace(change, **unused) for change in take.samples.changes)  # type: ignore[arg-type]
    runs = itertools.groupby(used, key=lambda change: (change.label, change.subject))
    return [next(run) for _, run in runs]


def _unbroken(spans: list[_Span]) -> list[list[_Span]]:
    """Groups the spans that are of one subject, and have no dropped sample between them."""
    groups: list[list[_Span]] = []
    for change, start, end in spans:
        if not groups or (groups[-1][-1][0].subject, groups[-1][-1][2]) != (change.subject, start):
            groups.append([])
        groups[-1].append((change, start, end))
    return groups


def _by_columns(take: Take) -> list[Recording]:
    """A recording for each stretch of one subject. Frees the stretches as it goes."""
    samples, conversion, changes = take.samples, take.log.conversion, _changes(take)
    rate_hz, made = samples.rate_hz, []
    motion = (f"{sensor}_{axis}" for sensor in conversion.sensors for axis in AXES)
    channels = (*motion, *(extra.sensor for extra in samples.extras))
    times = np.array([change.time for change in changes[1:]])
    samples.stretches.reverse()
    while samples.stretches:
        stretch = samples.stretches.pop()
        signals = _in_si(take, stretch)
        end = stretch.start + (len(signals) + 1) / rate_hz
        low, high = np.searchsorted(times, [stretch.start - 1 / rate_hz, end])
        rows = np.rint((times[low:high] - stretch.start) * rate_hz).clip(0, len(signals))
        bounds = np.concatenate([[0], rows, [len(signals)]]).astype(int)
        samples.repairs.drop(Loss.ONE_SAMPLE, np.count_nonzero(np.diff(bounds) == 1))
        spans = [
            (changes[low + index], int(bounds[index]), int(bounds[index + 1]))
            for index in np.flatnonzero(np.diff(bounds) > 1).tolist()
        ]
        for joined in _unbroken(spans):
            first, last = joined[0][1], joined[-1][2]
            labelled = tuple(
                Interval((start - first) / rate_hz, (end - first) / rate_hz, change.label)
                for change, start, end in joined
                if change.label is not None
            )
            made.append(
                Recording(
                    signals[first:last],
                    rate_hz,
                    channels,
                    gravity=bool(conversion.gravity and conversion.gravity.value),
                    subject=joined[0][0].subject,
                    label=joined[0][0].label if len(joined) == 1 else None,
                    source=take.log.name,
                    start_s=round(float(stretch.start - samples.origin + first / rate_hz), 6),
                    intervals=labelled if len(joined) > 1 else (),
                )
            )
    return made


def _value(tags: Tags, field: str) -> str | None:
    fact = getattr(tags, field)
    return fact.value if fact else None


def _tagged(take: Take, logs: list[Recording]) -> list[Recording]:
    """A blank cell among filled ones means "unknown", so a path fills all of a log or none."""
    tags = take.log.tags
    label, subject = _value(tags, "label"), _value(tags, "subject")
    if tags.intervals:
        logs, label = intervals.apply(tags.intervals.spans, logs, take.samples, label), None
    has_labels = any(log.label or log.intervals for log in logs)
    has_subjects = any(log.subject for log in logs)
    return [
        dataclasses.replace(
            log,
            label=log.label if has_labels else label,
            subject=log.subject if has_subjects else subject,
            split=_value(tags, "split"),
        )
        for log in logs
    ]


def of(take: Take) -> list[Recording]:
    """A recording for each gap-free stretch of one subject, as the user has turned and cut it."""
    return edits.apply(_tagged(take, _by_columns(take)), take.log)
