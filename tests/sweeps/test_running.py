import csv
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from jaxhar import configs, runs, sweeps
from jaxhar.runs.making import stages
from jaxhar.runs.stored import folder
from jaxhar.sweeps import local, results, running, worker
from jaxhar_datasets.errors import UserError
from tests.folders import contents

FOREST = {"model.name": "forest", "model.trees": 3, "seeds": 2, "data.stride": 400}
GRID = {"data.fraction": [0.05, 1.0]}


class InProcess(local.LocalPool):
    """Saves the child's start-up time, and notes each group."""

    def __init__(self, asked):
        super().__init__()
        self.asked = asked

    def train(self, workdir, groups, corpora):
        for group in groups:
            self.asked.append([trial.folder for trial in group])
            yield group, worker.train_group(workdir, local.stored(group), corpora)


@pytest.fixture
def asked(monkeypatch):
    groups = []
    monkeypatch.setattr(running, "LocalPool", lambda: InProcess(groups))
    monkeypatch.setattr(worker.jax, "clear_caches", lambda: None)
    return groups


def forests(grid=GRID, **more):
    return sweeps.load("spectra", grid, {**FOREST, "data.folds": 2, **more})


@pytest.fixture(scope="module")
def by_command(tmp_path_factory):
    workdir = tmp_path_factory.mktemp("sweep")
    flags = [f"--config.{key}={value}" for key, value in {**FOREST, "data.folds": 2}.items()]
    flags += ["--grid=data.fraction=0.05,1", f"--workdir={workdir}", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "launch.sweep", *flags], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return workdir, json.loads(done.stdout)


@pytest.fixture
def finished(by_command, tmp_path):
    return shutil.copytree(by_command[0], tmp_path / "sweep")


def test_the_table_pools_the_seeds_and_folds_of_ordinary_runs(by_command):
    workdir, printed = by_command
    assert printed == {**sweeps.read(workdir), "workdir": str(workdir)}
    assert printed["format_version"] == 1
    assert [(row["rank"], row["name"]) for row in printed["rows"]] == [
        (1, "fraction=1.0"),
        (2, "fraction=0.05"),
    ]
    with (workdir / "sweep.csv").open(newline="", encoding="utf-8-sig") as file:
        lines = list(csv.DictReader(file))
    for row, line in zip(printed["rows"], lines, strict=True):
        records = [runs.load(workdir / trial["folder"]).metrics for trial in row["trials"]]
        scores = [seed["macro_f1"] for one in records for seed in one["float"]["per_seed"]]
        tested = [subject for one in records for subject in one["float"]["per_subject"]]
        assert len(scores) == 4
        assert len(tested) == len(set(tested)) == 10
        assert row["float"]["macro_f1"] == pytest.approx(np.mean(scores))
        assert float(line["test_float_macro_f1_std"]) == pytest.approx(np.std(scores, ddof=1))
        assert f"{np.mean(scores):.3f} +/- {np.std(scores, ddof=1):.3f}" in sweeps.summary(printed)


def test_test_scores_have_no_say_in_the_rank(finished, asked):
    for trial in sweeps.read(finished)["rows"][1]["trials"]:
        path = finished / trial["folder"] / "metrics.json"
        record = json.loads(path.read_text())
        for seed in record["float"]["per_seed"]:
            seed["macro_f1"] = 1.0
        path.write_text(json.dumps(record))
    last = sweeps.run(forests(), finished)["rows"][1]
    assert (last["name"], last["float"]["macro_f1"]) == ("fraction=0.05", 1.0)


def test_a_second_call_trains_only_what_is_missing(finished, asked):
    before = sweeps.read(finished)
    assert sweeps.run(forests(), finished) == before
    assert asked == []
    lost = before["rows"][0]["trials"][1]["folder"]
    shutil.rmtree(finished / lost)
    assert sweeps.run(forests(), finished) == before
    assert asked == [[lost]]
    wider = sweeps.run(forests({"data.fraction": [0.5, 1.0, 0.05]}), finished)
    assert len(wider["rows"]) == 3
    assert [["0.5" in path for path in group] for group in asked[1:]] == [[True, True]]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        (lambda: forests(seeds=1), "seeds is 2 there and 1 here"),
        (lambda: forests({"data.fraction": [1.0]}), "'fraction=0.05' that this one lacks"),
        (lambda: forests({"train.epochs": [1]}), "holds another sweep"),
    ],
)
def test_another_sweep_is_refused(finished, asked, sweep, message):
    before = contents(finished)
    with pytest.raises(UserError, match=message):
        sweeps.run(sweep(), finished)
    assert contents(finished) == before


def test_changed_data_is_refused(finished, asked, monkeypatch):
    monkeypatch.setattr(folder, "fingerprint", lambda splits: "other windows")
    with pytest.raises(UserError, match="data has changed"):
        sweeps.run(forests(), finished)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("notes.txt", "mine", "holds other files"),
        ("sweep.json", '{"format_version": 1}', "is no sweep's"),
        ("sweep.json", '{"format_version": 99}', "newer jaxhar"),
    ],
)
def test_a_folder_of_other_things_is_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(UserError, match=message):
        sweeps.run(forests(), tmp_path)
    assert contents(tmp_path) == {name: text.encode()}


def test_a_second_process_is_refused(finished):
    with folder.locked(finished), pytest.raises(UserError, match="Another process"):
        sweeps.run(forests(), finished)


def test_a_misspelt_key_makes_no_folder(tmp_path):
    with pytest.raises(UserError, match="Did you mean"):
        sweeps.run(forests({"data.fracton": [0.5]}), tmp_path / "sweep")
    assert not any(tmp_path.iterdir())


def test_failures_are_listed_and_names_stay_text(tmp_path, asked):
    variants = {"too long": {"data.window": 10**6}, "=1+1": {}}
    sweep = sweeps.Sweep("s", configs.load("spectra", FOREST), variants)
    outcome = sweeps.run(sweep, tmp_path / "some")
    assert [(row["rank"], row["trials"][0]["status"]) for row in outcome["rows"]] == [
        (1, "done"),
        (None, "failed"),
    ]
    assert "Failed: too long: " in sweeps.summary(outcome)
    with (tmp_path / "some/sweep.csv").open(newline="", encoding="utf-8-sig") as file:
        good, bad = csv.DictReader(file)
    assert good["setting"] == "'=1+1"
    assert "window" in bad["error"]
    with pytest.raises(UserError, match="Every trial failed"):
        sweeps.run(sweeps.load("spectra", {"data.window": [10**6]}, FOREST), tmp_path / "none")


def test_a_row_that_lacks_a_fold_is_not_ranked(finished):
    every = running.trials(running.settings(forests()))
    records = {trial: results.finished(finished, trial) for trial in every} | {every[-1]: None}
    rows = results.gather("s", records, {})["rows"]
    assert [(row["name"], row["rank"]) for row in rows] == [
        ("fraction=0.05", 1),
        ("fraction=1.0", None),
    ]
    assert "2 of 4" in sweeps.summary({"name": "s", "rows": rows})


def test_a_rank_of_refitted_settings_is_not_to_be_trusted(finished, tmp_path, asked):
    refitted = forests({}, **{"data.refit": True, "data.fold": 0})
    assert "rank says little" in sweeps.summary(sweeps.run(refitted, tmp_path / "refit"))
    assert "rank says little" not in sweeps.summary(sweeps.read(finished))


# The real child, which is killed whenever it is given the trial with a quarter of the data.
DOOMED = """
import os, signal
from jaxhar.sweeps import worker
train = worker.train_group
def train_or_die(workdir, group, corpora):
    if any("0.25" in folder for folder in group):
        os.kill(os.getpid(), signal.SIGKILL)
    return train(workdir, group, corpora)
worker.train_group = train_or_die
worker.main()
"""


def test_a_crash_costs_one_trial(tmp_path, monkeypatch):
    monkeypatch.setattr(local, "_WORKER", [sys.executable, "-c", DOOMED])
    sweep = sweeps.load("spectra", {"data.fraction": [1.0, 0.25]}, FOREST)
    good, bad = sweeps.run(sweep, tmp_path)["rows"]
    assert (good["name"], good["rank"]) == ("fraction=1.0", 1)
    assert "signal 9" in bad["trials"][0]["error"]


def test_rates_and_folds_train_in_one_program_and_a_diverging_rate_fails_alone(
    tmp_path, asked, monkeypatch
):
    fits, fit = [], stages.fit
    monkeypatch.setattr(stages, "fit", lambda stage, own: fits.append(len(own)) or fit(stage, own))
    tiny = {"model.name": "cnn", "model.width": 2, "train.epochs": 1, "data.stride": 400}
    base = configs.override(configs.defaults(), {**tiny, "data.window": 16, "data.folds": 2})
    sweep = sweeps.Sweep("s", base, grid={"train.learning_rate": [1e30, 1e-2]})
    good, bad = sweeps.run(sweep, tmp_path)["rows"]
    assert fits == [4]
    # Convolutions of 6 and twice 2 channels, kernel 5, over 16 samples; 7 classes.
    assert good["macs"] >= 16 * 5 * (6 + 2 + 2) * 2
    assert good["params"] == 5 * (6 + 2 + 2) * 2 + 3 * 4 + 3 * 7
    assert good["int8"]
    assert all("NaN" in trial["error"] for trial in bad["trials"])
