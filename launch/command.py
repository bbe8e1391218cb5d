"""What every verb shares: `--json`, `--model_code`, logging, and errors without a traceback."""

import contextlib
import faulthandler
import io
import json
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from absl import app, flags

from jaxhar_datasets.errors import UserError

_JSON = flags.DEFINE_bool("json", False, "Print one JSON object, and nothing else, on stdout.")
_MODEL_CODE = flags.DEFINE_string(
    "model_code", None, "A Python file or module that defines a model of your own."
)
flags.declare_key_flag("json")
flags.declare_key_flag("model_code")

Result = tuple[dict[str, Any], str]
"""The same outcome twice: for scripts, and for people."""


def _at_home(word: str) -> str:
    """A shell leaves the `~` of `--out=~/fw` as it is, and Windows leaves every one."""
    flag, equals, value = word.partition("=") if word.startswith("-") else ("", "", word)
    if value == "~" or value.startswith(("~/", "~\\")):
        return f"{flag}{equals}{Path.home()}{value[1:]}"
    return word


def _parse(argv: list[str]) -> list[str]:
    """Parses flags, but leaves `--config.KEY=VALUE` among the arguments."""
    if {"-h", "--help"} & set(argv):
        app.usage(shorthelp=True, writeto_stdout=True)
        sys.exit(0)  # absl's own exit status for help is 1
    argv = list(map(_at_home, argv))
    overrides = [word for word in argv if word.startswith("--config.")]
    return app.parse_flags_with_usage([word for word in argv if word not in overrides]) + overrides


def no_arguments(arguments: list[str]) -> None:
    if arguments:
        raise UserError(f"Unexpected argument '{arguments[0]}'. See --help for the flags.")


def run(verb: Callable[[list[str]], Result]) -> None:
    """Runs `verb` on the arguments that are not flags, and prints its result."""

    def main(argv: list[str]) -> None:
        if sys.platform == "win32":
            faulthandler.disable()  # absl enables it, and it prints faults that Unicorn handles
        logging.getLogger().setLevel(logging.ERROR)  # libraries chatter
        for package in ("jaxhar", "jaxhar_datasets"):
            logger = logging.getLogger(package)
            logger.addHandler(logging.StreamHandler())
            logger.setLevel(logging.INFO)
            logger.propagate = False
        try:
            with contextlib.redirect_stdout(sys.stderr):
                if _MODEL_CODE.value:
                    from jaxhar import models

                    models.import_models(_MODEL_CODE.value)
                fields, text = verb(argv[1:])
        except (UserError, OSError) as error:
            sys.exit(f"error: {error}")
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            sys.exit(130)
        if isinstance(sys.stdout, io.TextIOWrapper):  # a label may be past the terminal's encoding
            sys.stdout.reconfigure(errors="backslashreplace")
        output = json.dumps(fields, allow_nan=False) if _JSON.value else text
        if output:
            print(output)

    app.run(main, flags_parser=_parse)
