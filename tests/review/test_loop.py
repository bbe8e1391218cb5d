"""Train, see the suspects, mend, train again, and learn whether it helped."""

import dataclasses
import json
import subprocess
import sys

import numpy as np
import pytest
import sklearn.metrics

from jaxhar import UserError, configs, runs, search
from jaxhar.report import page
from jaxhar.runs.using import comparison, log_scores
from jaxhar_datasets import files
from jaxhar_datasets.recording import Interval, Recording
from tests.folders import contents


def jaxhar_json(*arguments):
    command = [sys.executable, "-m", "launch", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def trained(root, workdir, **changes):
    changes = {"data.name": "files", "data.path": str(root), **changes}
    return runs.train(configs.override(configs.defaults("forest"), changes), workdir)


def test_review_lists_the_suspects_with_no_server(written):
    found = jaxhar_json("review", written)
    worst = {key: found["suspects"][0][key] for key in ("source", "subject", "kind", "suggestion")}
    assert list(worst.values()) == ["cy/row_3.csv", "cy", "label", "abduct"]
    assert found["ranking"][0]["source"] == "cy/row_3.csv" and len(found["ranking"]) == 36


def test_a_run_names_and_draws_its_suspects(forest):
    assert "cy/row_3.csv: It is labelled row, but looks like abduct" in runs.summary(forest)
    html = page.render(forest.workdir)
    assert html.index("cy/row_3.csv") < html.index("A typical abduct") < html.rindex("onfusion")


def test_evaluate_agrees_with_the_runs_own_test_and_says_whom_it_saw(forest, written):
    before = contents(forest.workdir)
    found = jaxhar_json("evaluate", f"--workdir={forest.workdir}", written)["logs"]
    assert found["seen_in_training"] == ["ana", "bo", "ed", "flo"]
    assert found["unseen"]["macro_f1"] == pytest.approx(forest.metrics["float"]["macro_f1"])
    worst = found["per_recording"][0]
    assert (worst["source"], worst["taken_for"]) == ("cy/row_3.csv", "abduct")
    assert contents(forest.workdir) == before


def test_evaluate_matches_predict_and_knows_a_renamed_copy(forest, written):
    own = [r for r in files.read(written, quiet=True).recordings if r.subject in ("bo", "cy")]
    own = [
        dataclasses.replace(r, subject=r.subject.replace("bo", "new"), source=f"x{n}")
        for n, r in enumerate(own)
    ]
    found, rows = runs.evaluate_on(forest, own), runs.predict(forest, own).decisions
    expected = sklearn.metrics.f1_score(
        [r.truth for r in rows], [r.label for r in rows], average="macro"
    )
    assert found["macro_f1"] == pytest.approx(expected) and found["seen_in_training"] == ["new"]
    assert "learnt from new" in log_scores.summary(found)
    rounded = [dataclasses.replace(each, signals=each.signals.round(2)) for each in own]
    assert runs.evaluate_on(forest, rounded)["seen_in_training"] == ["new"]
    with pytest.raises(UserError, match="They have swim"):
        runs.evaluate_on(forest, dataclasses.replace(own[0], label="swim"))


def test_a_mended_test_label_is_said_and_compare_sees_no_gain_in_it(forest, logs, tmp_path):
    (logs / "jaxhar.toml").write_text('[[logs]]\nfiles = "/cy/row_3.csv"\nlabel = "abduct"\n')
    mended = trained(logs, tmp_path / "b", **{"data.test_subjects": ["cy", "di"]})
    assert mended.metrics["float"]["macro_f1"] > forest.metrics["float"]["macro_f1"]
    assert "test set were relabelled" in runs.summary(mended)
    found = runs.compare(forest, mended)
    assert found["difference"] == 0 and found["a"] == found["b"]
    assert found["b"] == pytest.approx(mended.metrics["float"]["macro_f1"])
    assert "noise" in comparison.summary(found)


def test_compare_uses_only_what_neither_saw_and_finds_a_real_loss(logs, tmp_path):
    tested = {"data.test_subjects": ["ana", "bo", "cy"]}
    good = trained(logs, tmp_path / "a", **tested)
    swap = '[[logs]]\nfiles = ["di/", "ed/", "flo/"]\nlabel_names = "row=lift,lift=row"\n'
    (logs / "jaxhar.toml").write_text(swap)
    bad = trained(logs, tmp_path / "b", **tested)
    found = jaxhar_json("compare", good.workdir, bad.workdir, logs)
    assert found["a"] == pytest.approx(good.metrics["float"]["macro_f1"])
    assert found["interval"][0] <= found["difference"] <= found["interval"][1] < 0
    other = trained(logs, tmp_path / "c", **{"data.test_subjects": ["ed"]})
    with pytest.raises(UserError, match="--like"):
        runs.compare(good, other)


def test_the_saved_config_keeps_its_test_people_when_people_are_added(logs, tmp_path):
    (logs / "jaxhar.toml").write_text('[[logs]]\nfiles = ["ana/", "bo/"]\nignore = true\n')
    first = trained(logs, tmp_path / "a")
    (logs / "jaxhar.toml").unlink()
    again, fresh = runs.train(first.config, tmp_path / "b"), trained(logs, tmp_path / "c")
    people = [set(run.metrics["float"]["per_subject"]) for run in (first, again, fresh)]
    assert people[0] == people[1] != people[2]
    assert set(search.request.Request.of({}, first).keys["data.test_subjects"]) == people[0]


def test_segments_and_totals_keep_unfamiliar_stillness_apart(tiny_run):
    run = tiny_run()
    moving = max(run.data().streams["validation"], key=lambda each: each.seconds)
    still = np.random.default_rng(0).normal([0, 0, -9.8, 0, 0, 0], 0.01, (2000, 6))
    signals = np.concatenate([moving.signals, still, moving.signals]).astype(np.float32)
    first = Interval(0, moving.seconds, moving.label)
    log = Recording(signals, 50, moving.channels, True, intervals=(first,))
    found = runs.predict(run, log, segments=True)
    (row,) = [each for each in found.decisions if each.time < moving.seconds + 20 < each.end]
    assert (row.label, row.unfamiliar, row.truth) == ("", True, None)
    assert row.end - row.time == pytest.approx(40, abs=6)
    assert found.decisions[0].truth == moving.label and found.csv().split("\n")[0].strip().endswith(
        "truth"
    )
    totals = found.totals
    assert totals.unfamiliar_seconds >= row.end - row.time - 0.01
    assert sum(totals.seconds.values()) + totals.unfamiliar_seconds == pytest.approx(
        log.seconds, abs=2
    )


@pytest.mark.parametrize("seed", range(6))
def test_repeated_gestures_are_cut_into_takes(write_log, tmp_path, seed):
    rng = np.random.default_rng(seed)
    parts, middles = [], []
    for _ in range(count := rng.integers(8, 40)):
        parts.append(np.zeros((rng.integers(50, 150), 6)))
        time = np.linspace(0, 1, rng.integers(30, 60))[:, None]
        middles.append((sum(map(len, parts)) + len(time) / 2) / 50)
        parts.append(np.sin(2 * np.pi * time * [1, 2, 1, 2, 1, 1]) * rng.uniform(3, 6))
    signals = np.concatenate([*parts, np.zeros((80, 6))])
    write_log(
        tmp_path / "flick/1.csv", signals + rng.normal([0, 0, 9.8, 0, 0, 0], 0.05, signals.shape)
    )
    assert "joined_takes" in [doubt.kind for doubt in files.read(tmp_path, quiet=True).doubts]
    takes = files.read(tmp_path, files.ReadOptions(takes="split"), quiet=True).logs[0].intervals
    assert len(takes) == count
    assert all(a < middle < b for (a, b, _), middle in zip(takes, middles, strict=True))
