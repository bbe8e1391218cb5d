"""What to change in a log's block, so that it is as a suspect suggests."""

from collections.abc import Sequence
from typing import Any

from jaxhar.data.mounting import Mounting
from jaxhar.review.log import Log, Span
from jaxhar.suspects import Suspect


def _without(kept: Sequence[Span], start_s: float, end_s: float) -> list[Span]:
    sides = (side for a, b in kept for side in ((a, min(b, start_s)), (max(a, end_s), b)))
    return [(a, b) for a, b in sides if b - a > 0.01]


def _trimmed(suspect: Suspect, log: Log) -> dict[str, Any]:
    kept = log.kept
    bounds = [suspect.start_s, *(t for span in suspect.suggestion for t in span), suspect.end_s]
    for start_s, end_s in zip(bounds[::2], bounds[1::2], strict=True):
        if end_s - start_s > 0.01:
            kept = _without(kept, start_s, end_s)
    return {"keep": [list(span) for span in kept]}


def _relabelled(suspect: Suspect, log: Log) -> dict[str, Any]:
    label, parts = log.labels()
    if label:
        return {"label": suspect.suggestion}
    middle = (suspect.start_s + suspect.end_s) / 2
    return {
        "intervals": [[a, b, suspect.suggestion if a <= middle < b else x] for a, b, x in parts]
    }


def _is_all_turned(suspect: Suspect, log: Log, of_log: Sequence[Suspect]) -> bool:
    """A block turns a whole log, which may hold other people or other days."""
    alike = (
        each for each in of_log if (each.kind, each.suggestion) == ("mounting", suspect.suggestion)
    )
    seconds = sum(each.end_s - each.start_s for each in alike)
    labelled = min(sum(b - a for a, b, *_ in spans) for spans in (log.labels()[1], log.kept))
    return len(log.people) <= 1 and 2 * seconds > labelled


def of(
    suspect: Suspect, log: Log, of_log: Sequence[Suspect], judged_as: Mounting
) -> dict[str, Any]:
    """Nothing, if no block can mend it.

    Args:
        of_log: All the log's suspects.
        judged_as: How the log was turned when they were found.
    """
    if suspect.kind == "label":
        return _relabelled(suspect, log)
    if suspect.kind == "mounting":
        turn = judged_as.then(Mounting.parse(suspect.suggestion))
        return {"axes": str(turn)} if _is_all_turned(suspect, log, of_log) else {}
    if suspect.kind != "copy" and suspect.suggestion:
        return _trimmed(suspect, log)
    if len(log.labels()[1]) > 1:
        return {"keep": [list(span) for span in _without(log.kept, suspect.start_s, suspect.end_s)]}
    return {"ignore": True}
