import functools
import os
import tarfile
from pathlib import Path

import filelock
import pytest

from jaxhar_datasets.storage import cache_dir

REAL_ARCHIVES = Path(__file__).resolve().parents[2] / "shared" / "data"

# Not the user's cache, but one that lasts: compiled programs make later test runs quick.
os.environ["JAXHAR_CACHE"] = str(Path(__file__).resolve().parents[1] / ".pytest_cache" / "jaxhar")
# JAX fixes its devices at first use, which in a test session is not always in training.
os.environ["JAX_NUM_CPU_DEVICES"] = "2"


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


@pytest.fixture(scope="session")
def tiny_run(tmp_path_factory):
    """A function from a model's name to a `Run` of one seed and two epochs on `watch`.

    Each is trained once a session and shared by all tests: copy its folder before changing it.
    """
    from jaxhar import configs, runs

    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    @functools.cache
    def run(model="spectra"):
        changes = {"name": f"tiny_{model}", "train.epochs": 2, "train.batch_size": 32}
        workdir = root / f"tiny_{model}"
        with filelock.FileLock(root / f"tiny_{model}.lock"):
            if not (workdir / "metrics.json").exists():
                runs.train(configs.override(configs.defaults(model), changes), workdir)
        return runs.load(workdir)

    return run
