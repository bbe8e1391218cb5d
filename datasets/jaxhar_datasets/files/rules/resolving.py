"""Which descriptions a path has, and the settings that they and the flags give each file."""

import dataclasses
import functools
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.description import Entry, Sheet
from jaxhar_datasets.files.doubt import DESCRIPTION
from jaxhar_datasets.files.guessing import names as column_names
from jaxhar_datasets.files.listing import Listing
from jaxhar_datasets.files.options import ReadOptions, Settings, chosen
from jaxhar_datasets.files.remarks import Edit, Kind, Remark, remark
from jaxhar_datasets.files.rules import blocks
from jaxhar_datasets.files.rules.globs import Patterns
from jaxhar_datasets.files.rules.kept import Form

NONE = "none"
IGNORED = "the description ignores it"
EXCLUDED = "the exclude option leaves it out"
NOT_INCLUDED = "the include option does not choose it"


def _way_down(folder: Path, root: Path) -> str:
    """From a folder to the top of the names under `root`, with a slash at its end."""
    parts = list(root.relative_to(folder).parts)
    if root.is_file():
        parts[-1:] = [archives.stem(root.name)] if archives.is_archive(root) else []
    return "".join(f"{part}/" for part in parts)


def home(root: Path, options: ReadOptions) -> tuple[Path, str]:
    """Where the description of `root` is, or would be; and the way from there down to the logs.

    It is the one that the user names, else the nearest in the folder or above it.
    """
    root = Path(os.path.abspath(root))  # noqa: PTH100  # a link's own folder counts
    if options.description:
        return Path(options.description).expanduser(), ""
    folders = [root, *root.parents] if root.is_dir() else list(root.parents)
    nearest = next((place for place in folders if os.path.isfile(place / DESCRIPTION)), folders[0])  # noqa: PTH113  # False where it may not look
    return nearest / DESCRIPTION, _way_down(nearest, root)


def find_sheets(listing: Listing, options: ReadOptions) -> list[Sheet]:
    """The description of the whole, and then those of folders within it, outermost first."""
    if options.description == NONE:
        return []
    path, above = home(listing.root, options)
    if options.description and not path.is_file():
        raise UserError(f"There is no description at {path}. `jaxhar inspect --save` writes one.")
    sheets = [Sheet(str(path), blocks.read_text(path), above)] if path.is_file() else []
    if options.description:
        return sheets
    inner = [entry for entry in listing.entries if entry.parts[-1] == DESCRIPTION]
    for entry in sorted(inner, key=lambda entry: len(entry.parts)):
        if not (path.is_file() and entry.path.samefile(path)):
            below = entry.name.removesuffix(DESCRIPTION)
            sheets.append(Sheet(entry.name, blocks.read_text(entry.path), below=below))
    return sheets


@functools.lru_cache(maxsize=256)
def _patterns(option: str) -> Patterns:
    return Patterns.of_option(option)


def _objection(settings: Settings, names: Sequence[str]) -> str:
    if settings.ignore:
        return IGNORED
    if settings.exclude and _patterns(settings.exclude).match(*names):
        return EXCLUDED
    if settings.include and not _patterns(settings.include).match(*names):
        return NOT_INCLUDED
    return ""


def _axes(form: tuple[str, ...]) -> tuple[str, ...]:
    """A form without the columns that are no axes, if it names any."""
    named = [name for name in form[1:] if column_names.meaning(name).axis]
    return (form[0], *named) if named else form


def _overlaid(
    settings: Settings, values: Mapping[str, Any], places: Mapping[str, str], top: int = 0
) -> Settings:
    """With `values`, of which `places` has those that stand in a description."""
    lines = {key: place for key, place in settings.places.items() if key not in values}
    if "pattern" in values:
        settings = dataclasses.replace(settings, top=top)
    checked = settings.checked | values.get("checked", frozenset())
    return dataclasses.replace(
        settings, **{**values, "checked": checked}, places=lines | {**places}
    )


class Rules:
    """Later blocks win, and flags win over all.

    Attributes:
        forms: Of a run's logs. They fill in what neither blocks nor flags say.
        answers: The reader's own guesses, with which it goes on to find all its questions.
    """

    def __init__(
        self,
        options: ReadOptions,
        sheets: Sequence[Sheet] = (),
        forms: Sequence[Form] = (),
        answers: Sequence[Edit] = (),
    ) -> None:
        self.options, self.sheets, self.forms, self.answers = options, sheets, forms, answers
        self._flags = chosen(options)
        for key, value in self._flags.items():
            blocks.check_option(key, value)
        self._blocks = [(s, block) for s in sheets for block in blocks.parse(s.text, s.file)]
        self._answered = [(frozenset(edit.files), edit.settings) for edit in answers]
        self._by_name: dict[str, set[int]] = {}
        self._by_blocks: dict[frozenset[int], Settings] = {}

    def _matching(self, name: str) -> set[int]:
        if name not in self._by_name:
            self._by_name[name] = {
                index
                for index, (sheet, block) in enumerate(self._blocks)
                if name.startswith(sheet.below)
                and block.files.match(sheet.above + name.removeprefix(sheet.below))
            }
        return self._by_name[name]

    def settings(self, *entries: Entry, form: Form | None = None) -> Settings:
        """Of the blocks that match any of these files; and then of a form, if they have one."""
        names = {name for entry in entries for name in (entry.name, entry.written)}
        matching = frozenset().union(*map(self._matching, names))
        if matching not in self._by_blocks:
            settings = Settings(is_at_top=not any(sheet.above for sheet in self.sheets))
            for sheet, block in (self._blocks[index] for index in sorted(matching)):
                top = sheet.below.count("/") - sheet.above.count("/")
                settings = _overlaid(settings, block.settings, block.places, top)
            self._by_blocks[matching] = _overlaid(settings, self._flags, {})
        settings = self._by_blocks[matching]
        for files, values in self._answered:
            if files & names:
                settings = _overlaid(settings, values, {})
        if not form:
            return settings
        unsaid = {key: value for key, value in form.given.items() if not getattr(settings, key)}
        return dataclasses.replace(settings, **unsaid, from_run=frozenset(unsaid), usual=form.found)

    def applied(self, entry: Entry, form: Form | None = None) -> Entry:
        """The entry with its settings."""
        settings = self.settings(entry, form=form)
        objection = _objection(settings, (entry.name, entry.written))
        return dataclasses.replace(entry, settings=settings, objection=objection)

    def form(self, form: tuple[str, ...]) -> Form | None:
        """The run's form that a file has. Unless columns go by number, its axes are enough."""
        exact = (kept for kept in self.forms if kept.form == form)
        alike = (
            kept
            for kept in self.forms
            if _axes(kept.form) == _axes(form)
            and not re.search(r"=\s*\d", kept.given.get("columns", ""))
        )
        return next(exact, None) or next(alike, None)

    def idle_blocks(self) -> list[Remark]:
        """Those that have matched no file so far, though all the files in their reach were seen."""
        used = set().union(*self._by_name.values())
        return [
            remark(Kind.IDLE_BLOCK, place=block.places["files"])
            for index, (sheet, block) in enumerate(self._blocks)
            if index not in used and not sheet.above
        ]
