"""The one exception that commands show without a traceback, and parts of its messages."""

import importlib.util
import shlex
from collections.abc import Iterable


class UserError(Exception):
    """A problem that the user can mend. The message gives the cause, then the remedy."""


def listed(items: Iterable[object], most: int = 6, separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more


def pasteable(flag: str, value: object) -> str:
    """`--flag=value` for a shell, whatever the path or the names in the value hold."""
    return f"--{flag}={shlex.quote(str(value))}"


def require_extra(extra: str, *modules: str) -> None:
    """Raises, with the install command, unless the modules of an optional extra are present."""
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    if missing:
        raise UserError(
            f"This needs the '{extra}' extra (missing: {', '.join(missing)}). "
            f"In the jaxhar checkout, run: pip install '.[{extra}]'"
        )
