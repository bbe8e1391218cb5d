"""What a run keeps of how its logs were read."""

import dataclasses
from typing import Any

from jaxhar_datasets.files.description import Sheet


@dataclasses.dataclass(frozen=True)
class Form:
    """How most of the files with one header were read.

    Attributes:
        form: As in `FileDescription`.
        given: By the user. It holds for new files of this form.
        found: By the reader. It serves where a new file's own values say too little.
    """

    form: tuple[str, ...]
    given: dict[str, Any]
    found: dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Kept:
    """`sheets` read the same logs again, and `forms` read new ones."""

    sheets: tuple[Sheet, ...] = ()
    forms: tuple[Form, ...] = ()
