import dataclasses
import json
import shutil

import chex
import numpy as np
import pytest

from jaxhar import configs, data, models, runs
from jaxhar.runs.making import transfer
from jaxhar.runs.making.job import plan_job
from jaxhar.runs.stored import files, pretrained
from jaxhar_datasets.errors import UserError
from tests.untrained import random_variables, signals

TINY = {
    "data.name": "files",
    "data.window": 16,
    "data.files.pattern": "{subject}/{label}.csv",
    "model.width": 8,
    "model.depth": 0,
    "model.pooling": "average",
    "pretrain.mask": "span",
    "pretrain.span": 2,
    "pretrain.learning_rate": 0.03,
    "train.epochs": 2,
}


def write_logs(root, subjects, names, gain=1.0):
    time = np.arange(400) / 50
    for index, subject in enumerate(subjects):
        (root / subject).mkdir(parents=True)
        for hz, name in enumerate(names, 1):
            axes = gain * np.sin(2 * np.pi * hz * time[:, None] + index + np.arange(3))
            table = np.column_stack([time, axes + np.array([0, 0, 9.81])])
            header = "time,acc_x,acc_y,acc_z"
            np.savetxt(root / subject / f"{name}.csv", table, "%.4f", ",", "\n", header, "", "")
    return root


def tiny(path, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return configs.override(configs.defaults("storm"), TINY | {"data.path": path} | changes)


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    return write_logs(tmp_path_factory.mktemp("logs"), ("ann", "bo", "cy"), ("slow", "fast"))


@pytest.fixture(scope="module")
def wear(tmp_path_factory):
    root = write_logs(tmp_path_factory.mktemp("wear"), ("di", "ed", "flo"), ("a", "b"), gain=2)
    return tiny(root, data__files__pattern="{subject}/*.csv", pretrain__epochs=12)


@pytest.fixture(scope="module")
def encoder(wear, tmp_path_factory):
    return runs.pretrain(wear, tmp_path_factory.mktemp("encoder"))


def planned(config):
    return plan_job(None, config, data.prepare(config.data), lambda: data.unlabelled(config.data))


def test_files_without_labels_teach_an_encoder(encoder):
    assert encoder.spec.classes == ()
    assert encoder.description["explained"] > 0.5
    assert f"init_from={encoder.workdir}" in encoder.summary()


def test_a_frozen_encoder_is_kept_and_sees_inputs_scaled_as_in_pretraining(
    encoder, labelled, tmp_path
):
    config = tiny(labelled, train__init_from=encoder.workdir, train__freeze_encoder=True)
    runs.train(config, tmp_path)
    run = runs.load(tmp_path)
    chex.assert_trees_all_equal(
        run.variables()["params"]["encoder"], encoder.variables(0)["params"]["encoder"]
    )
    assert run.variables()["params"]["head"]["bias"].any()
    assert run.spec.std == encoder.spec.std != data.prepare(config.data).spec.std
    assert run.data().spec == run.spec
    exact, rounded = (run.logits(run.samples.x, int8) for int8 in (False, True))
    np.testing.assert_allclose(rounded, exact, atol=0.15)
    with pytest.raises(UserError, match="work of `jaxhar train`"):
        runs.pretrain(tiny(labelled), tmp_path)


def test_train_pretrains_on_all_training_windows_and_then_fine_tunes(labelled, tmp_path):
    config = tiny(labelled, pretrain__epochs=12, data__fraction=0.1)
    job, whole = planned(config), data.prepare(tiny(labelled).data)
    np.testing.assert_array_equal(job.unlabelled.train.x, whole.train.x)
    assert len(job.splits.train) < len(whole.train) / 5
    assert not set(whole.test.subject) & {*job.unlabelled.train.subject}

    run = runs.train(config, tmp_path / "run")
    alone = runs.pretrain(config, tmp_path / "alone")
    assert run.metrics["curves"]["pretrain"] == alone.description["curves"]
    tuned, start = (v["params"]["encoder"]["stem"] for v in (run.variables(), alone.variables(0)))
    assert 0 < abs(tuned["kernel"] - start["kernel"]).max() < 0.02

    subject = whole.train.subject[0]
    with pytest.raises(UserError, match=f"pretrained on {subject}, whom this run tests on"):
        planned(tiny(labelled, train__init_from=alone.workdir, data__test_subjects=subject))


def test_pretraining_resumes_from_its_checkpoint(encoder, wear, tmp_path):
    copy = shutil.copytree(encoder.workdir, tmp_path / "copy")
    (copy / files.ENCODER).unlink()
    with pytest.raises(UserError, match="unfinished"):
        runs.load_pretrained(copy)
    chex.assert_trees_all_equal(runs.pretrain(wear, copy).variables(0), encoder.variables(0))


def test_a_run_does_not_resume_from_another_encoder(encoder, labelled, tmp_path):
    copy = shutil.copytree(encoder.workdir, tmp_path / "copy")
    config = tiny(labelled, train__init_from=copy, train__freeze_encoder=True)
    runs.train(config, tmp_path / "run")
    (tmp_path / "run" / files.METRICS).unlink()
    variables = encoder.variables(0)
    variables["params"]["encoder"]["stem"]["bias"] += 1
    files.write_arrays(pretrained.encoder_file(copy, 0), variables)
    with pytest.raises(UserError, match="has changed since"):
        runs.train(config, tmp_path / "run")


def test_the_folder_is_guarded(encoder, wear, labelled, tmp_path):
    with pytest.raises(UserError, match="holds another run"):
        runs.pretrain(configs.override(wear, {"pretrain.mask": "time"}), encoder.workdir)
    with pytest.raises(UserError, match="work of `jaxhar pretrain`"):
        runs.train(tiny(labelled), encoder.workdir)
    with pytest.raises(UserError, match="init_from"):
        runs.load(encoder.workdir)
    with pytest.raises(UserError, match="no pretrained encoder"):
        runs.load_pretrained(tmp_path)
    (tmp_path / files.ENCODERS).mkdir()
    (tmp_path / files.ENCODER).write_text(json.dumps({"format_version": 99}))
    with pytest.raises(UserError, match="newer jaxhar"):
        runs.load_pretrained(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model.width": 16}, "--config.model.width=8"),
        ({"model.name": "snap"}, "--config.model.name=storm"),
        ({"data.channels": "acc_x,acc_y"}, "acc_x,acc_y,acc_z"),
        ({"data.rate_hz": 25}, "--config.data.rate_hz=50"),
        ({"model.name": "forest"}, "no encoder.*storm or snap"),
        ({"model.name": "gru"}, "no encoder"),
    ],
)
def test_a_misfit_is_refused_before_any_folder_is_made(
    encoder, labelled, tmp_path, change, message
):
    config = configs.override(tiny(labelled, train__init_from=encoder.workdir), change)
    with pytest.raises(UserError, match=message):
        runs.train(config, tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_an_encoder_from_before_a_key_existed_has_its_default(encoder, labelled, monkeypatch):
    older = {k: v for k, v in encoder.description["model"].items() if k != "positional_mixing"}
    source = dataclasses.replace(encoder, description=encoder.description | {"model": older})

    def adopt(config):
        monkeypatch.setattr(transfer, "load_pretrained", lambda _: source)
        return planned(configs.override(config, {"train.init_from": encoder.workdir})).splits

    assert adopt(tiny(labelled)).spec.std == encoder.spec.std
    with pytest.raises(UserError, match=r"model\.positional_mixing=True"):
        adopt(tiny(labelled, model__positional_mixing=False))


def test_snap_pretrains_on_the_signal_that_its_weights_see_in_training():
    sizes = {"width": 8, "depth": 1, "patch": 4, "gain_control": True}
    encoder, x = models.Snap(2, **sizes).encoder(), signals(2, 16, 3)
    variables = random_variables(encoder, x.shape[1:])
    conditioned = encoder.condition(x)
    assert abs(conditioned - x).max() > 0.1
    np.testing.assert_allclose(
        encoder.unconditioned().apply(variables, conditioned), encoder.apply(variables, x)
    )


def test_what_may_flatter_or_mislead_is_noted(encoder, labelled, monkeypatch):
    config = tiny(labelled, data__test_subjects="bo", train__init_from=encoder.workdir)
    splits, module = data.prepare(config.data), models.build(config.model, 2)

    def notes(config=config, **changes):
        source = dataclasses.replace(encoder, description=encoder.description | changes)
        monkeypatch.setattr(transfer, "load_pretrained", lambda _: source)
        return " ".join(transfer.adopt(config, module, splits, [0])[0].notes)

    spec = encoder.description["spec"]
    assert notes() == " ".join(splits.notes)
    assert "bo also appear" in notes(subjects=["bo"])
    assert "names no subject" in notes(subjects=["unknown"])
    assert "deviation of acc_x differs" in notes(spec=spec | {"std": [50, 1, 1]})
    with pytest.raises(UserError, match="gravity removed"):
        notes(spec=spec | {"gravity": False})
    public = configs.override(config, {"data.name": "uci_har"})
    assert "bo" not in notes(public, data={"name": "usc_had"}, subjects=["bo"])
    with pytest.raises(UserError, match="whom this run tests on"):
        notes(public, data={"name": "two_source"}, subjects=["uci_har/bo"])
