"""Keeps with a run what looks wrong in its data, and what was mended in its test set."""

import dataclasses
import logging
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxhar import suspects
from jaxhar.data.corpus import Corpus
from jaxhar.data.outline import outline
from jaxhar.data.spec import Span, within
from jaxhar.runs.stored import files, folder
from jaxhar.runs.stored.run import Run
from jaxhar_datasets.recording import Recording

_KEPT, _DRAWN = 200, 6
_POINTS, _SHOWN_S = 300, 20.0
_log = logging.getLogger(__name__)


def _trace(recording: Recording, title: str, seconds: float) -> dict[str, Any]:
    """The first sensor's axes, over the middle of a recording."""
    first = max(round((recording.seconds - seconds) / 2 * recording.rate_hz), 0)
    shown = recording.signals[first : first + round(seconds * recording.rate_hz), :3]
    return {
        "title": title,
        "seconds": round(len(shown) / recording.rate_hz, 1),
        "lines": np.round(outline(shown, _POINTS)[1].T.astype(float), 2).tolist(),
    }


def _traces(
    suspect: suspects.Suspect, found: suspects.Findings, every: Sequence[Recording]
) -> list:
    """Its own, and a typical one of its label and of the suggested one."""
    span = Span(suspect.source, suspect.subject, suspect.start_s, suspect.end_s)
    if not (suspected := within(every, [span])):
        return []
    seconds = suspected[0].seconds if suspect.kind in ("edges", "sensor") else _SHOWN_S
    traces = [_trace(suspected[0], "This recording", seconds)]
    for label in (suspect.label, suspect.suggestion if suspect.kind == "label" else None):
        others = [each for each in found.typical.get(str(label), ()) if each is not suspected[0]]
        if others:
            traces.append(
                _trace(others[0], f"A typical {label}", min(seconds, suspected[0].seconds))
            )
    return traces


def _mended_tests(corpus: Corpus, tested: Sequence[Span]) -> list[str]:
    """A file that is ignored has no known person, so its path must name one."""
    sources, people = {span.source for span in tested}, {span.subject for span in tested} - {None}
    read = {log.source for log in corpus.logs}
    named = [re.compile(rf"(?i)(?<![^\W_]){re.escape(str(who))}(?![^\W_])") for who in people]
    return [
        name
        for name in corpus.mended
        if name in sources or (name not in read and any(who.search(name) for who in named))
    ]


def changed_since(earlier: Run, corpus: Corpus, people: Sequence[str]) -> list[str]:
    """An earlier run's suspects among these people, which are no longer there as they were."""
    now = {(r.source, r.label) for log in corpus.logs for r in log.pieces()}
    return [
        each["source"]
        for each in earlier.metrics.get("suspects", ())
        if each["subject"] in people and (each["source"], each["label"]) not in now
    ]


def add(run: Run, corpus: Corpus) -> None:
    """To `metrics.json`, with their signals in a file beside it."""
    _log.info("Looking for suspect recordings.")
    tested = run.data().spans["test"]
    every = [piece for log in corpus.logs for piece in log.pieces()]
    sources = {span.source for span in tested}
    unheard = [
        each for each in every if each.source in sources and within([each], tested) == [each]
    ]
    found = suspects.find(every, corpus.copies, unheard)
    shown = suspects.summarised(found.suspects)[:_DRAWN]
    drawn = [vars(each) | {"traces": _traces(each, found, every)} for each in shown]
    record = {
        "suspects": [dataclasses.asdict(each) for each in found.suspects[:_KEPT]],
        "mended_tests": _mended_tests(corpus, tested),
    }
    with folder.locked(run.workdir):
        files.write_json(run.workdir / files.SUSPECTS, {"suspects": drawn})
        files.write_json(run.workdir / files.METRICS, run.metrics | record)
