"""Finds copies on both sides of a split, with which the test score would be false."""

import collections
from collections.abc import Iterator, Mapping, Sequence

from jaxhar_datasets.copies import Copy
from jaxhar_datasets.errors import listed
from jaxhar_datasets.recording import Recording

_SHARED_S = 0.25  # less may come from rounding at a cut

_Place = tuple[str, float]
"""A source, and a time in it."""


def _groups(copies: Sequence[Copy]) -> Iterator[tuple[float, list[_Place]]]:
    """The length of each copied stretch, and all the places at which it starts."""
    places = collections.defaultdict(list)
    for copy in copies:
        places[copy.source, copy.start_s, copy.seconds].append((copy.holder, copy.holder_s))
    for (source, start_s, seconds), holders in places.items():
        yield seconds, [(source, start_s), *holders]


def _spans(
    by_source: Mapping[str, list[Recording]], places: list[_Place], seconds: float
) -> list[tuple[str, float, float]]:
    """What some recordings hold of a copied stretch, in seconds from its start."""
    spans = []
    for source, start_s in places:
        for recording in by_source.get(source, ()):
            first = recording.start_s - start_s
            spans.append((source, max(first, 0.0), min(first + recording.seconds, seconds)))
    return spans


def _by_source(recordings: Sequence[Recording]) -> dict[str, list[Recording]]:
    found = collections.defaultdict(list)
    for recording in recordings:
        found[recording.source].append(recording)
    return found


def describe(parts: Mapping[str, Sequence[Recording]], copies: Sequence[Copy]) -> str:
    """Why no test score can be given; nothing if the test set is its own."""
    tested, seen = _by_source(parts["test"]), _by_source([*parts["train"], *parts["validation"]])
    pairs: dict[str, None] = {}
    for seconds, places in _groups(copies):
        for test_source, start, end in _spans(tested, places, seconds):
            for seen_source, seen_start, seen_end in _spans(seen, places, seconds):
                if min(end, seen_end) - max(start, seen_start) > _SHARED_S:
                    pairs[f"{test_source} = {seen_source}"] = None
    if not pairs:
        return ""
    return (
        "The test set has copies of data that trains or chooses the model, so its score would be "
        f"false: {listed(pairs, 4, '; ')}. Leave out one of each pair. For logs, `jaxhar inspect` "
        "gives the lines for jaxhar.toml, and --exclude does the same."
    )
