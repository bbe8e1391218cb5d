"""Reads what a config names. All else in this package is computed from the result."""

import dataclasses
import json
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jaxhar_datasets import catalogue, copies, files, in_memory, recordings_file, spelling
from jaxhar_datasets.copies import Copy
from jaxhar_datasets.dataset import Dataset
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import keeping, reader, wording
from jaxhar_datasets.files.description import Sheet
from jaxhar_datasets.files.doubt import Doubt
from jaxhar_datasets.files.doubts import classes
from jaxhar_datasets.files.remarks import Kind, remark
from jaxhar_datasets.files.rules.kept import Kept
from jaxhar_datasets.recording import Recording

IN_MEMORY = "recordings"
"""The `data.name` of recordings that a program passed in. `data.path` is the run's copy of them."""
USERS_OWN = ("files", IN_MEMORY)
PUBLIC_RATE_HZ = 50.0

_MAX_UPSAMPLING = 10
_MAX_DOWNSAMPLING = 1000
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True, eq=False)
class Corpus:
    """Recordings as they were read: uncut, and each with its own rate and channels.

    Attributes:
        dataset: None for a user's own data.
        notes: Warnings about the data.
        doubts: Where the logs may mean something else than they were read as.
        kept: For logs, what a run keeps of how they were read.
        mended: The logs that the user has relabelled, trimmed, turned or left out.
        events: The classes that the user has had cut into takes.
    """

    logs: list[Recording]
    dataset: Dataset | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    copies: tuple[Copy, ...] = ()
    kept: Kept | None = None
    mended: tuple[str, ...] = ()
    events: tuple[str, ...] = ()


def chosen_rate(data: Mapping[str, Any], logged_hz: float) -> float:
    """`data.rate_hz`, or else the data's own."""
    low, high = logged_hz / _MAX_DOWNSAMPLING, logged_hz * _MAX_UPSAMPLING
    rate_hz = float(data["rate_hz"] or logged_hz)
    if not low <= rate_hz <= high:
        raise UserError(
            f"data.rate_hz is {rate_hz:g}. Give {low:g} to {high:g}, or 0 for {logged_hz:g} Hz."
        )
    return rate_hz


def of_recordings(recordings: Iterable[Recording]) -> Corpus:
    """Of a program's own arrays, once they are checked."""
    logs, respelt = spelling.unify(in_memory.checked(recordings))
    return _in_memory(logs, spelling.notes(respelt))


def _in_memory(logs: list[Recording], notes: list[str]) -> Corpus:
    found = copies.find([piece for log in logs for piece in log.pieces()])
    notes = notes + in_memory.warnings(logs, found)
    for note in notes:
        _log.warning("warning: %s", note)
    return Corpus(logs, notes=tuple(notes), copies=tuple(found))


def of_files(data: Mapping[str, Any], sheets: tuple[Sheet, ...] | None = None) -> Corpus:
    """`sheets` take the place of the descriptions that the logs have now."""
    if not data["path"]:
        raise UserError("data.name=files needs your logs. Add --config.data.path=FOLDER.")
    reading = reader.read_as(data["path"], files.ReadOptions(**data["files"]), sheets=sheets)
    reading.log()
    if not reading.recordings:
        raise UserError(f"{data['path']} holds no recordings. `jaxhar inspect` shows why.")
    if classes.only_number_files(reading.recordings):
        labels = [each.label for each in reading.recordings if each.label]
        raise UserError(wording.sentence(remark(Kind.CLASS_PER_FILE, labels=labels)))
    return Corpus(
        reading.logs,
        notes=tuple(reading.notes),
        doubts=tuple(reading.doubts),
        copies=tuple(reading.copies),
        kept=keeping.of(reading.description),
        mended=keeping.mended(reading.description),
        events=keeping.taken_apart(reading),
    )


def load(config: Mapping[str, Any]) -> Corpus:
    """Reads the data that a config, or its data section, names; and logs any warnings and doubts.

    A public data set is read at the config's rate.
    """
    data = config.get("data", config)
    if data["name"] == IN_MEMORY:
        return _in_memory(recordings_file.read(Path(data["path"])), [])
    if data["name"] == "files":
        return of_files(data)
    dataset = catalogue.describe(data["name"])
    logs = catalogue.load(dataset.name, data["path"], chosen_rate(data, PUBLIC_RATE_HZ))
    return Corpus(logs, dataset)


def _source(data: Mapping[str, Any]) -> str:
    """Equal for the data sections for which `load` gives the same."""
    if data["name"] == "files":
        return json.dumps([data["name"], data["path"], dict(data["files"])], sort_keys=True)
    if data["name"] == IN_MEMORY:
        return json.dumps([data["name"], data["path"]])
    return json.dumps([data["name"], data["path"], data["rate_hz"] or PUBLIC_RATE_HZ])


@dataclasses.dataclass(frozen=True)
class Corpora:
    """What one command has read, for it to pass on. Many configs may name one source."""

    _by_source: dict[str, Corpus] = dataclasses.field(default_factory=dict)

    def of(self, data: Mapping[str, Any]) -> Corpus:
        """What a config's data section names. It is read the first time that it is asked for."""
        if _source(data) not in self._by_source:
            self.add(data, load(data))
        return self._by_source[_source(data)]

    def add(self, data: Mapping[str, Any], corpus: Corpus) -> None:
        self._by_source[_source(data)] = corpus

    def users_own(self) -> "Corpora":
        """For another process, which takes a public data set from the cache."""
        return Corpora(
            {key: corpus for key, corpus in self._by_source.items() if not corpus.dataset}
        )
