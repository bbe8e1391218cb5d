"""What each log's path says of its label, subject and split: by a pattern, or by comparison."""

import collections
import dataclasses
import re
from pathlib import Path, PurePath

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.description import Basis, Fact, FileDescription, Rival, Tags
from jaxhar_datasets.files.guessing import apps, own_split, paths, vocabulary
from jaxhar_datasets.files.guessing.path_levels import Level
from jaxhar_datasets.files.remarks import Kind
from jaxhar_datasets.files.rules import pattern
from jaxhar_datasets.files.samples import Take
from jaxhar_datasets.files.sniff import pairing
from jaxhar_datasets.files.text import cells

Listed = dict[Path, str | None]
"""The labels that an export lists for its files."""


def is_exported(file: FileDescription) -> bool:
    """Whether the file is one sensor in a folder that an app wrote for a take."""
    return not file.take or file.entry.path.with_name("Metadata.csv").exists()


def _edge_impulse_labels(
    takes: list[Take], places: list[paths.Names], listed: Listed
) -> dict[int, paths.PathTags]:
    """By take, the label in an `info.labels`, or in a name such as `<label>.<id>.json`."""

    def in_name(file: FileDescription) -> str | None:
        in_split = {"training", "testing"} & {part.casefold() for part in file.parts[:-1]}
        label, *rest = file.parts[-1].split(".")
        return label if len(rest) > 1 and (file.app == apps.EDGE_IMPULSE.name or in_split) else None

    named = [in_name(take.log.file) for take in takes]
    # `walk/sample.1.json` beside `run/sample.2.json`: the folders are the labels.
    names_tell = len(set(named)) > 1 or len({place[:-1] for place in places}) == 1
    found = {}
    for index, (take, place) in enumerate(zip(takes, places, strict=True)):
        if take.log.file.entry.path in listed:
            found[index] = paths.PathTags(listed[take.log.file.entry.path])
        elif named[index] and names_tell and len(place) < 3:
            found[index] = paths.PathTags(named[index], how="{label}.*")
    return found


def _sure_of_column(takes: list[Take], places: list[paths.Names]) -> set[int]:
    """The takes whose label column outranks their path. One named `state` or `y` may not."""
    sure, guessed = set(), collections.defaultdict(list)
    for index, take in enumerate(takes):
        columns = take.log.file.columns
        if take.samples.column_labels and columns.label_is_guessed:
            guessed[columns.title(columns.single["label"])].append(index)
        elif take.samples.column_labels:
            sure.add(index)
    for alike in guessed.values():
        labels = [takes[index].samples.column_labels for index in alike]
        every = set().union(*labels)
        are_activities = 2 * sum(map(vocabulary.names_activity, every)) >= len(every)
        paths_tell = all(paths.names_activity(places[index]) for index in alike)
        if are_activities and (max(map(len, labels)) > 1 or not paths_tell):
            sure.update(alike)
    return sure


def _by_layout(
    takes: list[Take], places: list[paths.Names], tabled: set[int], listed: Listed
) -> list[paths.PathTags]:
    """What each path says. It gives a label only to a take that has none of its own."""
    exported = _edge_impulse_labels(takes, places, listed)
    places = [(*place[:-1], "") if i in exported else place for i, place in enumerate(places)]
    labelled = tabled | exported.keys() | _sure_of_column(takes, places)
    bare = [index for index in range(len(takes)) if index not in labelled]
    found = dict(zip(bare, paths.infer([places[index] for index in bare]), strict=True))
    labelled |= {i for i in bare if takes[i].samples.column_labels and not found[i].label}
    people = paths.infer(places, want_labels=False) if labelled else []
    for index in labelled:
        named = exported.get(index, paths.PathTags())
        rivals = [dataclasses.replace(each, label=named.label) for each in people[index].rivals]
        how = ", ".join(filter(None, (people[index].how, named.how)))
        found[index] = paths.PathTags(named.label, people[index].subject, how, tuple(rivals))
    known = set().union(*(takes[index].samples.column_labels for index in labelled))
    if (known or tabled) and 4 * len(labelled) > len(takes):
        # Among many logs that carry their labels, a name that is no activity is not one.
        for index in set(bare) - labelled:
            label = found[index].label
            if label and label not in known and not Level.of([label]).shares["activity"]:
                found[index] = people[index]
    if all(tags.subject == tags.label for tags in found.values() if tags.subject):
        # The folders only say the labels again.
        found = {
            i: paths.PathTags(tags.label) if tags.subject else tags for i, tags in found.items()
        }
    return [found[index] for index in range(len(takes))]


def _matches(takes: list[Take], above: tuple[str, ...]) -> dict[int, re.Match[str]]:
    """Of the logs that have a pattern."""
    found = {}
    for index, log in enumerate(take.log for take in takes):
        if (given := log.settings.pattern) in ("", pattern.NONE):
            continue
        parts, top = log.file.entry.parts, log.settings.top
        if match := pattern.match(given, above, parts, top, exported=is_exported(log.file)):
            found[index] = match
        elif "pattern" not in log.settings.from_run:
            raise UserError(
                f"{log.file.entry.name}: its path does not match the pattern '{given}'"
                f"{log.settings.at('pattern')}. Check {pattern.EXAMPLE}, or choose the files with "
                "--include and --exclude."
            )
    return found


def _split(take: Take, match: re.Match[str]) -> Fact[str | None]:
    settings = take.log.settings
    split = vocabulary.SPLITS.get(match["split"].casefold(), settings.split)
    if split is None:
        raise UserError(
            f"{take.log.name}: the pattern{settings.at('pattern')} finds the split "
            f"'{match['split']}', which is not train, validation or test. Say which it is in a "
            'block of jaxhar.toml for those files, as in split = "test".'
        )
    return Fact(split, Basis.GIVEN)


def _by_patterns(takes: list[Take], matches: dict[int, re.Match[str]]) -> dict[int, Tags]:
    """Of the logs whose pattern speaks of labels or people."""
    by_pattern = collections.defaultdict(list)
    for index, take in enumerate(takes):
        if index in matches and pattern.has(given := take.log.settings.pattern, "label", "subject"):
            by_pattern[given].append(index)
    found = {i: Tags() for i, take in enumerate(takes) if take.log.settings.pattern == pattern.NONE}
    for given, indices in by_pattern.items():
        labels, longer = pattern.labels(given, [matches[index] for index in indices])
        other = re.sub(r"\{label\}[-_ .]\*", "{label}*", given)
        names = tuple(dict.fromkeys(longer))
        for at, index in enumerate(indices):
            subject = cells.label(matches[index].groupdict().get("subject"))
            found[index] = Tags(
                Fact(cells.label(labels[at]), Basis.GIVEN),
                Fact(subject, Basis.GIVEN),
                pattern=Fact(given, Basis.GIVEN),
                rivals=(Rival(Kind.LABEL_END, names, longer[at], subject, other),)
                if longer
                else (),
            )
    return found


def _guessed(tags: paths.PathTags) -> Tags:
    return Tags(
        Fact(cells.label(tags.label), Basis.NAMES),
        Fact(cells.label(tags.subject), Basis.NAMES),
        pattern=Fact(tags.how, Basis.NAMES) if tags.how else None,
        rivals=tags.rivals,
    )


def of(takes: list[Take], above: tuple[str, ...], tabled: set[int], listed: Listed) -> list[Tags]:
    """Decides for all the takes together, since one path alone says little.

    Args:
        tabled: The takes that a table gives their labels.
    """
    written = []
    for file in (take.log.file for take in takes):
        stem = "" if is_exported(file) else PurePath(file.parts[-1]).stem
        written.append((*pairing.folders(file.parts), stem))
    splits, places = zip(*own_split.find(written), strict=True)
    matches = _matches(takes, above)
    found = _by_patterns(takes, matches)
    if len(found) < len(takes):
        found = (
            dict(enumerate(map(_guessed, _by_layout(takes, list(places), tabled, listed)))) | found
        )
    for index, take in enumerate(takes):
        split: Fact[str | None] = Fact(splits[index], Basis.NAMES)
        path, given = take.log.file.entry.path, take.log.settings.pattern
        if path in listed and not (index in matches and pattern.has(given, "label")):
            found[index] = dataclasses.replace(
                found[index], label=Fact(cells.label(listed[path]), Basis.FILE)
            )
        if index in matches and pattern.has(given, "split"):
            split = _split(take, matches[index])
        found[index] = dataclasses.replace(found[index], split=split)
    return [found[index] for index in range(len(takes))]
