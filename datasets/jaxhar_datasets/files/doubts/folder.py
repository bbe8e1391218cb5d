"""All that was read, as the checks look at it."""

import collections
import dataclasses
import functools
from collections.abc import Iterable

from jaxhar_datasets.files.description import Entry
from jaxhar_datasets.files.problems import LeftOut
from jaxhar_datasets.files.remarks import Kind
from jaxhar_datasets.files.samples import Take
from jaxhar_datasets.recording import Recording


@dataclasses.dataclass(frozen=True)
class Folder:
    """Only `logs` is there for a program's own arrays.

    Attributes:
        logs: As in `Reading`.
        takes: By `Recording.source`.
        above: As in `Description`, as is `entries`.
    """

    logs: list[Recording]
    takes: dict[str, Take] = dataclasses.field(default_factory=dict)
    above: tuple[str, ...] = ()
    entries: tuple[Entry, ...] = ()
    left: LeftOut = dataclasses.field(default_factory=LeftOut)
    labelled: bool = True

    @functools.cached_property
    def recordings(self) -> list[Recording]:
        return [piece for log in self.logs for piece in log.pieces()]

    @functools.cached_property
    def by_source(self) -> dict[str, list[Recording]]:
        found = collections.defaultdict(list)
        for recording in self.recordings:
            found[recording.source].append(recording)
        return dict(found)

    @functools.cached_property
    def classes(self) -> list[str]:
        return sorted({each.label for each in self.recordings if each.label is not None})

    @functools.cached_property
    def has_people(self) -> bool:
        return len({each.subject for each in self.recordings} - {None}) > 1

    def sources_of(self, labels: Iterable[str]) -> tuple[str, ...]:
        wanted = set(labels)
        return tuple(dict.fromkeys(r.source for r in self.recordings if r.label in wanted))

    def is_checked(self, source: str, kind: Kind) -> bool:
        return source in self.takes and kind in self.takes[source].log.settings.checked
