"""A question that only the user can settle, with answers to paste into `jaxhar.toml`."""

import dataclasses
import textwrap
from collections.abc import Sequence

from jaxhar_datasets.errors import listed

DESCRIPTION = "jaxhar.toml"


@dataclasses.dataclass(frozen=True)
class Doubt:
    """Something that the logs may mean in another way than they were read.

    Attributes:
        files: Those that it is about.
        answers: Each is text for the description: a comment with its meaning, and then blocks.
            The last says that the reading is right.
        kind: Its name in a block's `checked` list.
        flags: What the answers that a flag can give mean, each with that flag.
    """

    question: str
    files: tuple[str, ...]
    answers: tuple[str, ...]
    kind: str = ""
    flags: tuple[str, ...] = ()

    @property
    def line(self) -> str:
        """As one of a reading's warnings."""
        return " ".join([f"{listed(self.files, 3)}: {self.question}", *self.flags])


def show(doubts: Sequence[Doubt]) -> str:
    """For a terminal. An answer can be pasted as it stands, since TOML ignores the indent."""
    lines = [f"{len(doubts)} doubt(s). To settle one, add one of its answers to {DESCRIPTION}."]
    for number, doubt in enumerate(doubts, 1):
        lines += ["", f"Doubt {number}: {doubt.question}", f"  Files: {listed(doubt.files, 4)}"]
        for answer in doubt.answers:
            lines += ["", textwrap.indent(answer.rstrip(), "    ")]
    return "\n".join(lines)
