"""The one exception that commands show without a traceback."""

import importlib.util


class UserError(Exception):
    """A problem that the user can mend. The message gives the cause, then the remedy."""


def require_extra(extra: str, *modules: str) -> None:
    """Raises, with the install command, unless the modules of an optional extra are present."""
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    if missing:
        raise UserError(
            f"This needs the '{extra}' extra (missing: {', '.join(missing)}). "
            f"In the jaxhar checkout, run: pip install '.[{extra}]'"
        )
