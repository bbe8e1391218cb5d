"""Evidence that the logs mean something else than they were read as, and faults in the data."""

from jaxhar_datasets.copies import Copy
from jaxhar_datasets.files.doubts import classes, columns, paths, tables, values
from jaxhar_datasets.files.doubts.folder import Folder
from jaxhar_datasets.files.remarks import Remark


def of_recordings(folder: Folder, copies: list[Copy]) -> list[Remark]:
    """What needs no files, and so holds for a program's arrays too."""
    return values.remarks(folder, copies) + classes.remarks(folder)


def of_files(folder: Folder) -> list[Remark]:
    return tables.remarks(folder) + columns.remarks(folder) + paths.remarks(folder)
