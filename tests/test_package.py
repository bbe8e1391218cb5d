"""The package as users get it: built, installed away from the checkout, and run."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from launch.__main__ import VERBS

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, cwd=ROOT, path=""):
    environment = os.environ | {"PYTHONPATH": str(path)}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    pytest.importorskip("hatchling", reason="needs the 'dev' extra")
    folder = tmp_path_factory.mktemp("wheel")
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", folder)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_every_file_of_the_three_packages_and_no_other(installed):
    def files(root, *packages):
        paths = (path for package in packages for path in (root / package).rglob("*"))
        return {p.relative_to(root) for p in paths if p.is_file() and p.suffix != ".pyc"}

    packages = [path.name for path in installed.iterdir() if path.suffix != ".dist-info"]
    expected = files(ROOT, "jaxhar", "launch") | files(ROOT / "datasets", "jaxhar_datasets")
    assert files(installed, *packages) == expected


def test_the_wheel_trains_and_exports_away_from_the_checkout(installed, tmp_path):
    def verb(*arguments):
        done = python("-m", "launch", *arguments, "--json", cwd=tmp_path, path=installed)
        return json.loads(done.stdout)

    where = python("-c", "import jaxhar; print(jaxhar.__file__)", cwd=tmp_path, path=installed)
    assert Path(where.stdout.strip()).is_relative_to(installed)
    scores = verb("train", "--config=spectra", "--config.train.epochs=2", "--config.seeds=1")
    assert scores["int8"]["macro_f1"] > 2 / len(scores["classes"])
    verb("export", "--workdir=runs/spectra", "--to=c", "--out=firmware")
    assert (tmp_path / "firmware" / "har_model.h").exists()


def test_the_checkout_does_not_shadow_hugging_faces_datasets(tmp_path):
    (tmp_path / "datasets").mkdir()
    (tmp_path / "datasets" / "__init__.py").write_text("print('theirs')")
    assert python("-c", "import jaxhar_datasets, datasets", path=tmp_path).stdout == "theirs\n"


@pytest.mark.parametrize("verb", VERBS)
def test_help_lists_the_flags_and_imports_nothing_heavy(verb):
    done = python("-X", "importtime", "-m", "launch", verb, "--help")
    assert "--[no]json" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "absl" in imported
    assert not imported & {"jax", "scipy", "pyarrow", "tensorflow_datasets"}
