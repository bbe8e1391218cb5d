"""A file's or folder's name as words, each of a kind: activity, person, place, filler and so on."""

import functools
import itertools
import re
from typing import NamedTuple

from jaxhar_datasets.files.guessing import vocabulary

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]*(?:ary|ch|il|ust|ber)|e|y)?"
_DATE = re.compile(
    rf"(?i)(?:\d{{4}}[-_.]\d\d?[-_.]\d\d?|\d\d?[-_.]\d\d?[-_.]\d{{4}}|\d{{8,}}|"
    rf"(?<![a-z]){_MONTH}[-_. ]?\d+|\d+[-_. ]?{_MONTH}(?![a-z]))"
    r"(?:(?:[-_.: T]|at)*\d+(?![a-z]{3})(?:[ _]?[ap]m\b|Z\b|[hms](?![a-z]))?)*"
)
_CHUNK = re.compile(r"[^\s_\-.,;:()\[\]+#@&~=']+")
_SERIAL = re.compile(r"(?i)(?=(?:.*\d[a-z]){2})[a-z\d]{6,}|(?=.*\d[a-f])[a-f\d]{6,}")
_CHIP = re.compile(r"(?i)(?:mpu|lsm|bmi|icm|ism|adxl|lis|iis|bno|qmi)\d\w*")
_AMOUNT = re.compile(
    r"(?i)\d+(?:k?hz|m?g|m?s|secs?|min|m?dps|kg|kmh|mph|x|axis|dof|st|nd|rd|th)|m?g"
)
_PERSON = re.compile(
    r"subject|subj|sub|sbj|user|usr|participant|person|volunteer|patient|player|athlete|proband|"
    r"(?:fe)?male|(?:wo)?man|boy|girl|student|tester|member|teammate|individual|"
    r"participante|sujeto|usuario|persona|pessoa|sujet"
)
_SHORT_PERSON = ("p", "s", "u", "sa", "se", "pp")
_CLASS = re.compile(
    r"act(?:ivity|ion)?|gesture|class|label|ex(?:ercise)?|case|task|motion|pose|digit|letter"
)
_SHORT_COUNTER = ("r", "t", "v", "n", "no", "id")
TELLING = ("activity", "direction", "manner", "place")


class Word(NamedTuple):
    """A part of a name. `kind` is one of `vocabulary.kind`'s, or `number`, `person` or `code`."""

    start: int
    end: int
    text: str
    kind: str


@functools.lru_cache(maxsize=1024)
def _run_together(text: str) -> list[int]:
    """Where to cut an unknown word such as `tomwalk` or `xiupocketjump`; nowhere for most."""
    cuts = [len(text)]
    kinds: set[str] = set()
    while vocabulary.kind(text[: cuts[0]]) != "name":
        ends = (
            (cut, vocabulary.listed_kind(text[cut : cuts[0]].casefold()))
            for cut in range(3, cuts[0] - 2)
        )
        if not (found := next((end for end in ends if end[1] in TELLING), None)):
            return cuts[:-1] if kinds >= {"activity", "place"} else []
        cuts.insert(0, found[0])
        kinds.add(found[1])
    return cuts[:-1] if "activity" in kinds else []


def _pieces(name: str) -> list[Word]:
    """The name cut at separators, capitals and digits."""
    found = [Word(*date.span(), date[0], "filler") for date in _DATE.finditer(name)]
    for chunk in _CHUNK.finditer(_DATE.sub(lambda date: " " * len(date[0]), name)):
        text = chunk[0]
        is_coded = re.fullmatch(r"(?i)(?:[a-z]+\d+){2,4}", text) and re.search(r"(?i)[g-z]", text)
        is_serial = _SERIAL.fullmatch(text) and not is_coded
        if is_serial or _CHIP.fullmatch(text) or (_AMOUNT.fullmatch(text) and len(text) > 1):
            found.append(Word(*chunk.span(), text, "filler"))
            continue
        cuts = [0] + [
            index
            for index in range(1, len(text))
            if text[index].isdecimal() != text[index - 1].isdecimal()
            or (text[index].isupper() and text[index - 1].islower())
            or (
                index > 1
                and text[index - 1 : index + 1].isupper()
                and text[index + 1 :][:1].islower()
            )
        ]
        for start, end in itertools.pairwise([*cuts, len(text)]):
            if text[start].isalpha() and vocabulary.kind(text[start:end]) == "other":
                cuts += [start + cut for cut in _run_together(text[start:end])]
        for start, end in itertools.pairwise([*sorted(cuts), len(text)]):
            part = text[start:end]
            kind = "number" if part.isdecimal() else vocabulary.kind(part)
            found.append(Word(chunk.start() + start, chunk.start() + end, part, kind))
    return sorted(found)


def _pair_kind(first: Word, second: Word) -> str:
    """What two neighbours are together, as in `user_3`, `D01` or `R2`; nothing if they are two."""
    prefix = vocabulary.folded(first.text)
    if _PERSON.fullmatch(prefix) and second.kind in ("number", "name", "other"):
        return "person"
    if _CLASS.fullmatch(prefix) and len(second.text) == 1 and second.text.isalpha():
        return "code"
    if second.kind != "number" or first.kind == "number":
        return ""
    if prefix in ("figure", "fig") and second.text == "8":
        return "activity"
    if _CLASS.fullmatch(prefix):
        return "code"
    if (
        first.end != second.start
        or len(prefix) > 2
        or first.kind != "other"
        or not prefix.isascii()
    ):
        return ""
    if prefix in _SHORT_PERSON:
        return "person"
    return "filler" if prefix in _SHORT_COUNTER else "code"


def _is_lone(word: Word) -> bool:
    """Whether a word is an activity only where no other word could be."""
    return word.text.casefold() in ("train", "reading")


@functools.lru_cache(maxsize=1024)
def words(name: str) -> tuple[Word, ...]:
    found: list[Word] = []
    for word in _pieces(name):
        if found and (kind := _pair_kind(found[-1], word)):
            start = found.pop().start
            word = Word(start, word.end, name[start : word.end], kind)
        found.append(word)
    if not any(word.kind in ("activity", "other", "code") and not _is_lone(word) for word in found):
        found = [word._replace(kind="activity") if _is_lone(word) else word for word in found]
    return tuple(found)


def is_serial(text: str) -> bool:
    """Whether a word looks like a device's number, such as `00A17C2E`, and not like a count."""
    return bool(_SERIAL.fullmatch(text))
