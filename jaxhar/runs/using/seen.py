"""Which of some recordings a run has learnt from."""

import collections
import dataclasses
import logging
from collections.abc import Sequence

from jaxhar.data.spec import within
from jaxhar.runs.stored.run import Run
from jaxhar_datasets import copies, spelling
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Recording

_OWN = "\0"  # before the sources of the run's own recordings
_ROUNDING = 0.01  # of a recording's deviation
_MOST = 2000  # of one length, that a recording is compared with


def people(run: Run) -> set[str]:
    """The keys of those who trained it or chose it."""
    return {spelling.key(name) for name in run.description.get("subjects", ())} - {"unknown"}


def _own_recordings(run: Run) -> list[Recording] | None:
    """Those that trained it or chose it; None if its data is gone or has changed."""
    told = logging.getLogger("jaxhar_datasets")
    level = told.level
    told.setLevel(logging.ERROR)  # how they were read was told when it trained
    try:
        spans = run.data().spans
        pieces = (piece for log in run.corpus().logs for piece in log.pieces())
        return within(pieces, (*spans["train"], *spans["validation"]))
    except (UserError, OSError):
        return None
    finally:
        told.setLevel(level)


def _is_rounded_copy(a: Recording, b: Recording) -> bool:
    """Of two with as many samples, as when a log has been saved again with fewer digits."""
    if a.channels[:3] != b.channels[:3]:
        return False
    first, second = a.signals[:, :3], b.signals[:, :3]
    return bool((first - second).std(0).sum() < _ROUNDING * first.std(0).sum())


def recordings(run: Run, given: Sequence[Recording]) -> tuple[set[Recording], bool]:
    """Those of its people, or with its samples; and whether its samples could be looked at."""
    known = people(run)
    found = {each for each in given if each.subject and spelling.key(each.subject) in known}
    rest = [each for each in given if each not in found]
    if not rest:
        return found, True
    if (trained_on := _own_recordings(run)) is None:
        return found, False
    by_length = collections.defaultdict(list)
    for each in trained_on:
        by_length[len(each.signals)].append(each)
    for each in rest:
        if any(_is_rounded_copy(each, other) for other in by_length[len(each.signals)][:_MOST]):
            found.add(each)
    marked = [dataclasses.replace(each, source=_OWN) for each in trained_on]
    numbered = [dataclasses.replace(each, source=str(index)) for index, each in enumerate(rest)]
    for copy in copies.find(marked + numbered):
        if _OWN in (sources := {copy.source, copy.holder}):
            found.update(rest[int(name)] for name in sources - {_OWN})
    return found, True
