"""What the paths may mean besides: other labels, people, a split, or sensors worn at once.

Beyond the readings that guessing found as likely, the evidence is in which parts of the paths vary.
"""

import collections
import dataclasses
import re
from collections.abc import Iterator

from jaxhar_datasets.files.description import LogDescription
from jaxhar_datasets.files.doubts import retagging
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.doubts.retagging import Wish
from jaxhar_datasets.files.guessing import apps, names, path_words, vocabulary
from jaxhar_datasets.files.remarks import Answer, Edit, Kind, Remark, setting
from jaxhar_datasets.files.rules import pattern

_MOST_SENSORS = 20
_SAME_LENGTH_S = 0.05
_CROSSING = 0.3  # of the classes, which must come with several words
_MANY_TAKES = 5
_AT_ONCE = 0.9  # of the longer log's time
_MOST_LOGS = 0.5  # the share of the logs that evidence must be about


@dataclasses.dataclass(frozen=True)
class _Part:
    """One place in paths of one shape, and the word that each log has there."""

    words: dict[str, str]
    others: dict[str, tuple[str, ...]]

    @property
    def values(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.words.values())))

    def alike(self) -> list[list[str]]:
        """The groups of logs whose paths differ in nothing else."""
        groups = collections.defaultdict(list)
        for name, rest in self.others.items():
            groups[rest].append(name)
        return [group for group in groups.values() if len(group) > 1]


def _words(log: LogDescription) -> list[tuple[tuple[int, int], str]]:
    """The folders, and the words of the file's name. Each has its place, counted from the start."""
    *folders, file = log.file.entry.parts
    stem = file.rpartition(".")[0] or file
    if log.file.app == apps.EDGE_IMPULSE.name:  # what follows the label only numbers the file
        stem = stem.partition(".")[0]
    dates = [
        word for word in path_words.words(stem) if word.kind == "filler" and word.text[0] < ":"
    ]
    for date in reversed(dates):
        stem = stem[: date.start] + re.sub(r"[\W_]", "", date.text) + stem[date.end :]
    found = [((depth, 0), folder) for depth, folder in enumerate(folders)]
    return found + [((-1, at), word) for at, word in enumerate(re.findall(r"[^\W_]+", stem))]


def _parts(folder: Folder) -> Iterator[_Part]:
    """Those that vary, and that most logs have. A name's words also count from its end."""
    logs = {name: _words(take.log) for name, take in folder.takes.items()}
    found: dict[tuple[int, int], dict[str, int]] = collections.defaultdict(dict)
    for name, parts in logs.items():
        for index, (place, _) in enumerate(parts):
            found[place][name] = index
            if place[0] < 0:
                found[-2, index - len(parts)][name] = index
    seen = []
    for indices in found.values():
        words = {name: logs[name][index][1] for name, index in indices.items()}
        if (
            len(words) > _MOST_LOGS * len(logs)
            and len(set(words.values())) > 1
            and words not in seen
        ):
            seen.append(words)
            others = {
                name: tuple(word for at, (_, word) in enumerate(logs[name]) if at != index)
                for name, index in indices.items()
            }
            yield _Part(words, others)


def _is_used(word: str, name: str, folder: Folder) -> bool:
    """Whether a word of its path is the log's label, subject, split or sensor."""
    log, plain = folder.takes[name].log, word.casefold()
    tags, recordings = log.tags, folder.by_source[name]
    said = {fact.value for fact in (tags.label, tags.subject) if fact}
    said |= {each.label for each in recordings} | {each.subject for each in recordings}
    taken = [value.casefold() for value in said if value]
    if any(
        plain in re.split(r"[\W_]+", used) or (used in plain and len(used) > 2) for used in taken
    ):
        return True
    if tags.split and tags.split.value and any(split in plain for split in vocabulary.SPLITS):
        return True
    return word not in "/".join(log.file.parts)


def _only_counts(word: str) -> bool:
    """Whether it is a date, a counter or a known filler."""
    return all(each.kind in ("number", "filler") for each in path_words.words(word))


def _unused(part: _Part, folder: Folder) -> bool:
    used = sum(_is_used(word, name, folder) for name, word in part.words.items())
    return used <= _MOST_LOGS * len(part.words) / 2


def _wishes(part: _Part, folder: Folder, field: str) -> list[Wish]:
    """The logs with this part of their path as a field, and no longer as any other."""
    wishes = []
    for name, word in part.words.items():
        log = folder.takes[name].log
        now = {
            key: None if value == word else value for key, value in retagging.of_path(log).items()
        }
        wishes.append(Wish(log, now | {field: word}))
    return wishes


def _only(part: _Part, word: str) -> Answer:
    others = tuple(name for name, said in part.words.items() if said != word)
    return Answer((Edit({"ignore": True}, others),), {"only": (word,)})


def _ran_together(group: list[str], folder: Folder) -> tuple[bool, bool]:
    """Whether the logs have one length; and whether dates show that they ran at one time."""
    samples = [folder.takes[name].samples for name in group]
    lengths = [each.seconds for each in samples]
    is_equal = max(lengths) - min(lengths) <= max(_SAME_LENGTH_S, 0.002 * max(lengths))
    if not all(each.is_dated for each in samples):
        return is_equal, False
    shared = min(each.origin + each.seconds for each in samples) - max(s.origin for s in samples)
    return is_equal and shared > 0, shared > _AT_ONCE * max(lengths)


def _have_chance_lengths(groups: list[list[str]], folder: Folder) -> bool:
    """Whether the groups differ in length, and not as a plan with a time for each class would."""
    by_labels = collections.defaultdict(list)
    for group in groups:
        labels = frozenset(each.label for name in group for each in folder.by_source[name])
        by_labels[labels].append(folder.takes[group[0]].samples.seconds)
    if any(max(counts) > 1.1 * min(counts) for counts in by_labels.values()):
        return True
    lengths = [counts[0] for counts in by_labels.values()]
    is_planned = all(abs(seconds - round(seconds)) < 0.1 for seconds in lengths)
    return not is_planned and len({round(seconds) for seconds in lengths}) > 2


def _is_worn_at_once(part: _Part, folder: Folder) -> bool:
    """Takes of a fixed length are equal too, so then the word must be unused, and no counter."""
    groups = part.alike()
    if not groups or len(part.values) > _MOST_SENSORS:
        return False
    if not _unused(part, folder) and any(folder.takes[n].log.settings.pattern for n in part.words):
        return False  # the user has said what the word is
    equal, dated = zip(*(_ran_together(group, folder) for group in groups), strict=True)
    together = [g for g, *evidence in zip(groups, equal, dated, strict=True) if any(evidence)]
    if len(together) < 0.8 * len(groups) or sum(map(len, together)) <= _MOST_LOGS * len(
        folder.takes
    ):
        return False
    if sum(dated) > _MOST_LOGS * len(groups) or _have_chance_lengths(together, folder):
        return True
    is_counter = any(_only_counts(word) and not path_words.is_serial(word) for word in part.values)
    return _unused(part, folder) and not is_counter


def _as_sensors(part: _Part, folder: Folder) -> Remark:
    answers = [retagging.answer(_wishes(part, folder, "sensor"), folder.above)]
    answers += [_only(part, word) for word in part.values[:3]]
    if _unused(part, folder) and not folder.has_people:
        answers.append(retagging.answer(_wishes(part, folder, "subject"), folder.above))
    found = tuple(filter(None, answers))
    return Remark(Kind.WORN_AT_ONCE, {"words": part.values}, found, tuple(part.words))


def _as_split(part: _Part, wishes: list[Wish], folder: Folder) -> list[Answer]:
    """Either of two words may be the test set."""
    if len(part.values) != 2 or any(each.split for each in folder.logs):
        return []
    edits: tuple[Edit, ...] = ()
    gives = {}
    if any(wish.fields != retagging.of_path(wish.log) for wish in wishes):
        if not (tagging := retagging.answer(wishes, folder.above)):
            return []
        edits, gives = tagging.edits, {**tagging.gives}
    answers = []
    for word in part.values:
        tested = tuple(name for name, said in part.words.items() if said == word)
        trained = tuple(name for name in part.words if name not in tested)
        sides = (Edit({"split": "train"}, trained), Edit({"split": "test"}, tested))
        answers.append(Answer((*edits, *sides), gives | {"split": (word,)}))
    return answers


def _may_matter(part: _Part, folder: Folder) -> bool:
    """A word that comes again, and does more than sort or repeat the labels.

    A number must also come with several logs of each of several classes, where no people are known.
    """
    words = collections.defaultdict(set)
    for name, word in part.words.items():
        words[frozenset(each.label for each in folder.by_source[name])].add(word)
    crossing = sum(len(seen) > 1 for seen in words.values())
    if len(part.words) < 2 * len(part.values) or crossing < _CROSSING * len(words):
        return False
    if all(word.isdecimal() and len(word) < 5 for word in part.values):
        pairs = sum(map(len, words.values()))
        is_repeated = len(part.words) >= 2 * pairs and pairs >= 1.5 * len(part.values)
        return is_repeated and not folder.has_people
    telling = [word for word in part.words.values() if not _only_counts(word)]
    is_sensor = all(names.find_sensor(names.words(word))[0] for word in telling)
    return len(set(telling)) > 1 and len(telling) > _MOST_LOGS * len(part.words) and not is_sensor


def _longer_labels(part: _Part, folder: Folder) -> Answer | None:
    """With the word as a part of each label, where the two stand side by side."""
    wishes = []
    for name, word in part.words.items():
        log = folder.takes[name].log
        now = retagging.of_path(log)
        label, other = re.escape(now["label"] or "/"), re.escape(word)
        both = re.search(rf"{label}[-_ .]{other}|{other}[-_ .]{label}", log.file.entry.name)
        if not both:
            return None
        wishes.append(Wish(log, now | {"label": both[0]}))
    return retagging.answer(wishes, folder.above)


def _exchanged(part: _Part, folder: Folder) -> Answer | None:
    """With the word as the label, and what were taken for labels as the people."""
    logs = [(folder.takes[name].log, word) for name, word in part.words.items()]
    if folder.has_people or not all(retagging.of_path(log)["label"] for log, _ in logs):
        return None
    wishes = [
        Wish(log, {"label": w, "subject": retagging.of_path(log)["label"]}) for log, w in logs
    ]
    return retagging.answer(wishes, folder.above)


def _as_unused(part: _Part, folder: Folder) -> Remark:
    people, labels = _wishes(part, folder, "subject"), _wishes(part, folder, "label")
    same = [Wish(wish.log, retagging.of_path(wish.log)) for wish in people]
    answers = [
        retagging.answer(people, folder.above),
        _longer_labels(part, folder) or retagging.answer(labels, folder.above),
        *(_only(part, word) for word in part.values[:2] if len(part.values) <= 4),
        *_as_split(part, same, folder),
        _exchanged(part, folder),
    ]
    found = tuple(filter(None, answers)) or (setting(pattern=pattern.NONE),)
    return Remark(Kind.UNUSED_WORD, {"words": part.values}, found, tuple(part.words))


def _labels_as_split(wishes: list[Wish], folder: Folder) -> list[Answer]:
    """Where what was taken for two classes may be a training set and a test set."""
    words = {wish.log.name: str(retagging.of_path(wish.log)["label"]) for wish in wishes}
    if not all(wish.fields["label"] for wish in wishes):
        return []
    unnamed = [Wish(wish.log, {**wish.fields, "subject": None}) for wish in wishes]
    return _as_split(_Part(words, {}), unnamed, folder)


def _rivals(folder: Folder) -> list[Remark]:
    by_reading = collections.defaultdict(list)
    for log in (take.log for take in folder.takes.values()):
        for rival in log.tags.rivals:
            wish = Wish(log, {"label": rival.label, "subject": rival.subject})
            by_reading[rival.kind, rival.names, rival.pattern].append(wish)
    found = []
    for (kind, about, likely), wishes in by_reading.items():
        has_labels = any(wish.fields["label"] for wish in wishes)
        if kind is Kind.LABELS and not has_labels and len(wishes) >= _MANY_TAKES * len(about):
            continue  # nobody records so many takes of each person, and labels none of them
        answers = [retagging.answer(wishes, folder.above, likely) or setting(pattern=pattern.NONE)]
        if kind is Kind.LABELS:
            answers += _labels_as_split(wishes, folder)
        if kind is Kind.ODD_LABELS:
            wishes = [wish for wish in wishes if retagging.of_path(wish.log)["label"] in about]
            answers = [setting(label=""), setting(ignore=True)]
        sources = tuple(wish.log.name for wish in wishes)
        if sources:
            found.append(Remark(kind, {"names": about}, tuple(answers), sources))
    return found


def _places(folder: Folder) -> list[Remark]:
    """Paths such as `phone/` and `watch/` that hold the same classes, which then move two ways."""
    place_of = {}
    for name, take in folder.takes.items():
        words = (word for part in take.log.file.parts for word in path_words.words(part))
        if named := sorted({word.text.casefold() for word in words if word.kind == "place"}):
            place_of[name] = " ".join(named)
    places = collections.defaultdict(set)
    for recording in (r for r in folder.recordings if r.label and r.source in place_of):
        places[recording.label].add(place_of[recording.source])
    if not (mixed := sorted(set().union(*(worn for worn in places.values() if len(worn) > 1)))):
        return []
    answers = tuple(_only(_Part(place_of, {}), place) for place in mixed[:3])
    return [Remark(Kind.PLACES, {"words": mixed}, answers, tuple(place_of))]


def _covered(part: _Part, found: list[Remark]) -> bool:
    """Whether a doubt already names these words."""
    for each in found:
        shown = [*each.values.get("words", ()), *each.values.get("names", ())]
        shown += [
            word for answer in each.answers for given in answer.gives.values() for word in given
        ]
        text = " ".join(shown).casefold()
        if sum(word.casefold() in text for word in part.values) > _MOST_LOGS * len(part.values):
            return True
    return False


def remarks(folder: Folder) -> list[Remark]:
    parts = list(_parts(folder))
    found = _rivals(folder) if folder.labelled else []
    together = next((part for part in parts if _is_worn_at_once(part, folder)), None)
    if together:
        found.append(_as_sensors(together, folder))
    if not folder.labelled:
        return found
    if not together:
        found += _places(folder)
    unused = [part for part in parts if _unused(part, folder)]
    is_guessed = not any(take.log.settings.pattern for take in folder.takes.values())
    for part in unused if is_guessed else ():
        asked = sum(each.kind is Kind.UNUSED_WORD for each in found)
        if asked < 2 and _may_matter(part, folder) and not _covered(part, found):
            found.append(_as_unused(part, folder))
    return found
