"""Fetches a publisher's archive into the cache."""

import hashlib
import http.client
import logging
import os
import shutil
import urllib.request
from pathlib import Path

import filelock
from tqdm import tqdm

from jaxhar_datasets.dataset import Publication
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import cache_dir, replacing

_TIMEOUT_S = 30

_log = logging.getLogger(__name__)


def address(source: Publication) -> str:
    """The publisher's URL, or the archive's under `$JAXHAR_MIRROR`."""
    mirror = os.environ.get("JAXHAR_MIRROR")
    return f"{mirror.rstrip('/')}/{source.archives[0]}" if mirror else source.url


def download(source: Publication) -> Path:
    """The archive, fetched unless the cache holds it. Only a whole download is kept."""
    url = address(source)
    folder = cache_dir(f"downloads/{source.name}-{hashlib.sha256(url.encode()).hexdigest()[:8]}")
    archive = folder / source.archives[0]
    with filelock.FileLock(folder / "lock"):
        if not archive.exists():
            for leftover in folder.glob(".partial-*"):
                leftover.unlink()
            _log.info("Downloading %s", url)
            try:
                with replacing(archive) as scratch:
                    _fetch(url, scratch, source.name)
            except (OSError, ValueError, http.client.HTTPException) as error:
                raise UserError(
                    f"Could not download {url} ({getattr(error, 'reason', error)}). Try again, "
                    "or fetch it yourself and give the archive or its folder as --config.data.path."
                ) from error
    return archive


def _fetch(url: str, target: Path, name: str) -> None:
    with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response, target.open("wb") as file:
        size = int(response.headers.get("Content-Length", 0))
        with tqdm.wrapattr(response, "read", total=size or None, desc=name, disable=None) as body:
            shutil.copyfileobj(body, file)
        if file.tell() < size:
            raise OSError(f"it stopped after {file.tell():,} of {size:,} bytes")
