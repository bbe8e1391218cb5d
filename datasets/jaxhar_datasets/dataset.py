"""What describes a public data set: where it comes from, what it holds and how it is split."""

import dataclasses
from collections.abc import Callable, Iterable
from pathlib import Path

from jaxhar_datasets.recording import Recording


@dataclasses.dataclass(frozen=True)
class Publication:
    """One publisher's download.

    Attributes:
        archives: The file names that it goes by; the first is the download's.
        landmark: A glob that matches in the data's top folder, and so finds it.
        files: Globs from that folder for all that is read. Each must match something.
        lookalikes: Names of folders that have the landmark but hold other data.
    """

    name: str
    url: str
    archives: tuple[str, ...]
    landmark: str
    files: tuple[str, ...]
    lookalikes: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True, kw_only=True)
class Dataset:
    """A public data set.

    Attributes:
        read: From the top folder of each of `sources`, in order, to the recordings.
        version: Raise it when `read` gives something new, so that prepared copies are rebuilt.
        window: In samples at 50 Hz, as is `stride`.
        test_subjects: With `validation_subjects`, the fixed split; empty where there is none.
        precut: Sources that publish overlapping windows. Each such recording gives one window.
        capped: A catch-all class, which gets no more windows than the largest other class.
        continuous: Whether its recordings have labelled `intervals`.
        events: The classes that are brief events, and not activities.
    """

    name: str
    description: str
    homepage: str
    citation: str
    terms: str
    quirks: str
    classes: tuple[str, ...]
    channels: tuple[str, ...]
    sources: tuple[Publication, ...]
    read: Callable[..., Iterable[Recording]]
    version: str = "1.0.0"
    window: int = 100
    stride: int = 50
    test_subjects: tuple[str, ...] = ()
    validation_subjects: tuple[str, ...] = ()
    precut: tuple[str, ...] = ()
    capped: str | None = None
    continuous: bool = False
    events: tuple[str, ...] = ()


def numbered(*subjects: int) -> tuple[str, ...]:
    """Subjects' numbers as their names."""
    return tuple(map(str, subjects))


Source = Publication  # its released name


def source_name(source: Publication, root: Path, file: Path) -> str:
    """A recording's `source`: the same wherever the data was unpacked."""
    return f"{source.name}/{file.relative_to(root).as_posix()}"
