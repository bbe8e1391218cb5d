"""Each take's label and subject from its path, in a folder whose logs may lie at several depths."""

import collections
import dataclasses

from jaxhar_datasets.files.description import Rival
from jaxhar_datasets.files.guessing import path_words, vocabulary
from jaxhar_datasets.files.guessing.path_rivals import label_rival, subject_rival
from jaxhar_datasets.files.guessing.path_tree import (
    Names,
    Tree,
)


@dataclasses.dataclass(frozen=True)
class PathTags:
    """What a path says.

    Attributes:
        how: The pattern that it was taken to have.
        rivals: Other ways to read it, each with what that would give for this path.
    """

    label: str | None = None
    subject: str | None = None
    how: str = ""
    rivals: tuple[Rival, ...] = ()


def _read_tree(paths: list[Names], *, want_labels: bool) -> list[PathTags]:
    tree, nothing = Tree(paths), [None] * len(paths)
    label = tree.label_level(by_position=want_labels)
    labels = nothing if label is None else tree.labels(label)
    subject = tree.subject_level(label, labels)
    subjects = nothing if subject is None else tree.subjects(subject, label)
    others = [subject_rival(tree, label, subject, labels)]
    if want_labels:
        others.insert(0, label_rival(tree, label, subject))
    else:
        label, labels = None, nothing
    how = "" if label is None and subject is None else tree.pattern(label, subject)
    return [
        PathTags(
            labels[index], subjects[index], how, tuple(level[index] for level in others if level)
        )
        for index in range(len(paths))
    ]


def _is_person(name: str) -> bool:
    return any(word.kind in ("person", "name") for word in path_words.words(name))


def _without_person_as_label(tags: PathTags, people: set[str]) -> PathTags:
    telling = [word.text for word in path_words.words(tags.label or "") if word.kind != "filler"]
    person = next((name for name in (tags.label, "".join(telling)) if name in people), None)
    return PathTags(subject=person) if person else tags


def _like_the_rest(
    strays: list[Names], guessed: list[PathTags], usual: dict[Names, PathTags], *, want_labels: bool
) -> list[PathTags]:
    """Corrects the tags of the few paths at an odd depth by those of the `usual` paths.

    A person is no class, a file inside a take's own folder is of that take, and where names hold
    the people, one more folder is no person.
    """
    people = {tags.subject for tags in usual.values() if tags.subject}
    guessed = [_without_person_as_label(tags, people) for tags in guessed]
    sizes = collections.Counter(path[:-1] for path in usual)
    takes = {
        path[:-1]: tags
        for path, tags in usual.items()
        if sizes[path[:-1]] == 1 and "{label}" in tags.how.rpartition("/")[0]
    }
    depth = len(next(iter(usual))) - 1
    guessed = [takes.get(path[:depth], tags) for path, tags in zip(strays, guessed, strict=True)]
    if not people or any("/" in tags.how for tags in usual.values()):
        return guessed
    names = [path[-1:] for path in (*usual, *strays)]
    by_name = _read_tree(names, want_labels=want_labels)[len(usual) :]
    found = []
    for tags, named in zip(guessed, by_name, strict=True):
        if named.subject and (named.label or not want_labels):
            found.append(named)
        elif tags.subject and tags.subject not in people and not _is_person(tags.subject):
            found.append(PathTags(tags.label))
        else:
            found.append(tags)
    return found


def infer(paths: list[Names], *, want_labels: bool = True) -> list[PathTags]:
    """Each path's label and subject. Paths of one depth are compared with each other."""
    by_depth = collections.defaultdict(list)
    for index, path in enumerate(paths):
        by_depth[len(path)].append(index)
    found: dict[int, PathTags] = {}
    usual: dict[Names, PathTags] = {}
    for depth, indices in sorted(by_depth.items(), key=lambda item: -len(item[1])):
        # Loose files beside many labelled folders are, as a rule, those logs joined together.
        known = {tags.label for tags in found.values() if tags.label}
        alike = [paths[index] for index in indices]
        tags = _read_tree(alike, want_labels=want_labels and not (depth == 1 and known))
        labels = {each.label for each in tags if each.label}
        if (
            len(labels) == 1
            and known
            and not labels & known
            and not vocabulary.names_activity(*labels)
        ):
            # One unknown folder beside files that are named for activities is not a class.
            is_aside = all(len(paths[index]) == 1 for index in found)
            tags = [PathTags()] * len(alike) if is_aside else tags
        if usual:
            tags = _like_the_rest(alike, tags, usual, want_labels=want_labels)
        usual = usual or dict(zip(alike, tags, strict=True))
        found |= dict(zip(indices, tags, strict=True))
    return [found[index] for index in range(len(paths))]


def names_activity(path: Names) -> bool:
    return any(map(vocabulary.names_activity, path))
