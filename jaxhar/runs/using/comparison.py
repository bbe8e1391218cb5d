"""Two runs on the same recordings, which neither learnt from."""

import collections
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.special
from jaxtyping import Float, Int

from jaxhar.data.spec import Span, within
from jaxhar.runs.stored import files
from jaxhar.runs.stored.run import Run, as_run
from jaxhar.runs.using import log_scores, seen
from jaxhar.runs.using.log_scores import Scored
from jaxhar_datasets import spelling
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.recording import Recording

_CHANGED = 0.02  # in a class's F1, to be worth a line
_COSTS = {
    "params": "parameters",
    "macs": "multiply-accumulates",
    "flash_bytes": "bytes of flash",
    "ram_bytes": "bytes of RAM",
    "cycles": "cycles",
}

Counts = Int[np.ndarray, "*group 3 class"]
"""For each class, the windows that are right, those of it, and those taken for it."""


def _counts(scored: Scored, classes: Sequence[str], shared: Sequence[str]) -> Counts:
    """`shared` are the keys of the classes that both runs know."""
    found = np.zeros((3, len(shared)), int)
    for index, name in enumerate(classes):
        if (key := spelling.key(name)) in shared:
            is_true, is_said = scored.truth == index, scored.said == index
            found[:, shared.index(key)] = (is_true & is_said).sum(), is_true.sum(), is_said.sum()
    return found


def _f1(counts: Counts) -> Float[np.ndarray, " class"]:
    """NaN for a class with no windows."""
    right, true, said = counts
    return np.where(true > 0, 2 * right / np.maximum(true + said, 1), np.nan)


def _interval(a: Counts, b: Counts, difference: float) -> list[float] | None:
    """Student's t on the jackknife's error: each group is left out in turn, from both runs."""
    if (groups := len(a)) < 2:
        return None
    without = [
        np.nanmean(_f1(b.sum(0) - y)) - np.nanmean(_f1(a.sum(0) - x))
        for x, y in zip(a, b, strict=True)
    ]
    reach = scipy.special.stdtrit(groups - 1, 0.975) * np.std(without) * (groups - 1) ** 0.5
    return [max(difference - float(reach), -1.0), min(difference + float(reach), 1.0)]


def _cost(run: Run, other: Run) -> dict[str, int]:
    """On a core, only where `fit` or `profile` has measured both runs on the same one."""

    def measured(of_run: Run) -> dict[str, dict[str, Any]]:
        profiles = map(files.read_json, sorted(of_run.workdir.glob("profile_*.json")))
        found = {f"profile {each['target']}": each for each in profiles}
        if search := of_run.metrics.get("search"):
            found[f"fit {search['budget']['target']}"] = search["cost"]
        return found

    ours, theirs = measured(run), measured(other)
    known = run.metrics | next((ours[key] for key in sorted(ours) if key in theirs), {})
    return {key: known[key] for key in _COSTS if known.get(key) is not None}


def _test_logs(run: Run) -> list[Recording]:
    return within(run.corpus().logs, _joined(run.data().spans["test"]))


def _joined(spans: Iterable[Span]) -> list[Span]:
    """Spans that follow each other as one, so that a log keeps the time between its events."""
    joined: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.source, span.start_s)):
        if joined and joined[-1][:2] == span[:2] and abs(joined[-1].end_s - span.start_s) < 0.1:
            span = span._replace(start_s=joined.pop().start_s)
        joined.append(span)
    return joined


def _by_group(
    scored: Sequence[Scored], run: Run, shared: list[str], groups: Mapping[Recording, Any]
) -> Counts:
    sums: dict[Any, Counts] = collections.defaultdict(lambda: np.zeros((3, len(shared)), int))
    for each in scored:
        sums[groups[each.recording]] += _counts(each, run.spec.classes, shared)
    return np.array([sums[group] for group in dict.fromkeys(groups.values())])


def _unseen(a: Run, b: Run, every: list[Recording]) -> tuple[list[Recording], list[str]]:
    learnt, notes = set(), []
    for run in (a, b):
        trained_on, is_sure = seen.recordings(run, every)
        learnt |= trained_on
        if not is_sure and any(each.subject is None for each in every):
            raise UserError(
                f"The data of {run.workdir} is gone or has changed, and these recordings name no "
                "people, so it can't be told which of them it learnt from. Restore its data."
            )
    if learnt:
        who = listed(sorted({each.subject or each.source for each in learnt}), 8)
        if len(learnt) == len(every):
            raise UserError(
                f"One run or the other learnt from all of these recordings ({who}). Give a path "
                "of logs from other people, or fit again with --like to keep the same test people."
            )
        notes.append(f"Left out {who}, whom one of the runs learnt from.")
    return [each for each in every if each not in learnt], notes


def _score_both(
    a: Run, b: Run, recordings: list[Recording]
) -> tuple[list[Scored], list[Scored], list[str]]:
    """On those that fill both runs' windows, in the same order for each."""
    of_b, notes = log_scores.score_each(b, recordings)
    spelt = {spelling.key(name): name for name in a.spec.classes}
    names: dict[str | None, str | None] = {n: spelt.get(spelling.key(n), n) for n in b.spec.classes}
    origins = {spelling.relabelled(each.recording, names): each.recording for each in of_b}
    of_a, more = log_scores.score_each(a, list(origins))
    of_a = [Scored(origins[each.recording], each.truth, each.said) for each in of_a]
    both = {each.recording for each in of_a}
    notes = [f"A: {note}" for note in more] + [f"B: {note}" for note in notes]
    return of_a, [each for each in of_b if each.recording in both], notes


def compare(
    a: Run | str | Path, b: Run | str | Path, logs: Iterable[Recording] | None = None
) -> dict[str, Any]:
    """The macro-F1 of the two models that ship, and `b`'s less `a`'s with a 95% interval.

    Args:
        logs: Labelled recordings. By default, the test set of `b`, as `b` read it.
    """
    a, b = as_run(a), as_run(b)
    keys = [list(map(spelling.key, run.spec.classes)) for run in (a, b)]
    shared = [key for key in keys[1] if key in keys[0]]
    every = log_scores.units(_test_logs(b) if logs is None else logs, b)
    if not (known := [each for each in every if spelling.key(str(each.label)) in shared]):
        raise UserError(
            f"No recording has a label that both runs know. A has {listed(a.spec.classes)}, and B "
            f"has {listed(b.spec.classes)}."
        )
    recordings, notes = _unseen(a, b, known)
    if others := sorted({str(each.label) for each in set(every) - set(known)}):
        notes.append(f"Left out {listed(others)}, which not both runs know.")
    of_a, of_b, mismatches = _score_both(a, b, recordings)
    if not of_a:
        raise UserError("No recording is as long as both runs' windows.")
    people = sorted({each.recording.subject for each in of_a if each.recording.subject})
    by_people = len(people) > 1
    groups = {
        each.recording: each.recording.subject if by_people else each.recording for each in of_a
    }
    counts = _by_group(of_a, a, shared, groups), _by_group(of_b, b, shared, groups)
    f1 = [_f1(count.sum(axis=0)) for count in counts]
    first, second = (float(np.nanmean(per_class)) for per_class in f1)
    interval = _interval(*counts, second - first)
    names = [b.spec.classes[keys[1].index(key)] for key in shared]
    return {
        "a": first,
        "b": second,
        "difference": second - first,
        "interval": interval,
        "is_noise": not interval or interval[0] <= 0 <= interval[1],
        "interval_over": "people" if by_people else "recordings",
        "people": people,
        "recordings": len(of_a),
        "per_class": {
            name: {"a": float(x), "b": float(y)}
            for name, x, y in zip(names, *f1, strict=True)
            if not np.isnan(x + y)
        },
        "cost": {"a": _cost(a, b), "b": _cost(b, a)},
        "runs": {"a": str(a.workdir), "b": str(b.workdir)},
        "mended_tests": b.metrics.get("mended_tests", []) if logs is None else [],
        "notes": notes + mismatches,
    }


def _verdict(found: Mapping[str, Any]) -> str:
    difference = f"B less A is {found['difference']:+.3f}"
    if not (interval := found["interval"]):
        return f"{difference}. One recording can't tell that from noise."
    over = f"95% interval over {found['interval_over']}: {interval[0]:+.3f} to {interval[1]:+.3f}"
    if found["is_noise"]:
        return f"{difference} ({over}). That is within the noise: neither is shown to be better."
    return f"{difference} ({over}). {'B' if found['difference'] > 0 else 'A'} is better."


def summary(found: Mapping[str, Any]) -> str:
    """Of what `compare` gives."""
    whom = f" of {listed(found['people'], 12)}" if found["people"] else ""
    lines = [
        f"Macro-F1 on {found['recordings']:,} recording(s){whom}, which neither run learnt from:",
        *(f"  {side.upper()}  {found[side]:.3f}  {found['runs'][side]}" for side in "ab"),
        _verdict(found),
    ]
    if found["mended_tests"]:
        lines.append(
            f"The test logs {listed(found['mended_tests'], 3)} were changed for B. Both runs are "
            "scored on them as changed."
        )
    if found["interval_over"] != "people":
        lines.append("With fewer than two people, that says nothing about other people.")
    changes = {name: scores["b"] - scores["a"] for name, scores in found["per_class"].items()}
    changed = sorted(
        (n for n in changes if abs(changes[n]) >= _CHANGED), key=lambda n: -abs(changes[n])
    )
    lines += ["", "Classes whose F1 changed:" if changed else "No class's F1 changed by 0.02."]
    for name in changed:
        lines.append(
            f"  {name}: {found['per_class'][name]['a']:.3f} to {found['per_class'][name]['b']:.3f}"
        )
    costs = found["cost"]
    lines += ["", "Cost, from A to B:"]
    for key in (key for key in _COSTS if key in costs["a"] and key in costs["b"]):
        lines.append(f"  {costs['a'][key]:,} to {costs['b'][key]:,} {_COSTS[key]}")
    return "\n".join([*lines, *(f"Note: {note}" for note in found["notes"])])
