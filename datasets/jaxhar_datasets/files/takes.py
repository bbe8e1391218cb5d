"""From a listing to takes. Sniffing and loading take turns, so that each file is parsed once."""

import dataclasses
import statistics

from tqdm import tqdm

from jaxhar_datasets.files.description import Entry, Fact
from jaxhar_datasets.files.formats.base import LabelTable
from jaxhar_datasets.files.listing import Listing
from jaxhar_datasets.files.load import samples
from jaxhar_datasets.files.problems import (
    LeftOut,
    NotMotionError,
    Question,
    UnknownRate,
    named,
    naming,
)
from jaxhar_datasets.files.rules.resolving import Rules
from jaxhar_datasets.files.samples import Take
from jaxhar_datasets.files.sniff import logs, opening, pairing, survey
from jaxhar_datasets.files.sniff.logs import Parsed
from jaxhar_datasets.files.sniff.survey import LogFile


@dataclasses.dataclass(frozen=True)
class Takes:
    """The logs on their grids, before their units are looked at; and all else that was found."""

    takes: list[Take]
    tables: list[LabelTable]
    entries: list[Entry]
    left: LeftOut


def _parse(used: list[LogFile], beside: list[LogFile], files: Listing, rules: Rules) -> Parsed:
    tables = []
    for file in used:
        with naming(file.entry.name):
            tables.append(file.opened.read(file.entry, logs.watching(file)))
    settings = rules.settings(*(file.entry for file in used), form=rules.form(used[0].form))
    names = tuple(file.entry.name for file in beside)
    return Parsed(logs.name_of(files.root, used), used, tables, names, settings)


def _take(parsed: Parsed, borrowed: Fact | None = None) -> Take:
    log = logs.describe(parsed, borrowed)
    return Take(log, samples.of(log, parsed.tables))


def _offer_usual_rate(takes: list[Take], left: LeftOut) -> None:
    """Where a rate must be asked for, that of the other logs is a better guess than any other."""
    if not takes:
        return
    usual = statistics.median_low(float(f"{each.samples.rate_hz:.3g}") for each in takes)
    for name, error in left.failed.items():
        if isinstance(error, UnknownRate):
            left.failed[name] = named(name, UnknownRate(f"Other logs have {usual:g} Hz.", usual))


def _read(groups: list[list[LogFile]], files: Listing, rules: Rules, left: LeftOut) -> list[Take]:
    """One that leaves its rate or its unit of time unsaid waits for the others of its shape."""
    takes: dict[int, Take] = {}
    waiting: dict[int, tuple[Parsed, str]] = {}
    progress = tqdm(groups, "Reading", unit="log", delay=1, leave=False, disable=None)
    for index, group in enumerate(progress):
        used, parsed = pairing.select(group), None
        names = [file.entry.name for file in used]
        beside = [file for file in group if file.entry.name not in names]
        for file in beside:
            reason = NotMotionError(pairing.reason(file), suspect=pairing.is_orphan(file, group))
            left.skipped[file.entry.name] = reason
        if not used:
            continue
        with left.catching(*names, is_named=True):
            parsed = _parse(used, beside, files, rules)
            takes[index] = _take(parsed)
        if parsed and isinstance(problem := left.failed.get(names[0]), Question):
            waiting[index] = parsed, problem.option
    known = [take.log for take in takes.values()]
    answers = logs.answers_of_others(known, [parsed for parsed, _ in waiting.values()])
    for index, (parsed, option) in waiting.items():
        if answer := answers.get((tuple(parsed.files[0].columns.header), option)):
            with left.catching(*(file.entry.name for file in parsed.files), is_named=True):
                takes[index] = _take(parsed, answer)
    _offer_usual_rate(list(takes.values()), left)
    return [takes[index] for index in sorted(takes)]


def read(files: Listing, rules: Rules, *, labelled: bool) -> Takes:
    """Raises `Unanswered`, or a `UserError`, if too few files can be read."""
    left = LeftOut()
    found = opening.open_all(files, rules, left)
    surveyed = survey.survey(found.opened, files.scratch, left)
    if not labelled:
        surveyed = [dataclasses.replace(f, columns=f.columns.without("label")) for f in surveyed]
    left.check(files.root, read=sum(bool(file.columns.signals) for file in surveyed))
    pairing.check_extras(surveyed)
    takes = _read(pairing.group(surveyed, files.above), files, rules, left)
    left.check(files.root, read=sum(len(take.log.files) for take in takes))
    return Takes(takes, found.tables, found.entries, left)
