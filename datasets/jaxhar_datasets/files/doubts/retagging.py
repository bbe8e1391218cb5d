"""The settings that give the logs other labels, people or sensors: a pattern, if one can."""

import collections
import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.description import Basis, LogDescription
from jaxhar_datasets.files.remarks import Answer, Edit
from jaxhar_datasets.files.rules import pattern
from jaxhar_datasets.files.sniff.path_tags import is_exported

_MOST_BLOCKS = 8
_EXAMPLES = 5  # paths from which a pattern is drafted
_SEPARATORS = r"([\W_]+)"

Fields = Mapping[str, str | None]
"""What a path is to give, by `label`, `subject` and `sensor`."""


@dataclasses.dataclass(frozen=True)
class Wish:
    log: LogDescription
    fields: Fields


def of_path(log: LogDescription) -> dict[str, str | None]:
    """What the log's path gives as it is read now."""
    found = {}
    for field in ("label", "subject"):
        fact = getattr(log.tags, field)
        is_said = getattr(log.settings, field) is not None or (fact and fact.basis is Basis.FILE)
        found[field] = fact.value if fact and not is_said else None
    return found


def _with_fields(parts: Sequence[str], fields: Fields) -> list[str] | None:
    """The path with each value in it replaced by its field, as a whole name if it can be."""
    parts = [*parts[:-1], parts[-1].rpartition(".")[0] or parts[-1]]
    for field, value in sorted(fields.items(), key=lambda item: -len(item[1] or "")):
        if not value:
            continue
        text = rf"(?<!\{{){re.escape(value)}(?![a-z]*\}})"
        searches = (rf"^{text}$", rf"(?<![^\W_]){text}(?![^\W_])", text)
        places = ((s, i) for s in searches for i, part in enumerate(parts) if re.search(s, part))
        if not (place := next(places, None)):
            return None
        parts[place[1]] = re.sub(place[0], f"{{{field}}}", parts[place[1]], count=1)
    first = next((index for index, part in enumerate(parts) if "{" in part), None)
    return None if first is None else parts[first:]


def _loosened(name: str, shared: set[str], rest: str) -> str:
    """A name with fields, whose other words are `rest` unless all the paths have them."""
    if "{" not in name:
        return "*"
    pieces = re.split(r"(\{\w+\})", name)
    for index in range(0, len(pieces), 2):
        words = re.split(_SEPARATORS, pieces[index])
        words[::2] = [word if not word or word in shared else rest for word in words[::2]]
        pieces[index] = "".join(words)
    return "".join(pieces)


def _drafts(wishes: Sequence[Wish]) -> Iterator[str]:
    """Patterns that may do, the shortest first."""
    paths = ("/".join(wish.log.file.entry.parts) for wish in wishes)
    shared = set.intersection(*(set(re.split(_SEPARATORS, path)[::2]) for path in paths))
    for wish in wishes[:: len(wishes) // _EXAMPLES + 1]:
        if not (parts := _with_fields(wish.log.file.entry.parts, wish.fields)):
            continue
        for rest in ("*", "{word}"):
            names = [_loosened(part, shared, rest) for part in parts]
            fields = r"\{(?:label|subject|sensor)\}"
            open_ended = [re.sub(rf"(.*{fields}[\W_]).+", r"\1*", name) for name in names]
            yield "/".join(re.sub(rf"^.+?(?=[\W_]{fields})(?<!\}})", "*", n) for n in open_ended)
            yield "/".join(open_ended)
            yield "/".join(names)
            yield "/".join(re.sub(rf"(.*{fields}).*", r"\1*", name) for name in names)
        last = max(index for index, name in enumerate(names) if "{" in name)
        depth = len(wish.log.file.entry.parts) - len(names)
        if last < len(names) - 1 and wish.log.settings.is_at_top:  # for logs at several depths
            yield pattern.TOP + "/".join([*["*"] * depth, *names[: last + 1], "**"])


def _grants(text: str, wishes: Sequence[Wish], above: tuple[str, ...]) -> bool:
    if text == pattern.NONE:
        return not any(value for wish in wishes for value in wish.fields.values())
    matches = []
    for file in (wish.log.file for wish in wishes):
        try:
            found = pattern.match(text, above, file.entry.parts, exported=is_exported(file))
        except UserError:
            return False
        if not found:
            return False
        matches.append(found)
    labels, _ = pattern.labels(text, matches)
    return all(
        (found.groupdict() | {"label": label}).get(field) == value
        for wish, found, label in zip(wishes, matches, labels, strict=True)
        for field, value in wish.fields.items()
    )


def find_pattern(wishes: Sequence[Wish], above: tuple[str, ...], likely: str = "") -> str | None:
    """One that gives every log its fields. `likely` is tried first."""
    drafts = dict.fromkeys([likely, pattern.NONE, *_drafts(wishes)])
    return next((text for text in drafts if text and _grants(text, wishes, above)), None)


def by_value(wishes: Sequence[Wish], field: str) -> list[Edit]:
    """A block for each value of a field."""
    logs = collections.defaultdict(list)
    for wish in wishes:
        logs[wish.fields[field] or ""].append(wish.log.name)
    return [Edit({field: value}, tuple(names)) for value, names in logs.items()]


def answer(wishes: Sequence[Wish], above: tuple[str, ...], likely: str = "") -> Answer | None:
    """None if neither a pattern nor a few blocks can say it."""
    gives = {
        field: tuple(dict.fromkeys(value for wish in wishes if (value := wish.fields[field])))
        for field in wishes[0].fields
    }
    if text := find_pattern(wishes, above, likely):
        return Answer((Edit({"pattern": text}, tuple(wish.log.name for wish in wishes)),), gives)
    if "sensor" in gives:
        alone = [Wish(wish.log, {"sensor": wish.fields["sensor"]}) for wish in wishes]
        is_free = len(gives) > 1 and not any(wish.log.settings.pattern for wish in wishes)
        return answer(alone, above) if is_free else None
    edits = []
    for field in gives:
        changed = [wish for wish in wishes if wish.fields[field] != of_path(wish.log)[field]]
        edits += by_value(changed, field)
    return Answer(tuple(edits), gives) if 0 < len(edits) <= _MOST_BLOCKS else None
