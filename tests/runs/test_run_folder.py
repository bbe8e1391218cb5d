import dataclasses
import json
import shutil
import signal
import subprocess
import sys

import jax
import numpy as np
import pytest
import sklearn.metrics

from jaxhar import configs, data, runs
from jaxhar.runs.making import finishing, training
from jaxhar.runs.stored import folder
from jaxhar_datasets.errors import UserError
from tests.folders import contents

# The smallest recipe that has every stage, state, dropout and augmentation.
RECIPE = {
    "seeds": 2,
    "data.window": 32,
    "data.stride": 256,
    "model.frame": 16,
    "model.blocks": 1,
    "model.width": 8,
    "model.attention": "none",
    "model.sequence": "none",
    "train.epochs": 3,
    "train.batch_size": 32,
    "train.learning_rate": 0.03,
    "train.average": 0.2,
    "train.prune": 0.5,
    "train.prune_epochs": 1,
    "train.qat_epochs": 1,
    "augment.gain": 0.1,
}
# Dies as kill -9 does, when Orbax is about to commit a checkpoint of the last epoch.
KILLED_WHILE_SAVING = """
import os, runpy, signal, sys
def watch(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("train/3"):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(watch)
runpy.run_module("launch.train", run_name="__main__")
"""


def recipe(**changes):
    return configs.override(configs.defaults(), RECIPE | changes)


def forest_recipe():
    return configs.override(recipe(), {"model.name": "forest", "model.trees": 10})


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return runs.train(recipe(), tmp_path_factory.mktemp("run"))


@pytest.fixture
def copy(run, tmp_path):
    return shutil.copytree(run.workdir, tmp_path / "copy")


def test_the_stored_models_give_the_stored_scores(run):
    loaded, test = runs.load(run.workdir), run.data().test
    record = loaded.metrics
    for form in ("float", "int8"):
        said = [loaded.logits(test.x, form == "int8", seed).argmax(1) for seed in (0, 1)]
        f1 = [sklearn.metrics.f1_score(test.y, one, average="macro") for one in said]
        assert record[form]["macro_f1"] == pytest.approx(np.mean(f1))
        assert record[form]["macro_f1"] > 0.3  # chance is 1/7
    ranked = [one["macro_f1"] for one in record["validation"]["int8"]["per_seed"]]
    assert loaded.best_seed == np.argmax(ranked)
    assert record["sparsity"] == pytest.approx(0.5, abs=0.01)
    assert list(record["curves"]) == ["train", "prune", "qat"]
    assert record["unpruned"]["macro_f1"] != record["float"]["macro_f1"]
    assert set(loaded.samples.subject) == set(run.data().train.subject)
    np.testing.assert_allclose(loaded.probabilities(test.x, int8=True).sum(1), 1)
    assert 0 < loaded.unsure_below < 1 and loaded.temperature > 0
    assert loaded.logits(test.x[:0]).shape == (0, 7)


def test_a_kill_while_saving_resumes_to_the_same_model(run, tmp_path):
    flags = [f"--workdir={tmp_path}", f"--config={run.workdir / 'config.json'}", "--json"]
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, *flags], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert any("tmp" in path.name for path in (tmp_path / "checkpoints/train").iterdir())
    with pytest.raises(UserError, match="Repeat its `train` command"):
        runs.load(tmp_path)
    stored = json.loads((tmp_path / "config.json").read_text())
    del stored["train"]["slice"], stored["evaluate"]  # as if from before those keys existed
    (tmp_path / "config.json").write_text(json.dumps(stored))

    resumed = runs.train(recipe(), tmp_path)
    for seed in run.seeds:
        jax.tree.map(np.testing.assert_array_equal, resumed.variables(seed), run.variables(seed))
        x = run.samples.x
        np.testing.assert_array_equal(resumed.logits(x, True, seed), run.logits(x, True, seed))
    assert resumed.metrics["curves"] == run.metrics["curves"]


def test_a_kill_while_finishing_resumes_and_names_the_layer_to_blame(run, copy, monkeypatch):
    (copy / "metrics.json").unlink()
    (copy / "model/seed-1-int8.npz").rename(copy / "model/.partial-0.npz")
    monkeypatch.setattr(finishing, "_TOLERATED_LOSS", -1)
    resumed = runs.train(recipe(), copy)
    assert resumed.metrics["int8"] == run.metrics["int8"]
    assert not list(copy.rglob(".partial-*"))
    worst = resumed.metrics["blame"]["layers"][0]["layer"]
    assert worst in run.graph().tensors and worst in runs.summary(resumed)


def test_a_finished_run_is_only_reprinted(run, copy):
    shutil.rmtree(copy / "checkpoints")
    before = contents(copy)
    assert runs.train(recipe(), copy).metrics == run.metrics
    assert contents(copy) == before


def test_other_runs_files_data_and_processes_are_refused(run, copy, tmp_path, monkeypatch):
    before = contents(copy)
    with pytest.raises(UserError, match=r"another run \(train.epochs is 3 there and 4 here"):
        runs.train(recipe(**{"train.epochs": 4}), copy)
    with pytest.raises(UserError, match="holds other files, such as copy"):
        runs.train(recipe(), tmp_path)
    with folder.locked(copy), pytest.raises(UserError, match="Another process"):
        runs.train(recipe(), copy)
    splits = run.data()
    changed = dataclasses.replace(splits.train, x=splits.train.x.copy())
    changed.x[5, 5, 5] += 1e-3
    monkeypatch.setattr(data, "prepare", lambda *_: dataclasses.replace(splits, train=changed))
    with pytest.raises(UserError, match="data has changed"):
        runs.train(recipe(), copy)
    with pytest.raises(UserError, match="data has changed"):
        runs.load(copy).data()
    assert contents(copy) == before
    assert [path.name for path in tmp_path.iterdir()] == ["copy"]


def test_mistakes_leave_nothing_in_the_way_of_the_corrected_command(tmp_path):
    workdir = tmp_path / "run"
    for mistake in ({"data.name": "wach"}, {"model.frame": 64}):
        with pytest.raises(UserError):
            runs.train(recipe(**mistake), workdir)
        assert not workdir.exists()
    with pytest.raises(UserError, match=r"NaN.*Lower the learning rate"):
        runs.train(recipe(**{"train.learning_rate": 1e30}), workdir)
    forest = runs.train(forest_recipe(), workdir)
    assert forest.metrics["float"]["macro_f1"] > 0.5


def test_configs_train_together_as_they_would_alone(run, tmp_path, monkeypatch):
    plain = {"seeds": 1, "train.qat_epochs": 0, "evaluate.test": False}
    grid = {
        tmp_path / "same": recipe(first_seed=1, **plain),
        tmp_path / "fold": recipe(**plain, **{"data.folds": 3, "augment.gain": 0.0}),
        tmp_path / "wrong": recipe(**{"data.name": "wach"}),
    }
    groups, real = [], training.run_stages
    monkeypatch.setattr(training, "run_stages", lambda jobs: groups.append(jobs) or real(jobs))
    same, fold, wrong = runs.train_together(grid).values()
    assert [len(jobs) for jobs in groups] == [2]
    jax.tree.map(
        lambda *pair: np.testing.assert_allclose(*pair, atol=1e-4),
        same.variables(),
        run.variables(1),
    )
    assert isinstance(wrong, UserError)
    assert fold.metrics["float"] is None and "not scored" in runs.summary(fold)

    more = configs.override(same.config, {"evaluate.test": True, "evaluate.tta": 2})
    record = runs.train(more, same.workdir).metrics
    assert record["float"]["per_seed"] == run.metrics["float"]["per_seed"][1:]
    assert record["tta"]["macro_f1"] == pytest.approx(record["float"]["macro_f1"], abs=0.1)


def test_faults_are_scored_and_stored(run, copy):
    loaded = runs.load(copy)
    record = runs.evaluate(loaded, "validation", faults=["outages"])
    assert "faults" not in record
    assert record["validation"]["faults"]["all_off"]["macro_f1"] < 0.05
    record = runs.evaluate(loaded, faults=["single_sensor"])
    assert record == loaded.metrics and record["int8"] == run.metrics["int8"]
    mean = np.mean([own["macro_f1"] for own in record["faults"].values()])
    kept = record["robustness"]["kept"]["single_sensor"]
    assert len(record["faults"]) == 10 and kept == pytest.approx(mean / record["int8"]["macro_f1"])
    assert "gyro_stuck" in runs.fault_summary(loaded, "test")


def test_the_forest_gives_scores_only_and_the_commands_print_json(tmp_path):
    forest = runs.train(forest_recipe(), tmp_path)
    assert forest.metrics["int8"] is None
    with pytest.raises(UserError, match="scores only"):
        forest.graph()
    check = "import runpy, sys, atexit; atexit.register(lambda: print('tensorflow' in sys.modules, "
    check += "file=sys.stderr)); runpy.run_module('launch.evaluate', run_name='__main__')"
    command = [sys.executable, "-c", check, f"--workdir={tmp_path}", "--json"]
    before, done = forest.metrics, subprocess.run(command, capture_output=True, check=True)
    assert json.loads(done.stdout)["float"] == before["float"]
    assert done.stderr.strip().endswith(b"False")


def test_newer_and_damaged_files_are_named(copy):
    (copy / "model/seed-0-float.npz").write_bytes(b"PK\x03\x04")
    with pytest.raises(UserError, match=r"seed-0-float\.npz is damaged"):
        runs.load(copy).variables(0)
    (copy / "model/model.json").write_text('{"format_version": 99}')
    with pytest.raises(UserError, match="newer jaxhar"):
        runs.load(copy)
    with pytest.raises(UserError, match="no run in"):
        runs.load(copy / "model")
