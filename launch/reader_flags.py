"""The flags of the commands that read logs: one for each field of `ReadOptions`."""

import dataclasses
from pathlib import Path

from absl import flags

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.options import LISTS, ReadOptions


def _define(field: dataclasses.Field) -> flags.FlagHolder:
    if field.name in LISTS:
        return flags.DEFINE_multi_string(field.name, None, field.metadata["help"])
    define = flags.DEFINE_float if field.type is float else flags.DEFINE_string
    return define(field.name, None, field.metadata["help"])


_FLAGS = {field.name: _define(field) for field in dataclasses.fields(ReadOptions)}


def options() -> ReadOptions:
    given: dict = {name: flag.value for name, flag in _FLAGS.items() if flag.value is not None}
    return ReadOptions(**given)


def check_unused() -> None:
    """For a command that was given no logs to read."""
    if given := [name for name, flag in _FLAGS.items() if flag.present]:
        raise UserError(
            f"--{given[0]} says how to read logs. Give their path too, or leave it out."
        )


def path(arguments: list[str]) -> Path:
    """The one argument that is not a flag."""
    if len(arguments) != 1:
        raise UserError(
            f"Give one file, folder or archive of logs, not {len(arguments)}. "
            "For several files, give their folder; quote a path that has spaces."
        )
    return Path(arguments[0]).expanduser()
