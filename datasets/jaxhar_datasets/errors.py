"""The one exception that commands show without a traceback, and parts of its messages."""

import importlib.util
import math
import numbers
from collections.abc import Iterable

from jaxhar_datasets import shell


class UserError(Exception):
    """A problem that the user can mend. The message gives the cause, then the remedy."""


def listed(items: Iterable[object], most: int = 6, separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more


def pasteable(flag: str, value: object) -> str:
    """`--flag=value` for a shell, whatever the path or the names in the value hold."""
    return f"--{flag}={shell.quoted(value)}"


def check_positive(flag: str, value: object) -> None:
    """Raises unless the value of a flag, or of its argument in Python, is a number above 0."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise UserError(f"--{flag} is {value!r}, but must be a positive number, with no quotes.")
    if not 0 < float(value) < math.inf:
        raise UserError(f"--{flag} is {value}, but must be a positive number.")


def require_extra(extra: str, *modules: str) -> None:
    """Raises, with the install command, unless the modules of an optional extra are present."""
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    if missing:
        raise UserError(
            f"This needs the '{extra}' extra (missing: {', '.join(missing)}). "
            f"In the jaxhar checkout, run: pip install {shell.quoted(f'.[{extra}]')}"
        )
