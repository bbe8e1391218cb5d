"""A run with any one file cut off, edited or gone is refused by that file's name, or is whole."""

import json
import shutil
from pathlib import Path

import pytest

from jaxhar import runs
from jaxhar_datasets.errors import UserError

FILES = ["config.json", "metrics.json", "model/model.json", "model/samples.npz"]
FILES += ["model/seed-0-float.npz", "model/seed-0-int8.npz"]


@pytest.fixture(params=["released", "new"])
def copy(request, tiny_run, tmp_path):
    source = tiny_run().workdir if request.param == "new" else Path(__file__).with_name("format-1")
    return shutil.copytree(source, tmp_path / "run", ignore=shutil.ignore_patterns("checkpoints"))


@pytest.mark.parametrize("name", FILES)
def test_a_cut_off_or_missing_file_is_named(copy, name):
    content = (copy / name).read_bytes()
    for damaged in (content[: len(content) // 2], b"", b"[]", b'{"format_version": 1}', None):
        (copy / name).unlink() if damaged is None else (copy / name).write_bytes(damaged)
        with pytest.raises(UserError, match=Path(name).name):
            runs.load(copy)


@pytest.mark.parametrize(
    ("name", "section", "key", "value"),
    [
        ("config.json", "model", "width", 7),
        ("config.json", "train", "epochs", "many"),
        ("metrics.json", "validation", "float", {}),
        ("model/model.json", "spec", "window", 48),
        ("model/model.json", "spec", "classes", ["a"]),
        ("model/model.json", "spec", "std", [1.0, 1.0, 1.0]),
        ("model/model.json", "confidence", "int8", {}),
    ],
)
def test_an_edit_is_named(copy, name, section, key, value):
    content = json.loads((copy / name).read_text())
    (copy / name).write_bytes(json.dumps(content, indent=4).replace("\n", "\r\n").encode())
    assert runs.load(copy).seeds == (0,)  # only saved again
    content[section][key] = value
    (copy / name).write_text(json.dumps(content))
    with pytest.raises(UserError, match=Path(name).name):
        runs.load(copy)
