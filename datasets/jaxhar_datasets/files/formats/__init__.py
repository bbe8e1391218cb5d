"""The formats that logs come in. Each is a module here that knows and opens its own files."""

import dataclasses
import functools
import importlib
import pkgutil
from pathlib import Path

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.description import Entry
from jaxhar_datasets.files.formats.base import Format, LabelTable, OfferedFile, Opened
from jaxhar_datasets.files.problems import NotMotionError

_UNREAD_LOGS = (".numbers", ".cbor", ".mat", ".sqlite", ".npz", ".hdf5")
_UNREAD_MODELS = (".h5", ".pkl")  # which are only sometimes logs


@functools.cache
def every() -> list[Format]:
    modules = (f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__))
    found = (getattr(importlib.import_module(name), "FORMAT", None) for name in modules)
    return sorted(filter(None, found), key=lambda each: each.rank)


def knows(entry: Entry) -> bool:
    """Whether any format takes files with its suffix."""
    return any(entry.suffix in each.suffixes for each in every())


def check_suffix(entry: Entry) -> None:
    """Raises for a kind of file that logs come in, and that no format opens."""
    if archives.is_archive(entry.path):
        raise UserError("it is cut off, damaged, or not a zip or tar archive. Copy it again.")
    if entry.suffix in _UNREAD_LOGS + _UNREAD_MODELS and not knows(entry):
        reason = f"{entry.suffix} files are not read. Export it as CSV"
        raise NotMotionError(reason, suspect=entry.suffix in _UNREAD_LOGS)


def is_likely_labels(entry: Entry) -> bool:
    looks = (each.is_likely_labels for each in every() if entry.suffix in each.suffixes)
    return any(look(entry) for look in looks if look)


def parts(entry: Entry, scratch: Path) -> list[Entry]:
    """The entry; or, if it holds several tables, each as a file in a folder."""
    for each in every():
        if each.parts and entry.suffix in each.suffixes:
            return each.parts(OfferedFile(entry, scratch))
    return [entry]


def open_file(entry: Entry, scratch: Path, *, has_labels: bool = False) -> Opened | LabelTable:
    """Raises `NotMotionError` unless the file is a table of numbers or of labels."""
    candidate = OfferedFile(entry, scratch, has_labels)
    for each in every():
        found = each.open(candidate)
        if isinstance(found, Path):
            candidate = OfferedFile(
                dataclasses.replace(entry, converted=found), scratch, has_labels
            )
        elif found:
            return found
    raise NotMotionError("no format knows it")
