"""The intervals that a run would give a log. They are model-labelled, and are not saved."""

from jaxhar.review.log import Log
from jaxhar.runs import Run, predict
from jaxhar_datasets.recording import Interval


def of(run: Run, log: Log) -> list[Interval]:
    """The window of each event that fires; or, in a run without events, each sure activity."""
    if run.spec.events:
        decisions = predict(run, log.turned(), events=True).decisions
        found = [Interval(each.time, each.end, str(each.event)) for each in decisions]
    else:
        smooth_s = 2 * run.spec.window / run.spec.rate_hz
        decisions = predict(run, log.turned(), segments=True, smooth_s=smooth_s).decisions
        found = [Interval(d.time, d.end, d.label) for d in decisions if d.label and not d.unsure]
    parts, done = [], 0.0
    for start_s, end_s, label in sorted(found):
        start_s, end_s = round(max(start_s, done), 2), round(min(end_s, log.end_s), 2)
        if end_s > start_s:
            parts.append(Interval(start_s, end_s, label))
            done = end_s
    return parts
