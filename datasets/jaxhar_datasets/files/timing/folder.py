"""Reading all the takes, so that one which leaves its rate unsaid can follow those of its shape."""

import collections
import dataclasses
import re
import statistics
from pathlib import Path

from tqdm import tqdm

from jaxhar_datasets.files.finding import pairing
from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import units
from jaxhar_datasets.files.options import ReadOptions
from jaxhar_datasets.files.problems import LeftOut, NotMotionError, Question, UnknownRate, named
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.files.timing import clock, take
from jaxhar_datasets.files.timing.take import Take

_RATE_IN_NAME = re.compile(r"(?i)(?<![\d.])(\d+(?:\.\d+)?)[ _-]?hz")

Shape = tuple[str, ...]


def _name(root: Path, files: list[LogFile]) -> str:
    """A take goes by its first file's name, or by its folder if the files name only sensors."""
    name = files[0].entry.name
    if len(files) > 1 and not files[0].take:
        return name.rpartition("/")[0] or root.resolve().name
    return name


def _read(root: Path, files: list[LogFile], options: ReadOptions) -> Take:
    names = [file.entry.name for file in files]
    return take.read(files, Source(_name(root, files), files[0].app.name, names), options)


def _shape(files: list[LogFile]) -> Shape:
    return tuple(files[0].columns.header)


def _settled(takes: list[Take], waiting: list[list[LogFile]]) -> dict[tuple[Shape, str], set]:
    """By shape and option, the values that other files, or the paths, give."""
    found: dict[tuple[Shape, str], set] = collections.defaultdict(set)
    for each in takes:
        how, shape = each.source.inferred.get("time", ""), _shape([each.file])
        if how == clock.STATED:
            found[shape, "rate_hz"].add(each.source.rate_hz)
        elif units.quantity(unit := how.partition(" ")[0]) == "time":
            found[shape, "time_unit"].add(unit)
    for files in waiting:
        found[_shape(files), "rate_hz"] |= set(
            map(float, _RATE_IN_NAME.findall(files[0].entry.name))
        )
    return found


def _offer_usual_rate(takes: list[Take], left: LeftOut) -> None:
    """Where a rate must be asked for, that of the other logs is a better guess than any other."""
    if not takes:
        return
    usual = statistics.median_low(float(f"{each.source.rate_hz:.3g}") for each in takes)
    for name, error in left.failed.items():
        if isinstance(error, UnknownRate):
            left.failed[name] = named(name, UnknownRate(f"Other logs have {usual:g} Hz.", usual))


def read_takes(
    root: Path, groups: list[list[LogFile]], options: ReadOptions, left: LeftOut
) -> list[Take]:
    """The takes that can be read, in order. The other files are noted in `left`."""
    takes: dict[int, Take] = {}
    waiting: dict[int, tuple[list[LogFile], Question]] = {}
    progress = tqdm(groups, "Reading", unit="log", delay=1, leave=False, disable=None)
    for index, group in enumerate(progress):
        used = pairing.select(group, options)
        names = [file.entry.name for file in used]
        for file in (file for file in group if file.entry.name not in names):
            left.skipped[file.entry.name] = NotMotionError(
                pairing.reason(file), suspect=pairing.is_orphan(file, group)
            )
        if used:
            with left.catching(*names, is_named=True):
                takes[index] = _read(root, used, options)
            if isinstance(problem := left.failed.get(names[0]), Question):
                waiting[index] = used, problem
    settled = _settled(list(takes.values()), [files for files, _ in waiting.values()])
    for index, (files, question) in waiting.items():
        if len(values := settled[_shape(files), question.option]) == 1:
            (value,) = values
            with left.catching(*(file.entry.name for file in files), is_named=True):
                takes[index] = _read(
                    root, files, dataclasses.replace(options, **{question.option: value})
                )
                source = takes[index].source
                source.inferred["time"] = f"{question.option}={value}, from a path or a like file"
                if question.option == "rate_hz":
                    source.warn(
                        f"it states no rate, so {value:g} Hz is taken from a path or from a file "
                        "with the same header. If that is wrong, set --rate_hz."
                    )
    _offer_usual_rate(list(takes.values()), left)
    return [takes[index] for index in sorted(takes)]
