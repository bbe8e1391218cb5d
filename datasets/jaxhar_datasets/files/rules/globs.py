"""Patterns that choose files, which mean what they do in a `.gitignore`."""

import itertools
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence

import pathspec

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.options import items

_MOST_TRIED = 40  # files for which a shared pattern is sought, before all are listed


class Patterns:
    """They match in any letter case, as Windows and macOS do, and with either kind of slash."""

    def __init__(self, lines: Iterable[str]) -> None:
        written = list(lines)
        plain = [line.replace("\\", "/").removeprefix("./").casefold() for line in written]
        try:
            with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of `[[]`
                self._spec = pathspec.GitIgnoreSpec.from_lines(plain)
        except (ValueError, re.error) as error:
            raise UserError(f"'{','.join(written)}' is not a pattern for files: {error}.") from None
        self._is_given = bool(written)

    @classmethod
    def of_option(cls, text: str) -> "Patterns":
        return cls(items(text))

    def __bool__(self) -> bool:
        return self._is_given

    def match(self, *names: str) -> bool:
        return any(self._spec.match_file(name.casefold()) for name in names)


def literal(text: str) -> str:
    """A pattern for some text within a name."""
    return re.sub(r"[\[*?]", r"[\g<0>]", text).replace("\\", "?")


def exactly(name: str) -> str:
    return "/" + re.sub(" $", "?", literal(name))


def shared_start(texts: Sequence[str]) -> str:
    columns = itertools.takewhile(lambda column: len(set(column)) == 1, zip(*texts, strict=False))
    return "".join(column[0] for column in columns)


def _whole_words(text: str, *, at_start: bool) -> str:
    """Without the part of a word that names share by chance, at its start or else at its end."""
    return re.sub(r"^[^\W_]+" if at_start else r"[^\W_]+$", "", text)


def _shared(names: Sequence[str]) -> Iterator[str]:
    """Patterns that all these names match, the plainest first."""
    files = [name.rpartition("/")[2] for name in names]
    folder = shared_start(names).rpartition("/")[0]
    start = _whole_words(shared_start(files), at_start=False)
    end = shared_start([file[::-1] for file in files])[::-1]
    end = literal(_whole_words(end, at_start=True))
    suffix = literal(re.sub(r".*(?=\.)", "", end)) if "." in end else ""
    if len(set(files)) == 1:
        yield literal(files[0])
    yield f"*{suffix}"
    if folder:
        yield f"/{literal(folder)}/"
    yield from (f"{literal(start)}*", f"*{end}", f"{literal(start)}*{end}")
    for part in names[0].split("/")[:-1]:
        yield f"{literal(part)}/"
    for number, word in enumerate(_words(files[0])):
        yield f"*{literal(word)}*" if number else f"{literal(word)}*"
    if folder:
        yield f"/{literal(folder)}/**/{literal(start)}*{end}"


def _words(name: str) -> list[str]:
    """Each word, with the separators around it."""
    return [name[max(m.start() - 1, 0) : m.end() + 1] for m in re.finditer(r"[^\W_]+", name)]


def selecting(names: Collection[str], others: Collection[str]) -> list[str]:
    """A few patterns that match all of `names` and none of `others`."""
    left = sorted(names)
    found: list[str] = []
    rest = [name for name in others if name not in names]
    if len(left) == 1:
        return [exactly(left[0])]
    while left and len(found) < _MOST_TRIED:
        best, matched = exactly(left[0]), [left[0]]
        for text in dict.fromkeys([*_shared(left), *_shared(left[:2]), *_shared(left[:1])]):
            patterns = Patterns([text])
            caught = list(filter(patterns.match, left))
            if len(caught) > len(matched) and not any(map(patterns.match, rest)):
                best, matched = text, caught
            if len(matched) == len(left):
                break
        found.append(best)
        left = sorted(set(left) - set(matched))
    return found + list(map(exactly, left))
