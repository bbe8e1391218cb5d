"""What the names at one level of a tree hold, found by comparing them: labels, people, counters."""

import collections
import dataclasses
import functools
import itertools
import re
import unicodedata

from jaxhar_datasets.files.guessing import vocabulary
from jaxhar_datasets.files.guessing.path_words import TELLING, Word, words

_CARRIERS = ("pocket", "bag", "backpack", "jacket")
_ANGLES = (45, 90, 180, 270, 360)


def _join(name: str, kept: list[Word]) -> str | None:
    """The words as they are written. After an activity, a stretch of unknown words is left off."""
    runs: list[list[Word]] = []
    for word in kept:
        if runs and not re.search(r"[^\W_]", name[runs[-1][-1].end : word.start]):
            runs[-1].append(word)
        else:
            runs.append([word])
    if any(word.kind == "activity" for word in kept):
        runs = [run for run in runs if any(word.kind in TELLING for word in run)]
    elif runs and any(word.kind in TELLING for word in runs[0]):  # `rpe8` is a counter
        runs = runs[:1] + [run for run in runs[1:] if not name[run[-1].end :][:1].isdecimal()]
    return "_".join(name[run[0].start : run[-1].end] for run in runs) or None


def _key(kept: list[Word]) -> str:
    return " ".join(vocabulary.folded(word.text) for word in kept)


def _share(texts: dict[str, list[Word]], *kinds: str) -> float:
    """Of the distinct texts, the share with a word of these kinds."""
    distinct = {_key(kept): kept for kept in texts.values() if kept}
    having = sum(any(word.kind in kinds for word in kept) for kept in distinct.values())
    return having / max(len(distinct), 1)


def _crosses(pairs: list[tuple[str, str]]) -> bool:
    """Whether there are several first parts, most of which come with several second parts."""
    partners = collections.Counter(first for first, _ in set(pairs))
    return len(partners) > 1 and 2 * sum(count > 1 for count in partners.values()) > len(partners)


def _meaningful(names: list[str]) -> dict[str, list[Word]]:
    """Each distinct name's words, without counters, fillers and what all the names share."""
    parsed = {name: words(name) for name in dict.fromkeys(names)}
    numbers = {w.text.lstrip("0") for each in parsed.values() for w in each if w.kind == "number"}
    angles = {str(n) for n in _ANGLES if not {str(n - 1), str(n + 1)} & numbers}
    kept = {}
    for name, each in parsed.items():
        idle = {"number", "filler", "person"}
        idle |= {"code"} if any(word.kind == "activity" for word in each) else set()
        kept[name] = [
            word
            for before, word in zip((None, *each), each, strict=False)
            if word.kind not in idle
            or (word.text in angles and before and before.kind not in ("number", "filler"))
        ]
    sets = [{vocabulary.folded(word.text) for word in each} for each in kept.values() if each]
    shared = set.intersection(*sets) if len(sets) > 1 else set()
    distinct = {
        name: [w for w in each if w.kind == "activity" or vocabulary.folded(w.text) not in shared]
        for name, each in kept.items()
    }
    # `fan_on` and `fan_off` are better labels than `on` and `off`.
    return distinct if _share(distinct, "activity", "other", "name", "code") else kept


def _is_side_of_place(name: str, each: list[Word], index: int) -> bool:
    """True of the `left` in `walk_left_hand`, and not of that in `lying left_chest`."""
    word, before, after = each[index], each[:index][-1:], each[index + 1 :][:1]
    if word.kind != "direction" or not after or after[0].kind != "place":
        return False
    is_parted = bool(name[word.end : after[0].start].strip())
    return not (is_parted and before and not name[before[0].end : word.start].strip())


def _without_places(kept: dict[str, list[Word]]) -> dict[str, list[Word]]:
    """Drops where the sensor was, if each place has several activities: `walk_left_pocket`."""
    rest, pairs = {}, []
    for name, each in kept.items():
        places = [
            word
            for index, word in enumerate(each)
            if word.kind == "place" or _is_side_of_place(name, each, index)
        ]
        rest[name] = [word for word in each if word not in places]
        pairs += [(_key(places), _key(rest[name]))] if places and rest[name] else []
    is_carried = any(place.rpartition(" ")[2] in _CARRIERS for place, _ in pairs)
    return rest if (is_carried or _crosses(pairs)) and _share(rest, "activity") >= 0.5 else kept


def _without_remarks(kept: dict[str, list[Word]]) -> dict[str, list[Word]]:
    """Drops words that only tell the takes of a label apart: `walk_long`, `test_by_xu_walk`."""
    known = set(map(_key, kept.values())) - {""}
    lengthless, tests = {}, {}
    for name, each in kept.items():
        rest = [word for word in each if word.text.casefold() not in ("long", "short")]
        if rest != each and _key(rest) in known:
            lengthless[name] = rest
        is_test = any(word.text.casefold() == "test" for word in words(name))
        if is_test and _key(rest := [word for word in rest if word.kind != "other"]) in known:
            tests[name] = rest
    # A long jump is no jump, but long walks and long runs are walks and runs.
    return kept | tests | (lengthless if len(set(map(_key, lengthless.values()))) > 1 else {})


def _with_most_activities(kept: dict[str, list[Word]], *kinds: str) -> set[str]:
    """The words of these kinds that come with several activities, which most of the names have."""
    cores = {name: _key([w for w in each if w.kind == "activity"]) for name, each in kept.items()}
    counts = collections.Counter(filter(None, cores.values()))
    partners = collections.defaultdict(set)
    for name, each in kept.items():
        for word in (word for word in each if word.kind in kinds and cores[name]):
            partners[_key([word])].add(cores[name])
    return {
        text
        for text, cores in partners.items()
        if len(cores) > 1 and 2 * sum(counts[core] for core in cores) > counts.total()
    }


def _without_conditions(kept: dict[str, list[Word]]) -> dict[str, list[Word]]:
    """Drops unknown words that vary apart from the activity, as a place or a device does.

    Those are the `JP` of `walk_JP`, and the side that follows a place in `walk_chest_left`.
    """
    unknown = _with_most_activities(kept, "other", "place")
    sides = _with_most_activities(kept, "direction") & {"left", "right"}
    rest = {}
    for name, each in kept.items():
        placed = {
            word
            for before, word in itertools.pairwise(words(name))
            if _key([word]) in sides
            and (_key([before]) in unknown or (before.kind == "place" and before not in each))
        }
        rest[name] = [w for w in each if w not in placed and _key([w]) not in unknown] or each
    dropped = {_key([w]) for name, each in kept.items() for w in each if w not in rest[name]}
    # Every take has a place, so words that only some takes have tell more of their activity.
    having = sum(rest[n] != kept[n] or any(w.kind == "place" for w in words(n)) for n in kept)
    return rest if len(dropped) > 1 and having > 0.7 * len(kept) else kept


def _in_one_way(labels: dict[str, str | None]) -> dict[str, str | None]:
    """Where names are a stem and a counter, and most stems are the labels, all of them are.

    A common word is then not cut from `NoSignal_1`, nor is `Motion_1` a class of its own.
    """
    shapes = {name: re.fullmatch(r"(\D*[^\W\d_])[\W_]*\d+\W?", name) for name in labels}
    stems = {name: shape[1] for name, shape in shapes.items() if shape}
    given = collections.defaultdict(set)
    for name, stem in stems.items():
        given[stem].add(labels[name])
    whole = {stem for stem, labels in given.items() if labels == {stem}}
    counts_takes = sum(stem in whole for stem in stems.values()) > len(whole)
    if not counts_takes or 2 * len(whole) < len(given):
        return labels

    def is_maimed(stem: str) -> bool:
        of_stem = given[stem]
        is_sound = all(vocabulary.names_activity(str(label)) for label in of_stem)
        return None not in of_stem and not of_stem & whole and not is_sound

    return labels | {name: stem for name, stem in stems.items() if is_maimed(stem)}


def _only_count(names: list[str], people: dict[str, list[Word]]) -> bool:
    """Whether `S1`, `S2` ... count sets or sessions: then each is rarer than the one before."""
    ids = [each[0].text.casefold() for name in names if (each := people[name])]
    if not ids or not all(re.fullmatch(r"s[1-9]\d*", text) for text in ids):
        return False
    counts = [n for _, n in sorted(collections.Counter(int(text[1:]) for text in ids).items())]
    return len(counts) > 2 and counts == sorted(counts, reverse=True) and counts[0] > 4 * counts[-1]


def _coded_people(names: list[str]) -> dict[str, list[Word]]:
    """`f1` and `m2` beside activities, if both letters occur: a woman and a man."""
    codes = {name: [w for w in words(name) if w.kind == "code"] for name in dict.fromkeys(names)}
    prefixes = {w.text.casefold().rstrip("0123456789") for each in codes.values() for w in each}
    active = sum(any(w.kind == "activity" for w in words(name)) for name in codes)
    return codes if prefixes == {"f", "m"} and 2 * active > len(codes) else {}


def _beside_first_names(kept: dict[str, list[Word]]) -> set[str]:
    """Unknown words that stand where first names do: the `xiu` of `xiu_walk` beside `tom_walk`."""
    for end in (0, -1):
        doing: dict[str, dict[str, set[str]]] = {"name": {}, "other": {}}
        for each in kept.values():
            if (core := _key([w for w in each if w.kind == "activity"])) and each[
                end
            ].kind in doing:
                doing[each[end].kind].setdefault(_key([each[end]]), set()).add(core)
        known = set().union(*doing["name"].values())
        found = {text for text, done in doing["other"].items() if len(done) > 1 or done & known}
        if found and 3 * len(doing["name"]) >= len(found):
            return found
    return set()


def _people(kept: dict[str, list[Word]]) -> tuple[dict[str, list[Word]], bool]:
    """The words that name people, and whether known first names vouch for that."""
    if _share(kept, "name") >= 0.4 and _share(kept, "activity") < 0.2:
        firsts = {name: each[:1] for name, each in kept.items()}
        others = [(_key(each[1:]), _key(each[:1])) for each in kept.values()]
        if _share(firsts, "name") >= 0.4 and not _crosses(others):
            return kept, True
    for end in (slice(None, 1), slice(-1, None)):
        ends = {name: each[end] for name, each in kept.items() if len(each) > 1}
        rest = {name: [w for w in kept[name] if w not in ends[name]] for name in ends}
        if len(ends) < 0.7 * sum(map(bool, kept.values())) or _share(ends, *TELLING, "code") > 0.25:
            continue
        is_named = _share(ends, "name") >= 0.5
        crosses = _crosses([(_key(ends[name]), _key(rest[name])) for name in ends])
        if is_named or (crosses and (_share(rest, "activity") >= 0.3 or _share(ends, "name"))):
            return {
                n: e for n, e in ends.items() if e[0].kind not in ("activity", "place")
            }, is_named
    strangers = _beside_first_names(kept)
    return {
        name: [w for w in each if w.kind == "name" or _key([w]) in strangers][:1]
        for name, each in kept.items()
    }, not strangers


@dataclasses.dataclass(frozen=True)
class Level:
    """The names at one depth of the paths, one for each take, and what they hold.

    Attributes:
        labels: What is left of each name without its counters, dates, fillers and person.
        people: The person in each name.
        people_are_sure: False if only the way in which a word repeats suggests that it is a person.
        left_off: Unknown words that are not in the labels, since most activities come with them.
        long_labels: The labels with those words.
        shares: Of the distinct labels, the share with a word of each kind.
    """

    names: list[str]
    labels: list[str | None]
    people: list[str | None]
    people_are_sure: bool
    left_off: list[str]
    long_labels: list[str | None]
    shares: dict[str, float]

    @classmethod
    def of(cls, names: list[str]) -> "Level":
        names = [unicodedata.normalize("NFC", name) for name in names]
        kept = _without_places(_meaningful(names))
        people = {name: [w for w in words(name) if w.kind == "person"][:1] for name in kept}
        people = {name: [] for name in kept} if _only_count(names, people) else people
        is_sure = True
        if 2 * sum(map(bool, people.values())) < len(people):
            coded = _coded_people(names)
            named, is_sure = (coded, False) if coded else _people(kept)
            people = {name: people[name] or named.get(name, []) for name in kept}
        kept = {name: [w for w in each if w not in people[name]] for name, each in kept.items()}
        whole = _without_remarks(kept)
        kept = _without_conditions(whole)
        left_off = (w.text for name, each in whole.items() for w in each if w not in kept[name])
        long_labels = {name: _join(name, each) for name, each in whole.items()}
        labels = _in_one_way({name: _join(name, each) for name, each in kept.items()})
        persons = {name: _join(name, each) for name, each in people.items()}
        return cls(
            names,
            labels=[labels[name] for name in names],
            people=[persons[name] for name in names],
            people_are_sure=is_sure,
            left_off=list(dict.fromkeys(left_off)),
            long_labels=[long_labels[name] for name in names],
            shares={kind: _share(kept, kind) for kind in (*TELLING, "code", "other")},
        )

    @functools.cached_property
    def classes(self) -> int:
        return len({label.casefold() for label in self.labels if label})

    @functools.cached_property
    def is_varied(self) -> bool:
        """Whether the names differ, and in more than counters and fillers."""
        return self.classes > 0 and len({name.casefold() for name in self.names}) > 1

    @functools.cached_property
    def activity(self) -> float:
        """How much the labels look like activities, from 0 to 1. `left` and `slow` count less."""
        if self.shares["place"] == 1:  # as in `left_pocket`
            return self.shares["activity"]
        return max(
            self.shares["activity"], 0.4 * (self.shares["direction"] + self.shares["manner"])
        )

    @functools.cached_property
    def has_people(self) -> bool:
        return 2 * sum(map(bool, self.people)) > len(self.people)

    @functools.cached_property
    def is_numbers(self) -> bool:
        """Whether the names are short numbers, which may stand for anything."""
        return all(name.isdecimal() and len(name) < 6 for name in self.names)

    @functools.cached_property
    def is_categories(self) -> bool:
        """Whether the names are kinds of activity, such as `ADL` and `falls`."""
        texts = (word.text.casefold() for name in set(self.names) for word in words(name))
        return self.classes > 0 and all(text in vocabulary.CATEGORIES for text in texts)
