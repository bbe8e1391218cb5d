import dataclasses
import importlib.metadata
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxhar
from jaxhar import UserError, runs

README = Path(__file__).resolve().parents[2] / "README.md"
SMALL = {"model.width": 8, "seeds": 1, "train.epochs": 40, "train.batch_size": 8, "data.window": 32}


@pytest.fixture(scope="module")
def run(recorded, tmp_path_factory):
    return jaxhar.train(
        recorded(), workdir=tmp_path_factory.mktemp("run"), model="cnn", changes=SMALL
    )


def test_importing_loads_nothing_heavy_and_the_version_is_the_packages():
    script = "import sys, jaxhar; jaxhar.Recording; assert not {'jax', 'scipy'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", script], check=True)
    said = subprocess.check_output([sys.executable, "-m", "launch", "--version"], text=True)
    assert said == f"jaxhar {jaxhar.__version__}\n"
    assert not hasattr(jaxhar, "nothing")


def test_the_readmes_lines_go_from_arrays_to_c(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (lines,) = re.findall(r"```python\n(.*?)```", README.read_text(encoding="utf-8"), re.S)
    names = {"arrays": made()}
    exec(lines, names)
    assert names["run"].metrics["int8"]["macro_f1"] > 0.9
    assert (tmp_path / "firmware/har/har.h").exists()


def test_arrays_and_files_give_the_same_windows(run, made, tmp_path):
    for person, activity, x in made():
        (tmp_path / person / activity).mkdir(parents=True)
        table = np.column_stack([np.arange(len(x)) / 50, x])
        path = tmp_path / person / activity / "log.csv"
        np.savetxt(path, table, delimiter=",", header="time,acc_x,acc_y,acc_z", comments="")
    from_files = jaxhar.data.prepare(run.config.data, jaxhar.read(tmp_path))
    for split in ("train", "validation", "test"):
        ours, theirs = (getattr(each, split) for each in (run.data(), from_files))
        assert set(ours.subject) == set(theirs.subject)
        ours, theirs = (each.x[np.argsort(each.y, kind="stable")] for each in (ours, theirs))
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
    with pytest.raises(UserError, match="no option 'rate'"):
        jaxhar.read(tmp_path, rate=50)


def test_a_moved_run_scores_and_without_its_recordings_still_exports(run, recorded, tmp_path):
    copy = shutil.copytree(run.workdir, tmp_path / "moved")
    assert runs.evaluate(jaxhar.load(copy))["int8"] == run.metrics["int8"]
    assert run.metrics["versions"]["jax"] == importlib.metadata.version("jax")
    assert jaxhar.train(recorded(), workdir=copy, model="cnn", changes=SMALL).metrics == run.metrics
    with pytest.raises(UserError, match="data has changed"):
        jaxhar.train(recorded(("di", "ed", "flo")), workdir=copy, model="cnn", changes=SMALL)
    assert runs.evaluate(jaxhar.load(copy))["int8"] == run.metrics["int8"]
    (copy / "recordings.npz").unlink()
    bare = jaxhar.load(copy)
    assert jaxhar.export.export_c(bare, tmp_path / "c").checked_on == "the run's samples"
    assert {row.label for row in runs.predict(bare, recorded()[:1]).decisions} == {"slow"}


def with_nan(x):
    x = x.copy()
    x[7, 1] = np.nan
    return x


@pytest.mark.parametrize(
    ("field", "change", "message"),
    [
        ("signals", with_nan, "sample 7 of acc_y"),
        ("signals", np.transpose, "Transpose"),
        ("signals", lambda x: x[None], "each window"),
        ("signals", lambda x: x[:0], "shape"),
        ("signals", lambda x: x.astype(str), "real numbers"),
        ("signals", lambda x: x / 9.81, "looks like g"),
        ("signals", lambda x: x * 102, "mg or raw counts"),
        ("rate_hz", lambda _: 0, "rate_hz"),
        ("gravity", lambda _: "yes", "True or False"),
        ("channels", lambda _: ("x", "y", "z"), "acc_x"),
        ("intervals", lambda _: [(0, 1, "a")], "both a label and intervals"),
    ],
)
def test_a_bad_recording_is_named_and_leaves_no_folder(recorded, tmp_path, field, change, message):
    every = recorded()
    every[3] = dataclasses.replace(every[3], **{field: change(getattr(every[3], field))})
    with pytest.raises(UserError, match=rf"recording 3 \(bo, fast\): .*{message}"):
        jaxhar.train(every, workdir=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_finished_run_is_fine_tuned_under_a_new_head(run, recorded, tmp_path):
    few = recorded(("diana", "edgar", "flora"), ("slow", "shake", "fast"))
    changes = SMALL | {"train.init_from": run.workdir, "train.freeze_encoder": True}
    still = changes | {"train.learning_rate": 1e-9, "train.epochs": 1}
    tuned = jaxhar.train(few, workdir=tmp_path / "still", model="cnn", changes=still)
    assert tuned.spec.classes == ("fast", "shake", "slow") and tuned.spec.std == run.spec.std
    before, after = run.variables()["params"], tuned.variables()["params"]
    jax.tree.map(np.testing.assert_array_equal, before["conv1"], after["conv1"])
    np.testing.assert_allclose(after["head"]["kernel"][:, ::2], before["head"]["kernel"], atol=1e-6)
    with pytest.raises(UserError, match=r"--config\.model\.width=8"):
        jaxhar.train(
            few, workdir=tmp_path / "wide", model="cnn", changes=changes | {"model.width": 9}
        )


@pytest.mark.parametrize(
    "changes",
    [{"model.width": 1_000_000}, {"model.width": 60_000}, {"model.blocks": 60_000}],
)
def test_a_model_past_the_limit_is_refused(recorded, tmp_path, changes):
    with pytest.raises(UserError, match="limit"):
        jaxhar.train(recorded(), workdir=tmp_path / "run", changes=changes)
