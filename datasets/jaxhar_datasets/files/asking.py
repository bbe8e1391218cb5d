"""The one message that asks for all that the logs leave unsaid."""

from collections.abc import Sequence

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import wording
from jaxhar_datasets.files.answers import Files, answer_text
from jaxhar_datasets.files.doubt import DESCRIPTION, Doubt
from jaxhar_datasets.files.problems import Asked, typed
from jaxhar_datasets.files.remarks import Answer, Edit

Flags = dict[str, str | float]


class Unsaid(UserError):
    """The logs can't be read until the user answers the `doubts`, each of which has one guess."""

    def __init__(self, message: str, doubts: Sequence[Doubt]) -> None:
        super().__init__(message)
        self.doubts = doubts


def edit_for(asked: Asked) -> Edit:
    """The likeliest answer, for the files that raised the question and no others."""
    option, value = asked.question.option, asked.question.value
    return Edit({"ignore": True} if option == "exclude" else {option: value}, asked.files)


def as_flags(asked: Sequence[Asked], files: Files) -> Flags | None:
    """The same answers for every file; None if some files need one value, and others another."""
    flags: Flags = {}
    owners: dict[str, set[str]] = {}
    left_out = tuple(n for each in asked if each.question.option == "exclude" for n in each.files)
    for each in (each for each in asked if each.question.option != "exclude"):
        option, value = each.question.option, each.question.value
        is_revised = set(each.files) & owners.setdefault(option, set())
        if flags.get(option, value) != value and not is_revised:
            return None
        flags[option] = value
        owners[option] |= set(each.files)
    if left_out:
        flags |= files.flags(Edit({"ignore": True}, left_out)) or {}
    return flags


def _doubt(asked: Asked, files: Files) -> Doubt:
    edit = edit_for(asked)
    answer = answer_text(wording.meaning(Answer((edit,))), [edit], files)
    return Doubt(
        f"{asked.question.cause[:1].upper()}{asked.question.cause[1:]}", asked.files, (answer,)
    )


def message(
    asked: Sequence[Asked], files: Files, flags: Flags | None, rest: UserError | None
) -> Unsaid:
    """It ends with the flags to paste; or with blocks, if flags would change other files too.

    Args:
        rest: What is still wrong once they are answered.
    """
    lines = ["The logs leave something unsaid."]
    for each in asked:
        lines.append(f"  {each.question}" if flags else f"  {each.files[0]}: {each.question.cause}")
    if rest:
        lines.append(f"With those values, this is left: {rest}")
    doubts = [_doubt(each, files) for each in asked]
    if not flags:
        lines.append(
            "These values are for some files only, so a flag can't give them. Check each against "
            f"what you know of the logs. Then add to {DESCRIPTION}\n"
        )
        return Unsaid("\n".join([*lines, *(doubt.answers[0] for doubt in doubts)]).rstrip(), doubts)
    words = [f"{option}={typed(value)}" for option, value in flags.items()]
    lines += [
        "Check each value against what you know of the logs. Then add to training",
        "  " + " ".join(f"--config.data.files.{word}" for word in words),
        f"and to any other command; or give them once to `inspect --save`, for {DESCRIPTION}",
        "  " + " ".join(f"--{word}" for word in words),
    ]
    return Unsaid("\n".join(lines), doubts)
