"""How a user's logs were understood, as JSON fields and as text."""

import collections
import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar.data import cut_windows
from jaxhar.data.noise import NoiseProfile, noise_profile
from jaxhar_datasets.errors import listed
from jaxhar_datasets.files import Reading
from jaxhar_datasets.recording import Recording

_WINDOW_S = 2.0
_NOISE_WINDOWS = 4096
_SHOWN = 12  # rows of a table in the text; the JSON has all


def _describe(recording: Recording) -> dict[str, Any]:
    def per_channel(statistic: Any) -> list[float]:
        return [round(float(statistic(axis.astype(np.float64))), 6) for axis in recording.signals.T]

    return {
        "source": recording.source,
        "start_s": recording.start_s,
        "label": recording.label,
        "subject": recording.subject,
        "split": recording.split,
        "rate_hz": recording.rate_hz,
        "seconds": recording.seconds,
        "channels": list(recording.channels),
        "gravity": recording.gravity,
        "mean": per_channel(np.mean),
        "std": per_channel(np.std),
        "peak": per_channel(lambda axis: np.abs(axis).max()),
    }


def _seconds_by(recordings: list[Recording], field: str) -> dict[str, float]:
    seconds: dict[str, float] = collections.defaultdict(float)
    for recording in recordings:
        if (name := getattr(recording, field)) is not None:
            seconds[name] += recording.seconds
    return {name: round(seconds[name], 3) for name in sorted(seconds)}


def _unlabelled_seconds(recordings: list[Recording]) -> float:
    return round(sum(r.seconds for r in recordings if r.label is None), 3)


def _noise(recordings: list[Recording]) -> NoiseProfile | None:
    """The profile at the commonest rate and channels; None if nothing there fills a window."""
    alike = collections.defaultdict(list)
    for recording in recordings:
        alike[round(recording.rate_hz), recording.channels].append(recording)
    (rate_hz, _), members = max(alike.items(), key=lambda item: sum(r.seconds for r in item[1]))
    window = max(round(_WINDOW_S * rate_hz), 8)
    stride = max(window, sum(len(r.signals) for r in members) // _NOISE_WINDOWS)
    x = np.concatenate([cut_windows(recording, window, stride)[0] for recording in members])
    return noise_profile(x, members[0].rate_hz) if len(x) else None


def _table(header: list[str], rows: list[list[str]], most: int = _SHOWN) -> list[str]:
    shown = [header, *rows[:most]]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in shown]
    if len(rows) > most:
        lines.append(f"... and {len(rows) - most} more; --json lists all.")
    return lines


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", title, *(f"  {line}" for line in lines)] if lines else []


def _columns(reading: Reading) -> list[str]:
    found = collections.defaultdict(list)
    for source in reading.sources:
        for role, columns in source.columns.items():
            found[role].append(columns)
    return [f"{role}: {listed(dict.fromkeys(c), 2, '; ')}" for role, c in found.items()]


def _losses(reading: Reading) -> list[str]:
    sources = reading.sources
    dropped: collections.Counter[str] = collections.Counter()
    for source in sources:
        dropped.update(source.dropped_rows)
    return [
        f"{sum(s.filled_gaps for s in sources):,} short gap(s) filled "
        f"({sum(s.filled_s for s in sources):.2f} s); "
        f"{sum(s.cuts for s in sources):,} long gap(s), pause(s) or restart(s) cut a recording",
        f"{dropped.total():,} of {sum(s.rows for s in sources):,} rows dropped",
        *(f"  {count:,}: {cause}" for cause, count in dropped.most_common()),
    ]


def _classes(recordings: list[Recording]) -> list[str]:
    subjects: dict[str | None, set[str | None]] = collections.defaultdict(set)
    for recording in recordings:
        subjects[recording.label] |= {recording.subject} - {None}
    rows = [
        [label, f"{seconds:.1f}", str(len(subjects[label]) or "-")]
        for label, seconds in _seconds_by(recordings, "label").items()
    ]
    if rows and (bare := _unlabelled_seconds(recordings)):
        rows.append(["(no label)", f"{bare:.1f}", ""])
    return _table(["class", "seconds", "subjects"], rows, 50) if rows else ["none found"]


def _own_split(recordings: list[Recording]) -> list[str]:
    lines = []
    for name, seconds in _seconds_by(recordings, "split").items():
        people = dict.fromkeys(r.subject for r in recordings if r.split == name and r.subject)
        lines.append(f"{name}: {seconds:.1f} s of {listed(people, 30) or 'no known people'}")
    return lines


def _recording_rows(described: list[dict[str, Any]]) -> list[str]:
    rows = [
        [
            *(r["source"], r["label"] or "-", r["subject"] or "-"),
            *(f"{r['start_s']:.2f}", f"{r['seconds']:.2f}", f"{r['rate_hz']:g}"),
            " ".join(f"{mean:6.2f}" for mean in r["mean"][:6]),
        ]
        for r in described
    ]
    return _table(["source", "label", "subject", "start", "seconds", "Hz", "mean, in SI"], rows)


def summarise(reading: Reading, saved: Path | None = None) -> tuple[dict[str, Any], str]:
    """The fields of `inspect --json`, and the text of `inspect`. The text only counts the doubts.

    Args:
        saved: The description that the reading was written to.
    """
    recordings = reading.recordings
    noise = _noise(recordings)
    described = [_describe(recording) for recording in recordings]
    subjects = _seconds_by(recordings, "subject")
    fields = {
        "recordings": described,
        "sources": [dataclasses.asdict(source) for source in reading.sources],
        "skipped": reading.skipped,
        "seconds_per_class": _seconds_by(recordings, "label"),
        "seconds_per_subject": subjects,
        "seconds_per_split": _seconds_by(recordings, "split"),
        "unlabelled_seconds": _unlabelled_seconds(recordings),
        "noise": noise and {**dataclasses.asdict(noise), "noisy": noise.noisy},
        "warnings": reading.warnings,
        "doubts": [dataclasses.asdict(doubt) for doubt in reading.doubts],
        "saved": str(saved) if saved else None,
    }
    channels = dict.fromkeys(name for recording in recordings for name in recording.channels)
    people = listed([f"{name} ({seconds:.0f} s)" for name, seconds in subjects.items()], most=30)
    skipped = [f"{name}: {reason}" for name, reason in reading.skipped.items()]
    lines = [
        f"{len(recordings):,} recording(s) from {len(reading.sources):,} log(s), "
        f"{sum(r.seconds for r in recordings):,.1f} s of {' '.join(channels)}",
        *_section("Columns", _columns(reading)),
        *_section("Inferred", reading.account()),
        *_section("Gaps and dropped rows", _losses(reading)),
        *_section("Recordings", _recording_rows(described)),
        *_section("Classes", _classes(recordings)),
        *_section("Subjects", [people or "none found, so a test score will flatter the model"]),
        *_section("Own split", _own_split(recordings)),
        *_section("Noise", [str(noise)] if noise else []),
        *_section("Skipped", [listed(skipped, _SHOWN, "\n  ")] if skipped else []),
        *_section("Doubts, whose answers are above", [each.question for each in reading.doubts]),
    ]
    if saved:
        lines += ["", f"Saved in {saved}."]
    return fields, "\n".join(lines)
