"""From remarks to warnings, and to doubts whose answers are blocks and flags."""

import collections
import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from jaxhar_datasets.errors import listed
from jaxhar_datasets.files import wording
from jaxhar_datasets.files.description import Description
from jaxhar_datasets.files.doubt import Doubt
from jaxhar_datasets.files.options import ReadOptions, chosen, items, remedy
from jaxhar_datasets.files.problems import typed
from jaxhar_datasets.files.remarks import Answer, Edit, Kind, Remark
from jaxhar_datasets.files.rules import globs, writing

_ALIKE = 3  # warnings that differ only in their figures are said this often
_FLAGS = {field.name for field in dataclasses.fields(ReadOptions)}


@dataclasses.dataclass(frozen=True)
class Files:
    """The names that a block must match, or must not.

    Attributes:
        of_log: Each log's files, and those beside it, by its name.
        others: The tables that are no part of a log.
        above: The way from the description down to these names.
        unread: Those of the others that may be logs.
    """

    of_log: Mapping[str, tuple[str, ...]]
    others: tuple[str, ...]
    above: str = ""
    options: ReadOptions = dataclasses.field(default_factory=ReadOptions)
    unread: tuple[str, ...] = ()

    @classmethod
    def of(cls, description: Description, options: ReadOptions, above: str) -> "Files":
        of_log = {log.name: (*log.file_names, *log.beside) for log in description.logs}
        used = {name for files in of_log.values() for name in files}
        others = (entry.name for entry in description.entries if entry.name not in used)
        return cls(of_log, tuple(others), above, options, description.unread)

    def are_all_logs(self, names: Iterable[str]) -> bool:
        return bool(self.of_log) and set(names) == self.of_log.keys()

    def patterns(self, names: Sequence[str], *, spares_others: bool, above: str) -> list[str]:
        """For these logs or files, and no other log. `spares_others` if no other file either."""
        meant = {file for name in names for file in self.of_log.get(name, (name,))}
        rest = [file for files in self.of_log.values() for file in files if file not in meant]
        rest += (
            name for name in (self.others if spares_others else self.unread) if name not in meant
        )
        if not above and not rest:
            return ["*"]
        outside = [re.sub(r"[^/]+/$", "_/", above) + min(meant), min(meant)] if above else []
        rest = [above + name for name in rest] + outside
        return globs.selecting({above + name for name in meant}, rest)

    def block(self, edit: Edit) -> str:
        patterns = self.patterns(edit.files, spares_others=_is_sweeping(edit), above=self.above)
        return writing.block_text(patterns, edit.settings)

    def flags(self, edit: Edit) -> dict[str, str | float] | None:
        """The flags that do what a block does, if there are any."""
        if edit.settings.keys() == {"ignore"}:
            patterns = self.patterns(edit.files, spares_others=True, above="")
            with_no_comma = (text.replace(",", "?") for text in patterns)
            return {"exclude": ",".join([*items(self.options.exclude), *with_no_comma])}
        is_for_all = self.are_all_logs(edit.files) and edit.settings.keys() <= _FLAGS
        return dict(edit.settings) if is_for_all else None


def _is_sweeping(edit: Edit) -> bool:
    """Whether its settings would also change how a file that is no log is read."""
    return bool(edit.settings.keys() & {"ignore", "intervals", "columns", "row_channels"})


def _edits(answer: Answer, files: tuple[str, ...]) -> list[Edit]:
    return [Edit(edit.settings, edit.files or files) for edit in answer.edits]


def answer_text(meaning: str, edits: Sequence[Edit], files: Files) -> str:
    flagged = chosen(files.options).keys() & {key for edit in edits for key in edit.settings}
    dropped = "".join(
        f" (and leave out --{key}, which wins over a block)" for key in sorted(flagged)
    )
    return writing.comment(f"If {meaning}{dropped}:") + "\n".join(map(files.block, edits))


def _doubt(remark: Remark, files: Files) -> Doubt:
    texts = []
    flags: list[str] = []
    for answer in remark.answers:
        edits, meaning = _edits(answer, remark.files), wording.meaning(answer)
        texts.append(answer_text(meaning, edits, files))
        as_flags = files.flags(edits[0]) if len(edits) == 1 else None
        if as_flags and len(flags) < 2:
            remedies = " and ".join(remedy(key, typed(value)) for key, value in as_flags.items())
            flags.append(f"If {meaning}, set {remedies}.")
    if remark.kind is not Kind.UNREAD:
        as_read = Edit({"checked": [remark.kind.value]}, remark.files)
        texts.append(answer_text("it is right as it is read", [as_read], files))
    question = wording.sentence(remark)
    return Doubt(question, remark.files, tuple(texts), remark.kind.value, tuple(flags))


def _joined(remarks: Iterable[Remark], key_of: Callable[[Remark], object]) -> list[Remark]:
    """The first of each group, with the files of all."""
    groups = collections.defaultdict(list)
    for remark in remarks:
        groups[key_of(remark)].append(remark)
    return [
        dataclasses.replace(group[0], files=tuple(dict.fromkeys(f for r in group for f in r.files)))
        for group in groups.values()
    ]


def _without_figures(remark: Remark) -> str:
    return re.sub(r"(?<![\w=])\d[\d.]*", "", wording.sentence(remark))


def doubts(remarks: Iterable[Remark], files: Files) -> list[Doubt]:
    """One for all the files that raise a question with the same answers."""

    def key(remark: Remark) -> tuple[str, ...]:
        cause = _without_figures(remark)[:40] if remark.kind in (Kind.UNREAD, Kind.MIXED) else ""
        return remark.kind, cause, repr(remark.answers)

    return [_doubt(remark, files) for remark in _joined(remarks, key)]


def warnings(remarks: Iterable[Remark]) -> list[str]:
    """Each is said once, after the files that it is about."""
    distinct = _joined(remarks, wording.sentence)
    counts = collections.Counter(map(_without_figures, distinct))

    def key(remark: Remark) -> str:
        is_common = remark.files and counts[_without_figures(remark)] > _ALIKE
        return _without_figures(remark) if is_common else wording.sentence(remark)

    return [
        (f"{listed(remark.files, 3)}: " if remark.files else "") + wording.sentence(remark)
        for remark in _joined(distinct, key)
    ]
