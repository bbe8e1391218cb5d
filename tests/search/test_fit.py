import dataclasses
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

import jaxhar
from jaxhar import UserError, configs, runs, search
from jaxhar.report import page
from jaxhar.search import budget, final
from jaxhar.sweeps import local, running, worker
from jaxhar_datasets.recording import ACC, GYRO, Recording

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
    assert record["data"]["folds"] == [["bo"], ["cy"]]
    assert record["cost"]["flash_bytes"] > 1000 and 0.5 < record["forest_macro_f1"] <= 1
    text = " ".join(search.summary(run).split())
    assert f"test people (ann), who chose nothing: {run.metrics['int8']['macro_f1']:.3f}" in text
    assert "more people" in text
    assert "Training the winner" in (run.workdir / "search/fit.log").read_text()
    html = page.render(run.workdir)
    assert record["chosen"]["name"] in html and "<b>fast" not in html
    assert "on people held out in turn" in html
    trials = [runs.load(path.parent) for path in run.workdir.glob("search/*/*/*/metrics.json")]
    assert trials and not any(trial.metrics["float"] for trial in trials)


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


def test_it_writes_its_c_again_once_that_is_gone(run):
    shutil.rmtree(run.workdir / "c")
    assert "Its C is gone" in search.summary(run)
    again = jaxhar.fit(recordings(), run.workdir, changes=FIXED)
    assert (run.workdir / "c/har.c").exists() and "with the C in" in search.summary(again)


def test_the_most_confused_are_the_reports_and_it_says_who_was_held_out(run, monkeypatch):
    record = run.metrics
    record["int8"]["confusion"], record["search"]["confusion"] = [[3, 1], [0, 4]], [[4, 0], [2, 2]]
    record["search"]["by_people"] = False
    monkeypatch.setattr(type(run), "metrics", record)
    text = " ".join(search.summary(run).split())
    assert "in the test set, by share of windows: <b>fast is taken for slow in 25%." in text
    assert "people held out" not in page.render(run.workdir)


def with_gyroscope():
    """It alone tells the two apart."""
    rng = np.random.default_rng(1)
    still = rng.normal([0, 0, 9.8], 1, (6, 400, 3))
    return [
        dataclasses.replace(r, signals=np.hstack([acc, r.signals]), channels=(*ACC, *GYRO))
        for r, acc in zip(recordings(), still, strict=True)
    ]


def test_the_smallest_budget_that_it_suggests_ends_in_c_that_fits(tmp_path):
    fixed, folder = (
        {"model.name": "statnet", "data.window": 16, "train.epochs": 8},
        tmp_path / "run",
    )
    with pytest.raises(UserError, match="smallest that would do") as refusal:
        jaxhar.fit(with_gyroscope(), folder, changes=fixed, flash_kb=1, ram_kb=0.1, latency_ms=0.01)
    assert not folder.exists()
    limits = {
        flag: float(most) for flag, most in re.findall(r"--(\w+)=([\d.]+)", str(refusal.value))
    }
    run = jaxhar.fit(with_gyroscope(), folder, changes=fixed, **limits)
    record, text = run.metrics["search"], " ".join(search.summary(run).split())
    needed = record["cost"] | {"latency_ms": 1.25 * record["cost"]["latency_ms"]}
    assert all(0.9 * most < needed[flag] <= most for flag, most in limits.items())
    assert "25% more for flash wait states" in text
    assert limits["flash_kb"] < 4 and (folder / "c/har.c").exists()
    assert run.config.model.name == "statnet" and not record.get("fell_back")
    assert "no room for a check for unfamiliar motion" in text and not run.policy.unfamiliar_check
    assert record["no_gyroscope"]["macro_f1"] < record["chosen"]["macro_f1"] - 0.2
    assert "--config.data.channels=acc_x,acc_y,acc_z" in text


def test_a_winner_that_training_made_too_large_gives_way_to_a_cheaper_one(
    run, tmp_path, monkeypatch
):
    def larger_with_a_full_check(run, budget):
        cost = measured(run, budget)
        is_full = run.config.stream.unfamiliar == "full"
        return dataclasses.replace(cost, flash_bytes=10**6) if is_full else cost

    measured, folder = final.cost_of_run, tmp_path / "run"
    monkeypatch.setattr(final, "cost_of_run", larger_with_a_full_check)
    small = jaxhar.fit(recordings(), folder, changes=FIXED, flash_kb=100, max_minutes=0.001)
    assert small.config.stream.unfamiliar == "plain" and (folder / "c/har.c").exists()
    assert "only for the plain unfamiliar check" in " ".join(search.summary(small).split())
    assert runs.load(folder / "search/over-budget-0").config.stream.unfamiliar == "full"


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
