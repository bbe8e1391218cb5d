"""The user's own division into training, validation and test logs, as their paths show it."""

import collections

from jaxhar_datasets.files.guessing import path_words, vocabulary
from jaxhar_datasets.files.guessing.paths import Names


def _split_word(name: str) -> path_words.Word | None:
    found = [word for word in path_words.words(name) if word.text.casefold() in vocabulary.SPLITS]
    return found[0] if len(found) == 1 else None


def _divides(names: set[str]) -> bool:
    """Whether the names at one depth are splits: `train` beside `test`, but not beside `bus`."""
    marked = {name: word for name in names if (word := _split_word(name))}
    splits = {vocabulary.SPLITS[word.text.casefold()] for word in marked.values()}
    if "train" not in splits or len(splits) < 2 or 2 * len(marked) < len(names):
        return False
    return not any(map(vocabulary.names_activity, names - marked.keys()))


def find(paths: list[Names]) -> list[tuple[str | None, Names]]:
    """Each path's split, if the paths have any, and the path without the word for it."""
    depths: dict[tuple[int, bool], set[str]] = collections.defaultdict(set)
    for path in paths:
        for depth, name in enumerate(path):
            depths[depth, depth == len(path) - 1].add(name)
    dividing = {place for place, names in depths.items() if _divides(names)}
    found = []
    for path in paths:
        split, rest = None, []
        for depth, name in enumerate(path):
            is_file = depth == len(path) - 1
            word = _split_word(name)
            named = vocabulary.SPLITS[word.text.casefold()] if word else None
            # `test/test_walk/` says it twice, but `train/p1/train/` may be a ride on one.
            if word and ((depth, is_file) in dividing or (named == split and word.text != name)):
                split = split or named
                name = (name[: word.start].rstrip("_- ") + name[word.end :]).strip("_- ")
                if not is_file and all(w.kind == "filler" for w in path_words.words(name)):
                    continue
            rest.append(name)
        found.append((split, tuple(rest)))
    return found
