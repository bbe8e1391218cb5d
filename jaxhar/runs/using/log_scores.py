"""A run's score on any labelled recordings, for each person and each recording."""

import collections
import dataclasses
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from jaxhar import metrics
from jaxhar.arrays import Labels
from jaxhar.data import events
from jaxhar.data.framed import Framed
from jaxhar.data.spec import DataSpec, Windows
from jaxhar.data.windows import cut_windows
from jaxhar.runs.stored.run import Run, as_run
from jaxhar.runs.using import seen
from jaxhar.runs.using.matching import match
from jaxhar_datasets import in_memory, spelling
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.guessing.hints import is_idle
from jaxhar_datasets.recording import Recording

_SHOWN = 8
_BATCH = 4096  # windows


@dataclasses.dataclass(frozen=True, eq=False)
class Scored:
    """One recording's windows: the class of each, and what the model that ships said."""

    recording: Recording
    truth: Labels
    said: Labels


def units(logs: Iterable[Recording] | Recording, run: Run) -> list[Recording]:
    """The labelled recordings, spelt as the run spells them. An event keeps the time around it."""
    known = {spelling.key(name): name for name in run.spec.classes}
    found = []
    for log in in_memory.checked_signals(logs)[0]:
        labels = {log.label, *(each.label for each in log.intervals)} - {None}
        new = {label: known.get(spelling.key(str(label)), str(label)) for label in labels}
        subject = None if log.subject is None else str(log.subject)
        spelt = dataclasses.replace(spelling.relabelled(log, new), subject=subject)
        found += events.segments(spelt, run.spec.events)
    return [each for each in found if each.label is not None]


def _windows(recording: Recording, spec: DataSpec) -> tuple[np.ndarray, Labels]:
    """As the run's own test set was cut."""
    if not spec.events:
        x = cut_windows(recording, spec.window, spec.stride)[0]
        return x, np.full(len(x), spec.classes.index(str(recording.label)))
    others = (name for name in spec.classes if name not in spec.events)
    background = next(filter(is_idle, others), events.BACKGROUND)
    cut = spec.classes, spec.channels, spec.rate_hz, spec.window, spec.stride
    framed = Framed([], *cut, dataset=None, notes=(), events=spec.events, background=background)
    windows = events.windows([recording], framed, training=False)
    return windows.x[windows.y >= 0], windows.y[windows.y >= 0]


def score_each(run: Run, recordings: Sequence[Recording]) -> tuple[list[Scored], list[str]]:
    """Those that fill a window, and a warning for each kind of mismatch with the run."""
    scored, notes = [], collections.defaultdict(list)
    for recording in tqdm(recordings, unit=" recordings", delay=1, leave=False, disable=None):
        matched, mismatches = match(recording, run.spec)
        x, truth = _windows(matched, run.spec)
        for note in mismatches if len(x) else ["it is shorter than a window, and is not scored."]:
            notes[note].append(recording.source)
        batches = (x[start : start + _BATCH] for start in range(0, len(x), _BATCH))
        if said := [run.logits(batch, run.has_int8).argmax(1) for batch in batches]:
            scored.append(Scored(recording, truth, np.concatenate(said)))
    return scored, [
        f"{listed(dict.fromkeys(sources), 3)}: {note}" for note, sources in notes.items()
    ]


def _together(scored: Sequence[Scored], classes: Sequence[str]) -> dict[str, Any]:
    truth = np.concatenate([each.truth for each in scored])
    who = [each.recording.subject or "unknown" for each in scored]
    subject = np.repeat(who, [len(each.truth) for each in scored])
    windows = Windows(np.empty((len(truth), 0, 0), np.float32), truth, subject)
    found = metrics.summarise(windows, {0: np.concatenate([each.said for each in scored])}, classes)
    return {key: found[key] for key in found if not key.endswith(("_std", "_seed"))}


def _row(scored: Scored, classes: Sequence[str], *, is_seen: bool) -> dict[str, Any]:
    recording, wrong = scored.recording, scored.said[scored.said != scored.truth]
    return {
        "source": recording.source,
        "start_s": round(recording.start_s, 3),
        "subject": recording.subject,
        "label": recording.label,
        "windows": len(scored.truth),
        "errors": len(wrong),
        "accuracy": 1 - len(wrong) / len(scored.truth),
        "taken_for": classes[int(np.bincount(wrong).argmax())] if len(wrong) else None,
        "seen_in_training": is_seen,
    }


def evaluate_on(run: Run | str | Path, logs: Iterable[Recording] | Recording) -> dict[str, Any]:
    """Scores the model that ships on labelled recordings, and leaves the run as it was.

    `seen_in_training` names the people whom it learnt from, or the logs where people are unknown.
    `unseen` has the scores without them.
    """
    run = as_run(run)
    classes, every = run.spec.classes, units(logs, run)
    strange = sorted({str(each.label) for each in every} - set(classes))
    scored, warnings = score_each(run, [each for each in every if each.label in classes])
    if not scored:
        found = (
            f"They have {listed(strange)}" if strange else " ".join(warnings) or "They have none"
        )
        raise UserError(
            f"No recording fills a window and has one of the run's labels ({listed(classes)}). "
            f"{found.rstrip('.')}. --label_names renames labels, and `jaxhar predict` needs none."
        )
    if strange:
        warnings.append(f"The run has no class {listed(strange)}, so those are not scored.")
    learnt, is_sure = seen.recordings(run, [each.recording for each in scored])
    if not is_sure:
        warnings.append("The run's data is gone or has changed, so only names show whom it saw.")
    new = [each for each in scored if each.recording not in learnt]
    rows = [_row(each, classes, is_seen=each.recording in learnt) for each in scored]
    return {
        "form": "int8" if run.has_int8 else "float",
        **_together(scored, classes),
        "per_recording": sorted(rows, key=lambda row: -row["errors"]),
        "seen_in_training": sorted({each.subject or each.source for each in learnt}),
        "unseen": _together(new, classes) if new else None,
        "warnings": warnings,
    }


def summary(scores: dict[str, Any]) -> str:
    """Of what `evaluate_on` gives."""
    rows, learnt = scores["per_recording"], scores["seen_in_training"]
    form = "INT8" if scores["form"] == "int8" else "Float"
    lines = [f"{form} macro-F1 on {len(rows):,} recording(s): {scores['macro_f1']:.3f}."]
    if not learnt:
        lines.append("None has the name of a person whom the run learnt from, or their samples.")
    elif scores["unseen"]:
        lines.append(
            f"The run learnt from {listed(learnt, 12)}, which flatters that. On the others it "
            f"scores {scores['unseen']['macro_f1']:.3f}."
        )
    else:
        lines.append("The run learnt from all of them, so that says nothing about new people.")
    width = max(map(len, scores["per_subject"]))
    lines += ["", "Macro-F1 by person, the worst first:"]
    for name, person in sorted(scores["per_subject"].items(), key=lambda item: item[1]["macro_f1"]):
        mark = "  in training" if name in learnt else ""
        lines.append(f"  {name:<{width}}  {person['macro_f1']:.3f}{mark}")
    if worst := [row for row in rows[:_SHOWN] if row["errors"]]:
        lines += ["", "The recordings with most errors:"]
    for row in worst:
        place = row["source"] + (f" at {row['start_s']:g} s" if row["start_s"] else "")
        wrong = f"{row['errors']} of {row['windows']} windows wrong"
        lines.append(f"  {place}: {row['label']}, {wrong}, mostly as {row['taken_for']}")
    return "\n".join([*lines, *(f"Note: {note}" for note in scores["warnings"])])
