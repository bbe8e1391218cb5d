"""The public data sets by name, each prepared once and then read from the cache."""

import difflib
import hashlib
import importlib
import logging
import shutil
from pathlib import Path

import filelock
from tqdm import tqdm

from jaxhar_datasets import archives, prepared
from jaxhar_datasets.dataset import Dataset, Publication
from jaxhar_datasets.download import address, download
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.locate import locate, signature
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.resampling import resample
from jaxhar_datasets.storage import cache_dir
from jaxhar_datasets.tables import DamagedFile

NAMES = (
    "watch",
    "uci_har",
    "motionsense",
    "usc_had",
    "dsads",
    "pamap2",
    "wisdm",
    "hapt",
    "weda_fall",
    "two_source",
    "cross_source",
)

_log = logging.getLogger(__name__)


def describe(name: str) -> Dataset:
    """The description of a public data set. Reads no data."""
    if name not in NAMES:
        close = difflib.get_close_matches(name.lower(), (*NAMES, "files"), n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise UserError(
            f"There is no data set named {name!r}.{hint} "
            f"Set data.name to one of {', '.join(NAMES)}, or to 'files' for your own logs."
        )
    return importlib.import_module(f"jaxhar_datasets.{name}").DATASET


def load(name: str, path: str | Path = "", rate_hz: float | None = None) -> list[Recording]:
    """All recordings of a public data set, at `rate_hz` or else the publisher's rate.

    `path` is a folder or archive that holds the data; with none, the data is downloaded.
    """
    dataset = describe(name)
    found = _find(dataset, path)
    key = _key(dataset, found)
    folder = cache_dir(f"datasets/{name}/{_digest(found)}")
    published, resampled = folder / f"{key}.npz", folder / f"{key}-{rate_hz}.npz"
    with filelock.FileLock(folder / "lock"):
        if recordings := prepared.read(resampled, dataset.channels):
            return recordings
        if not (recordings := prepared.read(published, dataset.channels)):
            _log.info("Preparing %s, once", name)
            recordings = _read_sources(dataset, found, folder / "unpacked")
            # Copies from before the data changed, and whatever a kill left half written.
            for stale in folder.glob("*.npz"):
                stale.unlink()
            prepared.write(published, recordings)
        if rate_hz and any(recording.rate_hz != rate_hz for recording in recordings):
            recordings = [resample(recording, rate_hz) for recording in recordings]
            prepared.write(resampled, recordings)
        return recordings


def fingerprint(name: str, path: str | Path = "") -> str:
    """A short key that changes whenever what `load` gives could."""
    dataset = describe(name)
    return _key(dataset, _find(dataset, path))


def _find(dataset: Dataset, path: str | Path) -> list[Path | str]:
    """For each source, its local folder or archive, or else the address to fetch it from."""
    if not path:
        return [address(source) for source in dataset.sources]
    if not dataset.sources:
        raise UserError(
            f"The {dataset.name} data is built in, so data.path ({path}) would be ignored. "
            "Set --config.data.name to what the path holds: 'files' for your own logs."
        )
    return [locate(source, Path(path).expanduser().resolve()) for source in dataset.sources]


def _key(dataset: Dataset, found: list[Path | str]) -> str:
    states = [
        signature(source, place) if isinstance(place, Path) else place
        for source, place in zip(dataset.sources, found, strict=True)
    ]
    return _digest((prepared.FORMAT_VERSION, dataset.version, states))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _read_sources(dataset: Dataset, found: list[Path | str], scratch: Path) -> list[Recording]:
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        roots = [
            _root(source, place, scratch / source.name)
            for source, place in zip(dataset.sources, found, strict=True)
        ]
        recordings = dataset.read(*roots)
        return list(tqdm(recordings, dataset.name, unit=" recordings", leave=False, disable=None))
    except (DamagedFile, PermissionError) as error:
        raise UserError(
            f"Could not read the {dataset.name} data in {' and '.join(map(str, found))} "
            f"({error}). Unpack or download it again."
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _root(source: Publication, place: Path | str, scratch: Path) -> Path:
    """The source's top folder, after any download and unpacking."""
    if isinstance(place, Path):
        return place if place.is_dir() else _unpack(source, place, scratch)
    archive = download(source)
    try:
        return _unpack(source, archive, scratch)
    except archives.DamagedArchive as error:
        archive.unlink(missing_ok=True)
        raise UserError(
            f"What came from {place} is not a whole archive. Try again, "
            "or fetch it yourself and give the archive or its folder as --config.data.path."
        ) from error


def _unpack(source: Publication, archive: Path, scratch: Path) -> Path:
    archives.extract(archive, scratch)
    return locate(source, scratch, shown_as=str(archive))
