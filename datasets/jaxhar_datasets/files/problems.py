"""The ways in which a file fails to be read."""

import collections
import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path

from jaxhar_datasets import shell
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.doubt import DESCRIPTION
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.remarks import Answer

_MOST_NAMED = 8  # files that the user is asked to leave out


class NotMotionError(Exception):
    """A file holds no motion data: skipped in a folder, an error when there is nothing else.

    `suspect` marks a table of numbers that the user may well have meant to be read, and `answer`
    is the likeliest way to read it.
    """

    def __init__(self, reason: str, *, suspect: bool = False, answer: Answer | None = None) -> None:
        super().__init__(reason)
        self.suspect, self.answer = suspect, answer


class Question(UserError):
    """The files leave something unsaid that an option settles. `value` is its likeliest value."""

    def __init__(self, cause: str, *, option: str, value: str | float) -> None:
        self.cause, self.option, self.value = cause, option, value
        super().__init__(f"{cause} Set {remedy(option, typed(value))}.")


class UnknownRate(Question):
    """A log has no time column, and states no rate. `basis` explains the guess at `rate_hz`."""

    def __init__(self, basis: str, rate_hz: float) -> None:
        cause = f"it has no time column, so its rate is unknown. {basis}"
        super().__init__(cause, option="rate_hz", value=rate_hz)


@dataclasses.dataclass(frozen=True)
class Asked:
    """A question, and the files that it is about."""

    question: Question
    files: tuple[str, ...]


class Unanswered(Exception):
    """Too few files can be read until these questions, which are of one option, are answered."""

    def __init__(self, asked: list[Asked]) -> None:
        self.asked = asked


def typed(value: str | float) -> str:
    """An option's value, for a shell."""
    return shell.quoted(value) if isinstance(value, str) else f"{value:g}"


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
        if asked := self._commonest_questions():
            raise Unanswered(asked)
        first = next(iter(self.failed.values()))
        if not read:
            raise first
        if len(self.failed) > _MOST_NAMED:
            raise UserError(
                f"{first} {len(self.failed) - 1} more fail; --include and --exclude choose files."
            )
        question = Question(f"{first} Or leave it out.", option="exclude", value="")
        question.args = (question.cause,)
        raise Unanswered([Asked(question, tuple(self.failed))])

    def _commonest_questions(self) -> list[Asked]:
        """Those of the option that most files need. The rest may be few enough to go on without."""
        questions = {n: error for n, error in self.failed.items() if isinstance(error, Question)}
        counts = collections.Counter(question.option for question in questions.values())
        by_value = collections.defaultdict(list)
        for name, question in questions.items():
            if question.option == counts.most_common(1)[0][0]:
                by_value[question.value].append(name)
        return [Asked(questions[names[0]], tuple(names)) for names in by_value.values()]

    def reasons(self) -> dict[str, str]:
        found = {
            name: str(reason)
            for name, reason in self.skipped.items()
            if name.rpartition("/")[2] != DESCRIPTION  # which was read, though not as a log
        }
        found |= {n: str(e).removeprefix(f"{n}: ").rstrip(".") for n, e in self.failed.items()}
        return dict(sorted(found.items()))
