"""A folder under review: its logs, what looks wrong in them, and the changes that can be undone."""

import collections
import dataclasses
import logging
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jaxhar import suspects
from jaxhar.review import edits, remedies, traces
from jaxhar.review.edits import Replacement
from jaxhar.review.log import Log
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import Reading, ReadOptions, reader
from jaxhar_datasets.files.answers import Files
from jaxhar_datasets.files.description import Entry, Sheet
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.rules import blocks, globs, resolving, writing
from jaxhar_datasets.files.rules.kept import Form

Changes = Mapping[str, Mapping[str, Any]]
"""By a log's name, the keys of its block to set. A None takes one away."""

_log = logging.getLogger(__name__)


class _Block(NamedTuple):
    patterns: list[str]
    keys: dict[str, Any]


def _says(settings: Settings, key: str, value: Any) -> bool:
    if value is None:
        return writing.plain(getattr(settings, key)) in (None, "", edits.NEUTRAL[key])
    wanted = blocks.parse(writing.block_text(["*"], {key: value}), "The change")[0].settings
    return all(getattr(settings, field) == value for field, value in wanted.items())


class Desk:
    """The description on disk is the only record of a change. One thread at a time may use this."""

    def __init__(self, root: Path, options: ReadOptions, forms: tuple[Form, ...] = ()) -> None:
        self.root, self._options, self._forms = root, options, forms
        self.path, self._above = resolving.home(root, options)
        self._done: list[list[Replacement]] = []
        self.read()

    def _unmended(self, reading: Reading) -> Reading:
        sheets = reading.description.sheets
        for with_ignored in (True, False):  # a file may be left out because it is no log
            plain = tuple(
                dataclasses.replace(s, text=edits.unmended(s.text, with_ignored=with_ignored))
                for s in sheets
            )
            if plain == sheets:
                break
            try:
                return reader.read_as(self.root, self._options, sheets=plain, forms=self._forms)
            except UserError:
                if not with_ignored:
                    raise
        return reading

    def read(self) -> None:
        """Reads the logs as `fit` would, and judges them."""
        text = writing.current(self.path)
        reading = reader.read_as(self.root, self._options, forms=self._forms)
        _log.info("Looking for suspects among %d recording(s).", len(reading.recordings))
        found = suspects.find(reading.recordings, reading.copies)
        whole = self._unmended(reading)
        traces.forget()
        self._text = text
        self.doubts, self.notes, self.suspects = reading.doubts, reading.notes, found.suspects
        self.odds: dict[str, float] = {}
        for recording, odds in sorted(found.odds.items(), key=lambda pair: pair[1]):
            self.odds[recording.source] = round(odds, 3)
        self.typical = {
            label: [(each.source, each.start_s, each.seconds) for each in recordings]
            for label, recordings in found.typical.items()
        }
        self._inner = [s for s in reading.description.sheets if s.file != str(self.path)]
        self._files = Files.of(whole.description, self._options, self._above)
        stretches = collections.defaultdict(list)
        for each in whole.logs:
            stretches[each.source].append(each)
        self.logs = {
            described.name: Log(described, stretches[described.name], described.settings)
            for described in whole.description.logs
            if described.name in stretches
        }
        self._settle(text)
        self._judged = {name: (log.mounting, log.state()) for name, log in self.logs.items()}

    def _rules(self, text: str) -> resolving.Rules:
        sheets = [Sheet(str(self.path), text, self._above), *self._inner]
        return resolving.Rules(self._options, sheets)

    def _entries(self, name: str) -> list[Entry]:
        return [file.entry for file in self.logs[name].description.files]

    def _settle(self, text: str) -> None:
        rules = self._rules(text)
        for name, log in self.logs.items():
            log.settings = rules.settings(*self._entries(name))

    def catch_up(self) -> None:
        """With what another program has saved in the description."""
        if writing.current(self.path) != self._text:
            self.read()

    def is_changed(self, name: str) -> bool:
        """Since it was judged."""
        return self.logs[name].state() != self._judged[name][1]

    def suspects_of(self, name: str) -> list[suspects.Suspect]:
        return [each for each in self.suspects if each.source == name]

    def remedy(self, suspect: suspects.Suspect) -> Changes:
        """What is still to change. A turn is for all of that person's logs that need it."""
        alike = [suspect]
        if suspect.kind == "mounting":
            turn = (suspect.kind, suspect.subject, suspect.suggestion)
            alike = [s for s in self.suspects if (s.kind, s.subject, s.suggestion) == turn]
        changes = {}
        for name, each in {each.source: each for each in alike}.items():
            log = self.logs[name]
            remedy = remedies.of(each, log, self.suspects_of(name), self._judged[name][0])
            if log.state() | remedy != log.state():
                changes[name] = remedy
        return changes

    def _block(self, name: str, changes: Mapping[str, Any]) -> _Block:
        """A change to one log, checked and as it is to be written."""
        if name not in self.logs:
            raise UserError(f"There is no log called {name}.")
        log, changes = self.logs[name], dict(changes)
        if not changes.keys() <= set(edits.KEYS):
            raise UserError(f"A change is one of {', '.join(edits.KEYS)}.")
        if "label" in changes:
            changes["label"] = log.to_write(str(changes["label"] or ""))
        if "intervals" in changes:
            changes["intervals"] = [[a, b, log.to_write(x)] for a, b, x in changes["intervals"]]
        if changes.get("keep") == []:
            raise UserError("That would keep nothing of it. Leave it out instead.")
        patterns = [globs.exactly(self._above + file) for file in self._files.of_log[name]]
        said = {key: value for key, value in changes.items() if value is not None}
        blocks.parse(writing.block_text(patterns, said), "The change")
        return _Block(patterns, changes)

    def _written(
        self, wanted: Mapping[str, _Block], at_the_end: Container[str] = ()
    ) -> tuple[str, list[Replacement]]:
        """The description with each change in its log's block, or in a new one `at_the_end`."""
        text, replacements = self._text, []
        for name, block in wanted.items():
            replacements.append(
                edits.added(*block) if name in at_the_end else edits.merged(text, *block)
            )
            text = replacements[-1].applied(text)
        return text, replacements

    def _overruled(self, text: str, wanted: Mapping[str, _Block]) -> dict[str, str]:
        """By log, a key that the reader would not take as it is wanted."""
        rules, found = self._rules(text), {}
        for name, block in wanted.items():
            settings = rules.settings(*self._entries(name))
            if keys := [
                key for key, value in block.keys.items() if not _says(settings, key, value)
            ]:
                found[name] = f"the {keys[0]} of {name}{settings.at(keys[0])}"
        return found

    def _save(self, text: str) -> None:
        if self._options.description == resolving.NONE:
            raise UserError("Changes need a file to go to. Leave out --description=none.")
        writing.write(self.path, text)
        self._text = text
        self._settle(text)

    def change(self, changes: Changes) -> None:
        self.catch_up()
        wanted = {name: self._block(name, change) for name, change in changes.items()}
        text, replacements = self._written(wanted)
        if overruled := self._overruled(text, wanted):  # by a later block, which a last one beats
            text, replacements = self._written(wanted, at_the_end=overruled)
            overruled = self._overruled(text, wanted)
        if overruled:
            raise UserError(
                f"A description in a folder within sets {next(iter(overruled.values()))}. Change "
                "it there, or review that folder."
            )
        if text != self._text:
            self._save(text)
            self._done.append(replacements)

    def _rewrite(self, replacements: Sequence[Replacement]) -> None:
        """For those that may change how any log is read. They stand only if the logs still are."""
        text = earlier = writing.current(self.path)
        for replacement in replacements:
            text = replacement.applied(text)
        self._save(text)
        try:
            self.read()
        except UserError:
            self._save(earlier)
            raise

    def answer(self, text: str) -> None:
        """Adds an answer to a doubt, and reads the logs again."""
        self._rewrite([Replacement("", text)])
        self._done.append([Replacement("", text)])

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    def undo(self) -> None:
        """Takes back the last change, and keeps whatever else was saved in the file since."""
        if not self._done:
            raise UserError("There is nothing to undo.")
        self.catch_up()
        replacements = [replacement.reversed() for replacement in reversed(self._done.pop())]
        text = self._text
        for replacement in replacements:
            text = replacement.applied(text)
        if replacements[0].old.startswith("#") or self._unlabels(text):
            self._rewrite(replacements)
        else:
            self._save(text)

    def _unlabels(self, text: str) -> bool:
        """Whether a log would lose the labels that it was read with. Its own are then unknown."""
        rules = self._rules(text)
        for name, log in self.logs.items():
            now, then = rules.settings(*self._entries(name)), log.description.settings
            if (now.label, now.spans) == (None, None) != (then.label, then.spans):
                return True
        return False
