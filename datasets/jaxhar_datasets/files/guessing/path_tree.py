"""Which level of the paths holds the labels, and which the people, decided for all of them."""

import collections
import re
from collections.abc import Sequence

from jaxhar_datasets.files.guessing import path_words
from jaxhar_datasets.files.guessing.path_levels import Level

Names = tuple[str, ...]
"""A take's folders, and then its file's name without the suffix."""
Values = Sequence[str | None]

ACTIVITY = 1 / 3  # of a level's labels look like activities, if the level holds the labels


def count_distinct(values: Values) -> int:
    return len({value.casefold() for value in values if value})


def repeats_under(inner: Values, outer: Values) -> bool:
    """Whether most of the takes have an inner value that comes with several outer ones."""
    pairs = {(a.casefold(), b.casefold()) for a, b in zip(inner, outer, strict=True) if a and b}
    partners = collections.Counter(value for value, _ in pairs)
    return 2 * sum(partners[value.casefold()] > 1 for value in inner if value) > len(inner)


class Tree:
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
        is_distinct = len(set(names)) > 0.8 * len(names) or len(set(files)) == 1
        numbered = sum(bool(re.search(r"\d", name)) for name in names)
        return (
            alone
            and is_distinct
            and (2 * numbered > len(names) or (numbered > 0 and not any(files)))
        )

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
        fit = [i for i in varied if self.levels[i].activity >= max(ACTIVITY, 0.6 * best)]
        if not fit:
            return None
        chosen = min(fit, key=self.names_takes)
        above = self.levels[chosen - 1]
        if chosen and self.names_takes(chosen) and above.classes > 1 and not above.has_people:
            is_split_up = repeats_under(self.levels[chosen].labels, above.labels)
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
        return level.classes > 1 and any(repeats_under(level.labels, people) for people in above)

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
            keeps_name = is_plain and count_distinct(level.names) == level.classes and any(files)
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
        is_known = level.activity >= ACTIVITY or level.shares["place"] >= 0.5 or level.is_categories
        return level.classes > 0 and not is_known

    def subject_level(self, label: int | None, labels: Values) -> int | None:
        for index in (*range(self.file), self.file):
            level = self.levels[index]
            if not level.has_people or (count_distinct(level.people) == 1 and index == self.file):
                continue
            # `user_27.csv` is a counter if no number comes twice, though each class has many.
            is_counter = (
                count_distinct(level.people) == len(self.paths) > 3 * max(count_distinct(labels), 1)
            )
            if not (is_counter and any(labels) and self.names_takes(index)):
                return index
        above = range(self.file if label is None else label)
        fit = [i for i in above if self._may_be_people(i)]
        if varied := [i for i in fit if count_distinct(self.levels[i].names) > 1]:
            return varied[0] if len(varied) == 1 else None
        if label is not None and label + 1 < self.file and self._may_be_people(label + 1):
            below = self.levels[label + 1]
            if not below.is_numbers and repeats_under(below.names, labels):
                return label + 1
        near = [i for i in fit if i >= (self.file - 2 if label is None else label - 1)]
        return next((i for i in near[::-1] if len(path_words.words(self.paths[0][i])) <= 3), None)

    def subjects(self, index: int, label: int | None) -> Values:
        level = self.levels[index]
        if index in (label, self.file):
            return level.people
        is_shared = level.has_people and count_distinct(level.people) < count_distinct(level.names)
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
