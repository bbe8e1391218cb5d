import json
import subprocess
import sys

import pytest

import jaxhar
from jaxhar import UserError, configs, models, sweeps

SOURCE = """
from __future__ import annotations

import flax.linen as nn
from jaxhar import configs, layers, models


class Mine(models.Classifier):
    widths: tuple[int, ...] = (4, 6)
    pool: int | None = None
    growth: float = 1.5

    @nn.compact
    def __call__(self, x, *, train=False):
        for width in self.widths:
            x = layers.Activation("relu")(layers.Conv(round(width * self.growth), 3)(x))
        x = layers.MaxPool(self.pool)(x) if self.pool else x
        return layers.Dense(self.classes)(layers.MeanPool()(x))


def get_config():
    config = configs.defaults(model=Mine)
    config.data.window, config.data.stride = 16, 256
    config.train.epochs = 1
    return config
"""


@pytest.fixture
def source(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    yield tmp_path / "mine.py"
    models.MODELS.pop("mine", None)


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("widths", "8,16", (8, 16)),
        ("widths", "8", (8,)),
        ("widths", [8, 16], (8, 16)),
        ("pool", "2", 2),
        ("pool", "None", None),
        ("growth", "3", 3.0),
        ("growth", -2.5, -2.5),
    ],
)
def test_fields_keep_their_types_through_flags_and_json(source, key, given, value):
    config = configs.load(source, {f"model.{key}": given})
    stored = configs.from_dict(json.loads(json.dumps(config.to_dict())))
    assert repr(config.model[key]) == repr(stored.model[key]) == repr(value)
    with pytest.raises(UserError, match="cannot be 'wide'"):
        configs.load(source, {"model.growth": "wide"})


def test_it_sweeps_and_a_fresh_process_exports_c_or_says_what_to_import(source, tmp_path):
    sweep = sweeps.load(source, {"model.widths": ["[4,6]"], "model.pool": ["2"]})
    (row,) = sweeps.run(sweep, tmp_path / "sweep")["rows"]
    assert row["name"] == "widths=[4,6] pool=2" and row["int8"]
    workdir = tmp_path / "sweep" / row["trials"][0]["folder"]

    def verb(*words):
        command = [sys.executable, "-m", "launch", *words, f"--workdir={workdir}"]
        return subprocess.run(command, capture_output=True, text=True)

    assert "bit for bit" in verb("export", f"--out={tmp_path / 'c'}").stdout
    assert f"--model_code={source}" in verb("evaluate").stderr
    assert verb("evaluate", f"--model_code={source}").returncode == 0

    source.write_text(SOURCE.replace('"relu"', '"gelu"'))
    models.import_models(source)
    with pytest.raises(UserError, match="Mine is not the one"):
        jaxhar.load(workdir).logits(jaxhar.load(workdir).samples.x)


def test_what_is_no_model_is_refused():
    with pytest.raises(UserError, match="not a model"):
        models.register(models.Storm(2))
    with pytest.raises(UserError, match="cannot be called 'storm'"):
        models.register(type("Storm", (models.Classifier,), {}))
