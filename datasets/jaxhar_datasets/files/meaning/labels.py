"""Each take's label, subject and split: from its columns, a table of intervals or its path."""

import collections
import dataclasses
import re
from pathlib import Path, PurePosixPath

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.finding import pairing, walk
from jaxhar_datasets.files.finding.survey import LogFile
from jaxhar_datasets.files.meaning import (
    apps,
    intervals,
    own_split,
    paths,
    pattern,
    vocabulary,
)
from jaxhar_datasets.files.meaning.path_levels import Level
from jaxhar_datasets.files.meaning.pattern import Tags
from jaxhar_datasets.files.options import ReadOptions, items, remedy
from jaxhar_datasets.files.parsing import cells, decoding, edge_impulse
from jaxhar_datasets.files.timing.take import Take
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.spelling import relabelled


def _is_exported(file: LogFile) -> bool:
    """Whether the file is one sensor in a folder that an app wrote for a take."""
    return not file.take or file.entry.path.with_name("Metadata.csv").exists()


def _match(compiled: re.Pattern[str], root: Path, file: LogFile) -> re.Match[str]:
    above = root.absolute().parent.parts
    if file.entry.path != root:
        above += (archives.stem(root.resolve().name),)
    path = PurePosixPath(*above, *file.entry.parts)
    # An app's export is a folder of sensors, which a pattern may treat as the file.
    for candidate in (path, path.parent) if _is_exported(file) else (path,):
        if match := compiled.search(str(candidate)):
            return match
    raise UserError(
        f"{file.entry.name}: its path does not match the pattern. Check {pattern.EXAMPLE}, or "
        "choose the files with --include and --exclude."
    )


def _edge_impulse_labels(
    takes: list[Take], places: list[paths.Names], entries: list[walk.Entry]
) -> dict[int, Tags]:
    """By take, the label in an `info.labels`, or in a name such as `<label>.<id>.json`."""
    listed_in: dict[Path, str | None] = {}
    for entry in entries:
        if entry.path.name == "info.labels":
            listed_in |= edge_impulse.listed_labels(entry.path)

    def in_name(file: LogFile) -> str | None:
        in_split = {"training", "testing"} & {part.casefold() for part in file.entry.parts[:-1]}
        label, *rest = file.entry.parts[-1].split(".")
        return label if len(rest) > 1 and (file.app is apps.EDGE_IMPULSE or in_split) else None

    named = [in_name(take.file) for take in takes]
    # `walk/sample.1.json` beside `run/sample.2.json`: the folders are the labels.
    names_tell = len(set(named)) > 1 or len({place[:-1] for place in places}) == 1
    found = {}
    for index, (take, place) in enumerate(zip(takes, places, strict=True)):
        if take.file.entry.path in listed_in:
            found[index] = Tags(listed_in[take.file.entry.path], how="info.labels")
        elif named[index] and names_tell and len(place) < 3:
            found[index] = Tags(named[index], how="{label}.*")
    return found


def _column_labels(take: Take) -> set[str]:
    return {change.label for change in take.changes if change.label}


def _sure_of_column(takes: list[Take], places: list[paths.Names]) -> set[int]:
    """The takes whose label column outranks their path. One named `state` or `y` may not."""
    sure, guessed = set(), collections.defaultdict(list)
    for index, take in enumerate(takes):
        if _column_labels(take) and take.file.columns.label_is_guessed:
            guessed[take.source.columns["label"]].append(index)
        elif _column_labels(take):
            sure.add(index)
    for alike in guessed.values():
        labels = [_column_labels(takes[index]) for index in alike]
        every = set().union(*labels)
        are_activities = 2 * sum(map(vocabulary.names_activity, every)) >= len(every)
        paths_tell = all(paths.names_activity(places[index]) for index in alike)
        if are_activities and (max(map(len, labels)) > 1 or not paths_tell):
            sure.update(alike)
    return sure


def _by_layout(
    takes: list[Take], places: list[paths.Names], tabled: set[int], entries: list[walk.Entry]
) -> list[Tags]:
    """What each path says. It gives a label only to a take that has none of its own."""
    exported = _edge_impulse_labels(takes, places, entries)
    places = [(*place[:-1], "") if i in exported else place for i, place in enumerate(places)]
    own = tabled | exported.keys() | _sure_of_column(takes, places)
    bare = [index for index in range(len(takes)) if index not in own]
    found = dict(zip(bare, paths.infer([places[index] for index in bare]), strict=True))
    own |= {index for index in bare if _column_labels(takes[index]) and not found[index].label}
    people = paths.infer(places, want_labels=False) if own else []
    for index in own:
        named = exported.get(index, Tags())
        doubt = "" if "subject" in takes[index].source.columns else people[index].doubt
        how = ", ".join(filter(None, (people[index].how, named.how)))
        found[index] = Tags(named.label, people[index].subject, how=how, doubt=doubt)
    if (known := set().union(*(_column_labels(takes[index]) for index in own))) or tabled:
        # Among many logs that carry their labels, a name that is no activity is not one.
        for index in set(bare) - own if 4 * len(own) > len(takes) else ():
            label = found[index].label
            if label and label not in known and not Level.of([label]).shares["activity"]:
                found[index] = people[index]
    return [found[index] for index in range(len(takes))]


@dataclasses.dataclass(frozen=True)
class Tagged:
    """A take, with what its path and the tables of intervals say about it."""

    take: Take
    tags: Tags
    split: str | None
    placed: intervals.Placed | None


def _without_column_labels(take: Take) -> Take:
    column = take.source.columns.pop("label")
    take.source.unused_columns.append(column)
    if len(_column_labels(take)) > 1:
        take.source.warn(
            f"the column '{column}' is not used. If it holds the labels, set "
            f"{remedy('columns', f'label={column!r}')}."
        )
    return take.without_labels()


def _subjects_are_placeholders(takes: list[Take], all_tags: list[Tags]) -> bool:
    """Whether the subject column is the same in all logs, whose paths name several people."""
    pairs = {
        (change.subject, tags.subject)
        for take, tags in zip(takes, all_tags, strict=True)
        for change in take.changes
        if change.subject
    }
    return len({own for own, _ in pairs}) == 1 and len({named for _, named in pairs} - {None}) > 1


def _without_column_subjects(take: Take) -> Take:
    column = take.source.columns.pop("subject")
    take.source.unused_columns.append(column)
    take.source.warn(f"'{column}' is the same in every log, so the people come from the paths.")
    changes = [dataclasses.replace(change, subject=None) for change in take.changes]
    return dataclasses.replace(take, changes=changes)


def tag(
    root: Path,
    takes: list[Take],
    placed: dict[int, intervals.Placed],
    entries: list[walk.Entry],
    options: ReadOptions,
) -> list[Tagged]:
    """Decides for all the takes together, since one path alone says little."""
    stems = ["" if _is_exported(take.file) else take.file.entry.stem for take in takes]
    written = [(*pairing.folders(t.file), stem) for t, stem in zip(takes, stems, strict=True)]
    splits, places = zip(*own_split.find(written), strict=True)
    tabled = {index for index, each in placed.items() if each.intervals[0].label}
    if options.pattern == pattern.NONE:
        all_tags = [Tags()] * len(takes)
    elif options.pattern:
        compiled = pattern.compile_pattern(options.pattern)
        all_tags = pattern.tags(options.pattern, [_match(compiled, root, t.file) for t in takes])
    else:
        all_tags = _by_layout(takes, list(places), tabled, entries)
    if _subjects_are_placeholders(takes, all_tags):
        takes = [_without_column_subjects(t) if "subject" in t.source.columns else t for t in takes]
    guessed = set().union(*(_column_labels(t) for t in takes if t.file.columns.label_is_guessed))
    is_constant = len(guessed) == 1 and min(guessed).isdecimal()
    tagged = []
    for index, (take, tags) in enumerate(zip(takes, all_tags, strict=True)):
        split = None if options.own_split == "ignore" else splits[index]
        is_outranked = take.file.columns.label_is_guessed and (tags.label or is_constant)
        take.source.warn(tags.doubt)
        if tags.how:
            take.source.inferred["paths"] = tags.how
        if "label" in take.source.columns and (index in placed or is_outranked):
            take = _without_column_labels(take)
        tagged.append(Tagged(take, tags, split=split, placed=placed.get(index)))
    return tagged


def apply(tagged: Tagged, logs: list[Recording]) -> list[Recording]:
    """A blank cell among filled ones means "unknown", so a path fills all of a take or none."""
    label, subject = cells.label(tagged.tags.label), cells.label(tagged.tags.subject)
    if tagged.placed:
        logs = intervals.apply(tagged.placed, logs, tagged.take, label)
        label, subject = None, subject or tagged.placed.subject
    has_labels = any(log.label or log.intervals for log in logs)
    has_subjects = any(log.subject for log in logs)
    return [
        dataclasses.replace(
            log,
            label=log.label if has_labels else label,
            subject=log.subject if has_subjects else subject,
            split=tagged.split,
        )
        for log in logs
    ]


def _given_names(option: str, root: Path, encoding: str) -> dict[str | None, str | None]:
    """The `label_names` option: `1=walk,2=run`, or a file with a code and a name on each line."""
    if "=" in option:
        return dict(item.partition("=")[::2] for item in items(option))
    folder = root if root.is_dir() else root.parent
    if not (path := folder / Path(option).expanduser()).is_file():
        raise UserError(
            f"label_names names no file at {path}. Give a file below the logs' folder, or the "
            f"names themselves: {remedy('label_names', '1=walk,2=run')}."
        )
    lines = next(decoding.blocks(path, encoding, 1 << 20), "").split("\n")
    pairs = (re.split(r"\s*[,;:=\s]\s*", line.strip(), maxsplit=1) for line in lines)
    return {pair[0]: cells.label(pair[1]) for pair in pairs if len(pair) == 2}


def rename(logs: list[Recording], root: Path, options: ReadOptions) -> list[Recording]:
    """Gives the labels the names in the `label_names` option."""
    if not options.label_names:
        return logs
    new = _given_names(options.label_names, root, options.encoding)
    labels = {piece.label for log in logs for piece in log.pieces() if piece.label}
    if not labels & new.keys():
        raise UserError(f"label_names names none of the labels: {listed(sorted(labels), 20)}.")
    return [relabelled(log, new) for log in logs]
