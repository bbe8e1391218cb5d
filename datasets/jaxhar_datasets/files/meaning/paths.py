"""Which level of the paths holds the labels, and which the people, decided for all of them."""

import collections
import copy
import dataclasses
import re
import shlex
from collections.abc import Sequence

from jaxhar_datasets.errors import listed
from jaxhar_datasets.files.meaning import path_words, pattern, vocabulary
from jaxhar_datasets.files.meaning.path_words import Level
from jaxhar_datasets.files.meaning.pattern import Tags
from jaxhar_datasets.files.options import remedy

Names = tuple[str, ...]
"""A take's folders, and then its file's name without the suffix."""
Values = Sequence[str | None]

_OWN_PATTERN = "--pattern to fit your names, as in '{subject}_{label}_*'"
_ACTIVITY = 1 / 3  # of a level's labels look like activities, if the level holds the labels


def _count(values: Values) -> int:
    return len({value.casefold() for value in values if value})


def _repeats_under(inner: Values, outer: Values) -> bool:
    """Whether most of the takes have an inner value that comes with several outer ones."""
    pairs = {(a.casefold(), b.casefold()) for a, b in zip(inner, outer, strict=True) if a and b}
    partners = collections.Counter(value for value, _ in pairs)
    return 2 * sum(partners[value.casefold()] > 1 for value in inner if value) > len(inner)


class _Tree:
    """The paths of one depth. The last level is the files' names."""

    def __init__(self, paths: list[Names]) -> None:
        self.paths = paths
        self.levels = [Level.of(list(names)) for names in zip(*paths, strict=True)]
        self.file = len(self.levels) - 1
        self.folders = range(self.file - 1, -1, -1)  # deepest first
        self._take_levels = {i for i in self.folders if self._is_numbered(i)} | {self.file}

    def names_takes(self, index: int) -> bool:
        """Whether a level has a name for each take: the file's, or a numbered folder's."""
        return index in self._take_levels

    def _is_numbered(self, index: int) -> bool:
        names, files = self.levels[index].names, self.levels[self.file].names
        alone = len({path[: index + 1] for path in self.paths}) > 0.8 * len(self.paths)
        is_own = len(set(names)) > 0.8 * len(names) or len(set(files)) == 1
        numbered = sum(bool(re.search(r"\d", name)) for name in names)
        return alone and is_own and (2 * numbered > len(names) or (numbered > 0 and not any(files)))

    def _is_above_kinds(self, index: int) -> bool:
        """`ADL/walk` and `falls/forward`: the categories only sort the labels below them."""
        if not self.levels[index].is_categories or index + 1 >= self.file:
            return False
        below = self.levels[index + 1]
        return below.classes > self.levels[index].classes and not below.has_people

    def _by_vocabulary(self) -> int | None:
        """The level whose names look most like activities; a folder sooner than a take's name."""
        varied = [
            index
            for index in (*self.folders, self.file)
            if self.levels[index].classes > 1 and not self._is_above_kinds(index)
        ]
        best = max((self.levels[index].activity for index in varied), default=0)
        fit = [i for i in varied if self.levels[i].activity >= max(_ACTIVITY, 0.6 * best)]
        if not fit:
            return None
        chosen = min(fit, key=self.names_takes)
        above = self.levels[chosen - 1]
        if chosen and self.names_takes(chosen) and above.classes > 1 and not above.has_people:
            is_split_up = _repeats_under(self.levels[chosen].labels, above.labels)
            if not is_split_up and self.levels[chosen].classes <= above.classes:
                return chosen - 1  # the names only say again what their folders say
        return chosen

    def _by_position(self) -> int | None:
        """With no known word to go by: the deepest folder that can be a label, else the names."""
        levels = self.levels
        free = [i for i in self.folders if not levels[i].has_people and not self.names_takes(i)]
        takes = [i for i in (*self.folders, self.file) if i not in free]
        coded = [i for i in self.folders if not levels[i].has_people and levels[i].shares["code"]]
        known = [i for i in free if levels[i].shares["activity"]]
        choices = (
            [i for i in free if levels[i].is_varied and i >= max(known, default=0)],
            [i for i in coded if levels[i].classes > 1],
            known,
            [i for i in takes if self._has_repeats(i)],
            [i for i in self.folders[:1] if levels[i].is_numbers and self._holds_files(i)],
            [i for i in free[:1] if levels[i].classes],
            [i for i in takes if self._has_class_letters(i)],
            [i for i in takes if self._is_below_people(i) and levels[i].shares["place"] < 1],
        )
        return next((found[0] for found in choices if found), None)

    def _has_repeats(self, index: int) -> bool:
        """Whether several takes share each of several names, which are not just places."""
        level = self.levels[index]
        return (
            1 < level.classes <= 0.75 * sum(map(bool, level.labels)) and level.shares["place"] < 1
        )

    def _has_class_letters(self, index: int) -> bool:
        """Whether the names are such as `gesture_A`. With a number, they may only count files."""
        labels = self.levels[index].labels
        is_lettered = all(label and label[-1].isalpha() for label in labels)
        return (
            is_lettered
            and self.levels[index].classes > 1
            and self.levels[index].shares["code"] == 1
        )

    def _holds_files(self, index: int) -> bool:
        is_below_people = index > 0 and self.levels[index - 1].has_people
        files = self.levels[self.file].names
        return not self.names_takes(index) or (any(files) and (is_below_people or index == 0))

    def _is_below_people(self, index: int) -> bool:
        above = (level.people for level in self.levels[: index + 1] if level.has_people)
        level = self.levels[index]
        return level.classes > 1 and any(_repeats_under(level.labels, people) for people in above)

    def label_level(self, *, by_position: bool) -> int | None:
        found = self._by_vocabulary()
        if found is None and not by_position:
            return next((i for i in self.folders if self.levels[i].shares["activity"]), None)
        return self._by_position() if found is None else found

    def labels(self, index: int) -> Values:
        """A folder is a label as it is written, unless it also holds a person or a counter."""
        level, files = self.levels[index], self.levels[self.file].names
        if self.names_takes(index) and level.classes > 1:
            is_plain = index < self.file and not re.search(r"\d{4}", "".join(level.names))
            keeps_name = is_plain and _count(level.names) == level.classes and any(files)
            return level.names if keeps_name else level.labels
        if level.classes > 1 and not level.is_categories:
            spellings = collections.Counter(
                dict(zip(level.names, level.labels, strict=True)).values()
            )
            is_numbered = all(re.search(r"[-_ ]\d+$", name) for name in level.names)
            are_trials = is_numbered and 2 * sum(n > 1 for n in spellings.values()) > len(spellings)
            if level.has_people or (are_trials and level.shares["activity"] >= 0.5):
                return level.labels
        parents = {path[:index] for path in self.paths if path[index].casefold().startswith("test")}
        is_spare = len(parents) == 1  # a lone `test` folder among the classes has logs to try
        return [
            None if is_spare and n.casefold() in ("test", "testing") else n for n in level.names
        ]

    def _may_be_people(self, index: int) -> bool:
        level = self.levels[index]
        if level.is_numbers:
            return True
        is_known = (
            level.activity >= _ACTIVITY or level.shares["place"] >= 0.5 or level.is_categories
        )
        return level.classes > 0 and not is_known

    def subject_level(self, label: int | None, labels: Values) -> int | None:
        for index in (*range(self.file), self.file):
            level = self.levels[index]
            if not level.has_people or (_count(level.people) == 1 and index == self.file):
                continue
            # `user_27.csv` is a counter if no number comes twice, though each class has many.
            is_counter = _count(level.people) == len(self.paths) > 3 * max(_count(labels), 1)
            if not (is_counter and any(labels) and self.names_takes(index)):
                return index
        above = range(self.file if label is None else label)
        fit = [i for i in above if self._may_be_people(i)]
        if varied := [i for i in fit if _count(self.levels[i].names) > 1]:
            return varied[0] if len(varied) == 1 else None
        if label is not None and label + 1 < self.file and self._may_be_people(label + 1):
            below = self.levels[label + 1]
            if not below.is_numbers and _repeats_under(below.names, labels):
                return label + 1
        near = [i for i in fit if i >= (self.file - 2 if label is None else label - 1)]
        return next((i for i in near[::-1] if len(path_words.words(self.paths[0][i])) <= 3), None)

    def subjects(self, index: int, label: int | None) -> Values:
        level = self.levels[index]
        if index in (label, self.file):
            return level.people
        is_shared = level.has_people and _count(level.people) < _count(level.names)
        if not (is_shared and not level.shares["other"]) and not (
            level.has_people and self.names_takes(index) and level.shares["activity"]
        ):
            return level.names
        return [person or name for person, name in zip(level.people, level.names, strict=True)]

    def pattern(self, label: int | None, subject: int | None) -> str:
        """The `pattern` option for labels and people at these levels."""
        first = min(index for index in (label, subject, self.file) if index is not None)
        parts = []
        for index in range(first, self.file + 1):
            level = self.levels[index]
            fields: dict[str, Values] = {}
            if index == label:
                fields["{label}"] = level.labels
            if index == subject:
                fields["{subject}"] = level.people if level.has_people else level.labels
            elif fields and level.has_people:
                fields["{*}"] = level.people
            parts.append(_template(level.names, fields, is_take=self.names_takes(index)))
        return "/".join(parts)


def _template(names: list[str], fields: dict[str, Values], *, is_take: bool) -> str:
    """A pattern for names, from the first that has all the fields."""
    if not fields or (len(fields) == 1 and not is_take):
        return next(iter(fields), "*")
    for index, name in enumerate(names):
        if all(values[index] and str(values[index]) in name for values in fields.values()):
            for field, values in fields.items():
                name = name.replace(str(values[index]), field, 1)
            before, inner, _ = re.split(r"(\{.*\})", name)
            inner = re.sub(
                r"(?<![{\w])[^\W_]+|(?<=_)[^\W_]+",
                lambda word: word[0] if all(word[0] in other for other in names) else "*",
                inner,
            )
            alike = all(other.startswith(before) for other in names)
            lead = before if alike else "*" + re.sub(r"^.*[^\W_]", "", before)
            return f"{lead}{inner}*".replace("{*}", "*").replace("**", "*")
    return next(iter(fields))


def _offer(tree: _Tree, label: int | None, subject: int | None) -> str:
    """The option for these levels, if a pattern can say it; else the option's name."""
    text = tree.pattern(label, subject)
    compiled = pattern.compile_pattern(text)
    matches = [compiled.search("/".join(path)) for path in tree.paths]
    found = pattern.tags(text, list(filter(None, matches)))
    wanted: list[Values] = (
        [] if label is None else [tree.levels[label].labels, tree.levels[label].names]
    )
    wanted = wanted[:1] if label == tree.file and tree.levels[label].left_off else wanted
    is_right = not wanted or _count([tags.label for tags in found]) in map(_count, wanted)
    if all(matches) and is_right:
        return remedy("pattern", shlex.quote(text))
    return _OWN_PATTERN


def _left_off_doubt(tree: _Tree, label: int, subject: int | None) -> str:
    """A warning if unknown words in the names are neither in the labels nor the people."""
    level, longer = tree.levels[label], copy.copy(tree)
    left_off = set(level.left_off)
    if subject not in (None, label) and not level.people_are_sure:
        folders = " ".join({name for path in tree.paths for name in path[:label]}).casefold()
        left_off |= {word for word in level.people if word and word.casefold() not in folders}
    if not left_off or tree.labels(label) != level.labels:
        return ""
    longer.levels = list(tree.levels)
    longer.levels[label] = dataclasses.replace(level, labels=level.long_labels)
    offer = _offer(longer, label, subject) if level.left_off else _OWN_PATTERN
    return (
        f"{_shown(sorted(left_off))} are taken to be places or devices, which --include can "
        f"choose between. If they are part of the labels, set {offer}."
    )


def _shown(values: Values) -> str:
    return listed(dict.fromkeys(filter(None, values)), 4)


def _odd_labels(labels: Values) -> list[str]:
    """Among labels that are mostly activities, those with no known word, which one take has."""
    counts = collections.Counter(filter(None, labels))
    unknown = [label for label in counts if all(w.kind == "other" for w in path_words.words(label))]
    return [label for label in unknown if counts[label] == 1 and 2 * len(unknown) < len(counts)]


def _label_doubt(tree: _Tree, label: int | None, subject: int | None) -> str:
    """A warning if another reading of the labels is as likely, with the pattern for it."""
    levels = tree.levels
    rivals = [i for i in (tree.file, *tree.folders) if i != label and levels[i].classes > 1]
    if label is None:
        rivals = [index for index in rivals if index != subject or index == tree.file]
        # A few single letters, as in `a.csv` and `b.csv`, only count the files.
        rivals = [i for i in rivals if len("".join(set(filter(None, levels[i].labels)))) > 4]
        if not rivals:
            return ""
        return (
            f"no label is taken from the paths. If {_shown(levels[rivals[0]].labels)} are the "
            f"labels, set {_offer(tree, rivals[0], subject)}."
        )
    labels = tree.labels(label)
    if doubt := _left_off_doubt(tree, label, subject):
        return doubt
    said = f"{_shown(labels)} are taken to be the labels."
    if levels[label].activity < 0.1 and _count(labels) > 1:
        if subject is not None and levels[subject].has_people:
            # Beside a person in one name, an unknown word may as well be a place or a device.
            is_shared = subject == label and not levels[label].shares["code"]
            return f"{said} If they are not, set {remedy('pattern', 'none')}." * is_shared
        crossing = [i for i in rivals if i == subject or _repeats_under(levels[i].labels, labels)]
        other = _offer(tree, crossing[0] if crossing else None, label)
        return f"{said} If they are people, set {other}."
    if tree.names_takes(label) and (odd := _odd_labels(labels)):
        return f"{_shown(odd)} may be no label. If so, use --exclude or --label_names."
    for index in (index for index in rivals if index != subject):
        level = levels[index]
        if index < label and level.activity <= levels[label].activity:
            continue  # it only sorts the labels
        is_finer = level.classes > _count(labels) and not _repeats_under(level.labels, labels)
        if level.activity >= _ACTIVITY and (
            not tree.names_takes(index) or (is_finer and levels[label].is_categories)
        ):
            return f"{said} If {_shown(level.labels)} are, set {_offer(tree, index, subject)}."
        if subject is None and level.shares["other"] > 0.5 and _repeats_under(level.labels, labels):
            return f"If {_shown(level.labels)} are people, set {_offer(tree, label, index)}."
    return ""


def _is_filler(name: str) -> bool:
    return all(word.kind == "filler" for word in path_words.words(name))


def _subject_doubt(tree: _Tree, label: int | None, subject: int | None, labels: Values) -> str:
    if subject is None:
        return ""
    level, subjects = tree.levels[subject], tree.subjects(subject, label)
    if level.has_people:  # in a file's name, `s1` may as well be a session or a sample
        is_short = subject == tree.file and re.search(r"(?i)[\W_]s[1-9](?!\d)", level.names[0])
        is_sure = level.people_are_sure and not is_short
    else:
        is_usual = label is not None and subject + 1 == label < tree.file
        is_sure = is_usual and (_count(subjects) == 1 or _repeats_under(labels, subjects))
    spare = [name for name in set(subjects) if name and _is_filler(name)]
    if is_sure and not (spare and _count(subjects) > len(spare)):
        return ""
    said = f"{_shown(subjects)} are taken to be people. If they are not, set"
    return (
        f"{said} {_offer(tree, label, None) if label is not None else remedy('pattern', 'none')}."
    )


def _read_tree(paths: list[Names], *, want_labels: bool) -> list[Tags]:
    tree, nothing = _Tree(paths), [None] * len(paths)
    label = tree.label_level(by_position=want_labels)
    labels = nothing if label is None else tree.labels(label)
    subject = tree.subject_level(label, labels)
    subjects = nothing if subject is None else tree.subjects(subject, label)
    doubts = [_subject_doubt(tree, label, subject, labels)]
    if want_labels:
        doubts.insert(0, _label_doubt(tree, label, subject))
    else:
        label, labels = None, nothing
    how = "" if label is None and subject is None else tree.pattern(label, subject)
    doubt = " ".join(filter(None, doubts))
    return [Tags(*pair, how=how, doubt=doubt) for pair in zip(labels, subjects, strict=True)]


def _is_person(name: str) -> bool:
    return any(word.kind in ("person", "name") for word in path_words.words(name))


def _without_person_as_label(tags: Tags, people: set[str]) -> Tags:
    telling = [word.text for word in path_words.words(tags.label or "") if word.kind != "filler"]
    person = next((name for name in (tags.label, "".join(telling)) if name in people), None)
    return Tags(subject=person) if person else tags


def _like_the_rest(
    strays: list[Names], own: list[Tags], usual: dict[Names, Tags], *, want_labels: bool
) -> list[Tags]:
    """Corrects the tags of the few paths at an odd depth by those of the `usual` paths.

    A person is no class, a file inside a take's own folder is of that take, and where names hold
    the people, one more folder is no person.
    """
    people = {tags.subject for tags in usual.values() if tags.subject}
    own = [_without_person_as_label(tags, people) for tags in own]
    sizes = collections.Counter(path[:-1] for path in usual)
    takes = {
        path[:-1]: tags
        for path, tags in usual.items()
        if sizes[path[:-1]] == 1 and "{label}" in tags.how.rpartition("/")[0]
    }
    depth = len(next(iter(usual))) - 1
    own = [takes.get(path[:depth], tags) for path, tags in zip(strays, own, strict=True)]
    if not people or any("/" in tags.how for tags in usual.values()):
        return own
    names = [path[-1:] for path in (*usual, *strays)]
    by_name = _read_tree(names, want_labels=want_labels)[len(usual) :]
    found = []
    for tags, named in zip(own, by_name, strict=True):
        if named.subject and (named.label or not want_labels):
            found.append(named)
        elif tags.subject and tags.subject not in people and not _is_person(tags.subject):
            found.append(Tags(tags.label))
        else:
            found.append(tags)
    return found


def infer(paths: list[Names], *, want_labels: bool = True) -> list[Tags]:
    """Each path's label and subject. Paths of one depth are compared with each other."""
    by_depth = collections.defaultdict(list)
    for index, path in enumerate(paths):
        by_depth[len(path)].append(index)
    found: dict[int, Tags] = {}
    usual: dict[Names, Tags] = {}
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
            tags = [Tags()] * len(alike) if is_aside else tags
        if usual:
            tags = _like_the_rest(alike, tags, usual, want_labels=want_labels)
        usual = usual or dict(zip(alike, tags, strict=True))
        found |= dict(zip(indices, tags, strict=True))
    return [found[index] for index in range(len(paths))]


def names_activity(path: Names) -> bool:
    return any(map(vocabulary.names_activity, path))
