import os
import tarfile
from pathlib import Path

import filelock
import pytest

from jaxhar_datasets.storage import cache_dir

REAL_ARCHIVES = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """A function from a public data set's name to its unpacked folder; skips where it is absent.

    `$JAXHAR_TEST_DATA` names a folder that holds them, each in its publisher's layout.
    """

    def folder(name):
        root = Path(os.environ.get("JAXHAR_TEST_DATA") or cache_dir("test-data"))
        archive = REAL_ARCHIVES / f"{name}.tar.xz"
        with filelock.FileLock(cache_dir("test-data") / f"{name}.lock"):
            if not (root / name).is_dir():
                if not archive.exists():
                    pytest.skip(f"the real {name} data is absent; set JAXHAR_TEST_DATA")
                with tarfile.open(archive) as tar:
                    tar.extractall(root / f"{name}.part", filter="data")
                (root / f"{name}.part").rename(root / name)
        return root / name

    return folder
