"""The `include` and `exclude` options, whose patterns mean what they do in a `.gitignore`."""

import pathspec

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.options import ReadOptions, items

EXCLUDED = "the exclude option leaves it out"
NOT_INCLUDED = "the include option does not choose it"


class Patterns:
    """The patterns of one option. They match in any letter case, as Windows and macOS do."""

    def __init__(self, text: str) -> None:
        lines = [item.replace("\\", "/").removeprefix("./").casefold() for item in items(text)]
        try:
            self._spec = pathspec.GitIgnoreSpec.from_lines(lines)
        except ValueError as error:
            raise UserError(f"'{text}' is not a pattern for files: {error}.") from None
        self._is_given = bool(lines)

    def __bool__(self) -> bool:
        return self._is_given

    def match(self, *names: str) -> bool:
        return any(self._spec.match_file(name.casefold()) for name in names)


class Choice:
    """Which files the user wants."""

    def __init__(self, options: ReadOptions) -> None:
        self._include, self._exclude = Patterns(options.include), Patterns(options.exclude)

    def objection(self, *names: str) -> str:
        """Why a file that goes by these names is left out; nothing if it is wanted."""
        if self._exclude and self._exclude.match(*names):
            return EXCLUDED
        return NOT_INCLUDED if self._include and not self._include.match(*names) else ""
