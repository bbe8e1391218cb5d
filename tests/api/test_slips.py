"""What a notebook gets wrong must be taken as meant, or refused by name."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

import jaxhar
from jaxhar import UserError, configs, data, metrics, runs
from jaxhar.report import page
from jaxhar_datasets.recording import ACC, GYRO

FOREST = {"seeds": 1, "model.trees": 10}


@pytest.fixture(scope="module")
def run(tiny_run):
    return tiny_run("spectra")


def still(signals):
    return jaxhar.Recording(signals, 50, ACC + GYRO, gravity=True)


def lively(columns=6):
    return np.random.default_rng(0).normal(0, 2, (1000, columns)) + 5


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([still(np.full((1000, 6), np.nan))], "6,000 NaN"),
        ([still(lively(7))], r"\(1000, 7\), and must be \(samples, 6\)"),
        ([lively()], "Item 0 of the data is a ndarray"),
        ("logs/ana.csv", r"jaxhar.read\('logs/ana.csv'\)"),
    ],
)
def test_predict_refuses_what_is_no_signal(run, given, message):
    with pytest.raises(UserError, match=message):
        runs.predict(run, given)


def test_predict_warns_of_acceleration_in_g(run):
    assert "looks like g" in runs.predict(run, [still(lively() / 9.8)]).warnings[0]


def test_probabilities_refuse_nan_and_what_is_no_batch(run):
    x = run.samples.x[:3].copy()
    with pytest.raises(UserError, match=r"x\[None\]"):
        run.probabilities(x[0])
    with pytest.raises(UserError, match=r"runs\.predict"):
        run.probabilities(still(lively()))
    x[2, 5, 1] = np.inf
    for int8 in (False, True):
        with pytest.raises(UserError, match=r"Window 2 .* sample 5 of acc_y"):
            run.probabilities(x, int8)


def test_one_recording_does_for_a_list_and_a_path_for_a_run(run):
    one = still(lively())
    assert runs.predict(str(run.workdir), one).decisions == runs.predict(run, [one]).decisions
    assert runs.summary(run.workdir) == runs.summary(run)


@pytest.mark.parametrize("name", ["flash_kb", "max_minutes"])
def test_a_number_in_quotes_is_named(recorded, tmp_path, name):
    with pytest.raises(UserError, match=f"{name} is '48'"):
        jaxhar.fit(recorded(), tmp_path, **{name: "48"})


def test_arrays_join_spellings_as_files_do(recorded):
    every = recorded(("1", "2", "3"))
    every[2] = dataclasses.replace(every[2], label="Slow", subject=2.0)
    splits = data.prepare(configs.defaults(data="recordings").data, every)
    people = {*splits.train.subject, *splits.validation.subject, *splits.test.subject}
    assert (splits.spec.classes, people) == (("fast", "slow"), {"1", "2", "3"})
    assert "The label 'Slow' is read as 'slow'." in splits.notes


def test_copies_across_the_split_are_refused_and_those_within_it_are_not(recorded, tmp_path):
    every = recorded()
    copied = [dataclasses.replace(r, subject="di", source=f"copy {r.label}") for r in every[:2]]
    for train in (jaxhar.train, jaxhar.fit):
        with pytest.raises(UserError, match=r"would be false: recording 0 \(ann, slow\) = copy"):
            train(every + copied, workdir=tmp_path / "run")
        assert not (tmp_path / "run").exists()
    both = FOREST | {"data.test_subjects": "ann,di"}
    assert jaxhar.train(every + copied, workdir=tmp_path / "run", model="forest", changes=both)


def test_a_score_at_chance_is_called_so_in_the_summary_and_the_report(recorded, tmp_path):
    rng = np.random.default_rng(1)
    every = recorded(tuple("abcdef"), ("slow", "fast", "shake"), 30)
    noise = [dataclasses.replace(r, signals=rng.normal([0, 0, 9.8], 1, (1500, 3))) for r in every]
    for name, recordings, is_chance in (("noise", noise, True), ("rhythms", every, False)):
        run = jaxhar.train(recordings, workdir=tmp_path / name, model="forest", changes=FOREST)
        for text in (runs.summary(run), page.render(run.workdir)):
            assert ("no better than chance" in text) == is_chance


def test_guessing_is_nearly_always_called_chance():
    rng = np.random.default_rng(0)
    for classes, cases in ((2, 60), (5, 100), (12, 400)):
        draws = (rng.integers(classes, size=(2, cases)) for _ in range(200))
        scores = [metrics.macro_f1(*pair) for pair in draws]
        assert np.mean([metrics.is_chance(score, classes, cases) for score in scores]) > 0.97
        assert not metrics.is_chance(1 / classes + 0.21, classes, cases)


def test_a_tilde_is_the_home_folder(run, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    jaxhar.export.export_c(run.workdir, "~/fw")
    page.write(run.workdir, "~/page.html")
    (tmp_path / "log.csv").write_text("acc_x,acc_y,acc_z\n" + "0.1,0.2,9.8\n0,0,9.7\n" * 200)
    flags = ["log.csv", "--rate_hz=50", "--plot=~/plot.png"]
    subprocess.run([sys.executable, "-m", "launch", "inspect", *flags], check=True)
    assert {"fw", "page.html", "plot.png"} <= {path.name for path in (tmp_path / "home").iterdir()}
    assert not (tmp_path / "~").exists()


def test_a_dropped_piece_is_not_called_a_whole_log(recorded):
    every = [dataclasses.replace(r, source=f"{r.subject}_{r.label}.csv") for r in recorded()]
    scrap = dataclasses.replace(every[0].cut(0, 30), start_s=20.0)
    notes = data.prepare(configs.defaults(data="recordings").data, [*every, scrap]).notes
    (note,) = (note for note in notes if note.startswith("Left out"))
    assert "1 piece(s)" in note and "0.6 s in all: ann_slow.csv at 20 s" in note
