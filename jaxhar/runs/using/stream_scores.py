"""Replays whole held-out recordings through the model that ships, as a device would meet them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from jaxhar.arrays import Labels
from jaxhar.data.spec import DataSpec
from jaxhar.runs.stored import files
from jaxhar.runs.stored.run import Run
from jaxhar.streaming import Decisions, scoring
from jaxhar_datasets.recording import Recording

_SHOWN, _SHOWN_DECISIONS = 8, 1500


def _runs(values: Labels, spec: DataSpec) -> list[list[float]]:
    """Stretches of one value as (start, end, value). A decision holds until the next is made."""
    firsts = np.flatnonzero(np.diff(values, prepend=values[:1] - 1))
    times = (spec.window + spec.stride * np.append(firsts, len(values))) / spec.rate_hz
    rows = zip(times[:-1].round(3), times[1:].round(3), values[firsts], strict=True)
    return [[float(start), float(end), int(value)] for start, end, value in rows if value >= 0]


def _timeline(stream: Recording, decided: Decisions, spec: DataSpec) -> dict[str, Any]:
    shown = {name: values[:_SHOWN_DECISIONS] for name, values in vars(decided).items()}
    shown["unfamiliar"] = shown["unfamiliar"].astype(int) - 1
    seconds = (spec.window + spec.stride * len(shown["labels"])) / spec.rate_hz
    truth = [each for each in scoring.stretches(stream) if each.start_s < seconds]
    return {
        "source": stream.source,
        "seconds": seconds,
        "truth": [[each.start_s, min(each.end_s, seconds), each.label] for each in truth],
        **{name: _runs(values, spec) for name, values in shown.items()},
    }


def _telling(
    streams: Sequence[Recording], decided: Sequence[Decisions], spec: DataSpec
) -> list[int]:
    """Which streams to draw: evenly spread, and for events led by those with a mistake."""
    whole = [index for index, decisions in enumerate(decided) if len(decisions.labels)]
    spread = [whole[i] for i in np.linspace(0, len(whole) - 1, _SHOWN).astype(int)]
    wrong = []
    for index in whole if spec.events else ():
        events, found, doubled, false = scoring.tally(streams[index], decided[index].events, spec)
        wrong += [index] if events > found or doubled or false else []
    return list(dict.fromkeys([*wrong[: _SHOWN // 2], *spread]))[:_SHOWN]


def score_streams(run: Run, split: str) -> dict[str, Any]:
    """The `stream` section of `metrics.json`. It also stores a timeline for the report."""
    streams, spec, observer = run.data().streams[split], run.spec, run.observer(run.has_int8)
    bar = tqdm(streams, "streaming", unit=" recordings", leave=False, disable=None)
    decided = [run.policy.decide(observer.watch([stream])[0], spec) for stream in bar]
    score = scoring.of_events if spec.events else scoring.of_activities
    timelines = [_timeline(streams[i], decided[i], spec) for i in _telling(streams, decided, spec)]
    files.write_json(files.timeline_file(run.workdir, split), {"timelines": timelines})
    return score(streams, decided, spec) | {"form": "int8" if run.has_int8 else "float"}
