import dataclasses
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import jaxhar
from jaxhar import UserError, configs, runs, search
from jaxhar.report import page
from jaxhar.search import budget
from jaxhar.sweeps import local, running, worker
from jaxhar_datasets.recording import ACC, Recording

FIXED = {"model.name": "cnn", "model.width": 4, "data.window": 16, "train.epochs": 6}


def recordings():
    """Two rhythms under much noise, so that the recipes score differently."""
    rng, time = np.random.default_rng(0), np.arange(400)[:, None] / 25
    return [
        Recording(
            np.sin(2 * np.pi * hz * time + rng.normal(size=3))
            + rng.normal([0, 0, 9.8], 1, (400, 3)),
            rate_hz=25,
            channels=ACC,
            gravity=True,
            subject=person,
            label=label,
        )
        for person in ("ann", "bo", "cy")
        for label, hz in (("slow", 1), ("<b>fast", 6))
    ]


class HerePool(local.LocalPool):
    """Trains in this process, which has JAX loaded already."""

    def _ask(self, request):
        return worker.answer(request)


@pytest.fixture(scope="module", autouse=True)
def in_this_process():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "LocalPool", HerePool)
        patch.setattr(worker.jax, "clear_caches", lambda: None)
        yield


@pytest.fixture(scope="module")
def run(in_this_process, tmp_path_factory):
    return jaxhar.fit(recordings(), tmp_path_factory.mktemp("fit") / "Jo's run", changes=FIXED)


def test_the_result_is_a_run_with_its_c_a_summary_and_a_chart(run):
    record = jaxhar.load(run.workdir).metrics["search"]
    assert (run.workdir / "c/har_stream.c").exists()
    assert record["data"]["folds"] == [["bo"], ["cy"]] and len(record["trials"]) == 4
    assert record["cost"]["flash_bytes"] > 1000 and 0.5 < record["forest_macro_f1"] <= 1
    text = " ".join(search.summary(run).split())
    assert f"test people (ann), who chose nothing: {run.metrics['int8']['macro_f1']:.3f}" in text
    assert "more people" in text
    assert "Training the winner" in (run.workdir / "search/fit.log").read_text()
    html = page.render(run.workdir)
    assert record["chosen"]["name"] in html and "<b>fast" not in html
    trials = [runs.load(path.parent) for path in run.workdir.glob("search/*/*/*/metrics.json")]
    assert len(trials) == 10 and not any(trial.metrics["float"] for trial in trials)


def test_its_config_trains_the_same_model(run, tmp_path):
    *_, config, _ = shlex.split(search.summary(run).splitlines()[-1])
    again = runs.train(configs.load(config.removeprefix("--config=")), tmp_path)
    x = run.samples.x
    np.testing.assert_array_equal(again.logits(x, int8=True), run.logits(x, int8=True))


def test_the_test_peoples_labels_change_no_choice(run, tmp_path):
    other = {"slow": "<b>fast", "<b>fast": "slow"}
    swapped = [
        dataclasses.replace(r, label=other[r.label]) if r.subject == "ann" else r
        for r in recordings()
    ]
    second = jaxhar.fit(swapped, tmp_path / "run", changes=FIXED)
    scores = [trial["macro_f1"] for trial in run.metrics["search"]["trials"]]
    assert len(set(scores)) > 1
    assert second.metrics["search"]["trials"] == run.metrics["search"]["trials"]
    assert (second.policy, second.temperature) == (run.policy, run.temperature)
    x = run.samples.x
    np.testing.assert_array_equal(second.logits(x, int8=True), run.logits(x, int8=True))
    assert second.metrics["int8"]["accuracy"] == pytest.approx(1 - run.metrics["int8"]["accuracy"])


def test_it_resumes_from_its_trials_and_refuses_another_fit(run, monkeypatch):
    before = run.metrics["search"]
    (run.workdir / "search/choice.json").unlink()
    monkeypatch.setattr(HerePool, "_ask", lambda *_: pytest.fail("trained a trial again"))
    assert jaxhar.fit(recordings(), run.workdir, changes=FIXED).metrics["search"] == before
    with pytest.raises(UserError, match=r"another fit \(ram_kb"):
        jaxhar.fit(recordings(), run.workdir, changes=FIXED, ram_kb=8)


def test_a_budget_that_nothing_meets_is_refused_with_one_that_the_trained_model_meets(
    run, tmp_path
):
    with pytest.raises(UserError, match="smallest that would do") as refusal:
        jaxhar.fit(recordings(), tmp_path / "run", changes=FIXED, flash_kb=1, ram_kb=64)
    assert not (tmp_path / "run").exists() and "--ram_kb=64" in str(refusal.value)
    needed = float(re.search(r"--flash_kb=([\d.]+)", str(refusal.value))[1])
    assert 0.9 * needed < run.metrics["search"]["cost"]["flash_kb"] <= needed


def test_with_no_simulator_the_cost_is_called_an_estimate(run, monkeypatch):
    monkeypatch.setattr(budget, "has_simulator", lambda: False)
    guess, counted = budget.cost_of_run(run, search.Budget()), run.metrics["search"]["cost"]
    assert not guess.measured
    assert guess.ram_bytes == pytest.approx(counted["ram_bytes"], abs=512)


def test_the_command_takes_the_readers_flags_and_names_a_mistake(tmp_path):
    (tmp_path / "walk.csv").write_text("acc_x,acc_y,acc_z\n" + "0.1,0.2,9.8\n0,0,9.7\n" * 200)
    flags = ["--rate_hz=50", f"--workdir={tmp_path / 'run'}", "--config.train.epochs=1"]
    command = [sys.executable, "-m", "launch", "fit", tmp_path / "walk.csv", *flags]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "two or more classes" in done.stderr
    assert not (tmp_path / "run").exists()
