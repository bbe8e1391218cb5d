"""The ways in which a file fails to be read, and the one message that asks for what is missing."""

import collections
import contextlib
import dataclasses
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.options import ReadOptions, items, remedy

_LISTS = ("columns", "exclude")  # options to which an answer adds
_MOST_NAMED = 8  # files in an `exclude` that is offered


class NotMotionError(Exception):
    """A file holds no motion data: skipped in a folder, an error when there is nothing else.

    `suspect` marks a table of numbers that the user may well have meant to be read.
    """

    def __init__(self, reason: str, *, suspect: bool = False) -> None:
        super().__init__(reason)
        self.suspect = suspect


class Question(UserError):
    """The files leave something unsaid that an option settles. `value` is its likeliest value."""

    def __init__(self, cause: str, *, option: str, value: str | float) -> None:
        self.option, self.value = option, value
        super().__init__(f"{cause} Set {remedy(option, _typed(value))}.")

    def answer(self, options: ReadOptions) -> ReadOptions:
        value: Any = self.value
        if self.option in _LISTS:
            value = ",".join(dict.fromkeys(items(f"{getattr(options, self.option)},{value}")))
        return dataclasses.replace(options, **{self.option: value})


class UnknownRate(Question):
    """A log has no time column, and states no rate. `basis` explains the guess at `rate_hz`."""

    def __init__(self, basis: str, rate_hz: float) -> None:
        cause = f"it has no time column, so its rate is unknown. {basis}"
        super().__init__(cause, option="rate_hz", value=rate_hz)


def _typed(value: str | float) -> str:
    return shlex.quote(value) if isinstance(value, str) else f"{value:g}"


def ask(
    questions: list[Question], answers: ReadOptions, rest: UserError | None = None
) -> UserError:
    """One message for all the questions, whose last line is the flags to paste.

    Args:
        rest: What is still wrong once they are answered.
    """
    if rest and not questions:
        return UserError(str(rest))
    asked = dict.fromkeys(question.option for question in questions)
    flags = [f"{option}={_typed(getattr(answers, option))}" for option in asked]
    lines = [
        "The logs leave something unsaid.",
        *(f"  {question}" for question in questions),
        *([f"With those values, this is left: {rest}"] if rest else []),
        "Check each value against what you know of the logs. Then add to training",
        "  " + " ".join(f"--config.data.files.{flag}" for flag in flags),
        "and to any other command",
        "  " + " ".join(f"--{flag}" for flag in flags),
    ]
    return UserError("\n".join(lines))


def named(file: str, error: UserError) -> UserError:
    """The same error, with the file's name before its message."""
    error.args = (f"{file}: {error}",)
    return error


@contextlib.contextmanager
def naming(file: str) -> Iterator[None]:
    """Any `UserError` of the block leaves it `named`."""
    try:
        yield
    except UserError as error:
        named(file, error)
        raise


@dataclasses.dataclass(frozen=True)
class LeftOut:
    """The files that are not read, by name.

    Attributes:
        skipped: Those that hold no motion, or that the user does not want.
        failed: Those that should have been read. Each error starts with a file's name.
    """

    skipped: dict[str, NotMotionError] = dataclasses.field(default_factory=dict)
    failed: dict[str, UserError] = dataclasses.field(default_factory=dict)

    @contextlib.contextmanager
    def catching(self, *files: str, is_named: bool = False) -> Iterator[None]:
        """Notes why files can't be read. `is_named` if an error will already start with a name."""
        for file in files:
            self.failed.pop(file, None)
        try:
            with contextlib.nullcontext() if is_named else naming(files[0]):
                yield
        except NotMotionError as reason:
            self.skipped.update(dict.fromkeys(files, reason.with_traceback(None)))
        except UserError as error:  # a traceback would hold on to the file's samples
            self.failed.update(dict.fromkeys(files, error.with_traceback(None)))

    def check(self, root: Path, *, read: int) -> None:
        """Raises unless `read`, the number of good files, is at least twice that of bad ones."""
        if read and read >= 2 * len(self.failed):
            return
        if not self.failed:
            ranked = sorted(self.skipped.items(), key=lambda item: not item[1].suspect)
            reasons = [f"{name}: {reason}." for name, reason in ranked[:3]] or ["It has no files."]
            raise UserError("\n  ".join([f"No motion data can be read from {root}.", *reasons]))
        questions = [error for error in self.failed.values() if isinstance(error, Question)]
        if questions:
            ((commonest, _),) = collections.Counter(
                (q.option, q.value) for q in questions
            ).most_common(1)
            raise next(q for q in questions if (q.option, q.value) == commonest)
        first = next(iter(self.failed.values()))
        if not read:
            raise first
        if len(self.failed) > _MOST_NAMED:
            raise UserError(
                f"{first} {len(self.failed) - 1} more fail; --include and --exclude choose files."
            )
        patterns = ("/" + re.sub(r"[\[\],\\*]", "?", name) for name in self.failed)
        raise Question(f"{first} Or leave it out.", option="exclude", value=",".join(patterns))

    def reasons(self) -> dict[str, str]:
        found = {name: str(reason) for name, reason in self.skipped.items()}
        found |= {n: str(e).removeprefix(f"{n}: ").rstrip(".") for n, e in self.failed.items()}
        return dict(sorted(found.items()))

    def warnings(self) -> list[str]:
        """One for the files that failed, and one for those that may have been meant to be read."""
        suspects = [name for name, reason in self.skipped.items() if reason.suspect]
        reasons = self.reasons()
        return [
            f"Not read: {listed(names)}. {names[0]}: {reasons[names[0]]}."
            for names in (list(self.failed), suspects)
            if names
        ]
