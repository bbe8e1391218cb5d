"""The real data, against counts taken from its files without the readers."""

import collections
import re

import numpy as np
import pytest
import scipy.io

from jaxhar.data import prepare
from jaxhar_datasets import catalogue, pamap2
from tests.data.section import section


def rows(file):
    return len(file.read_bytes().splitlines())


def count_uci_har(folder):
    for part in ("train", "test"):
        subjects, labels = (next(folder.rglob(f"{n}_{part}.txt")) for n in ("subject", "y"))
        for pair in zip(subjects.read_text().split(), labels.read_text().split(), strict=True):
            yield pair[0], int(pair[1]) - 1, 128


def count_motionsense(folder):
    codes = ["wlk", "jog", "ups", "dws", "sit", "std"]
    for file in folder.rglob("sub_*.csv"):
        yield file.stem[4:], codes.index(file.parent.name[:3]), rows(file) - 1


def count_usc_had(folder):
    for file in folder.rglob("*.mat"):
        shapes = {name: shape for name, shape, _ in scipy.io.whosmat(file)}
        activity = int(re.match(r"a(\d+)", file.name)[1])
        yield file.parent.name[7:], activity - 1, shapes["sensor_readings"][0]


def count_dsads(folder):
    for file in folder.rglob("s*.txt"):
        yield file.parts[-2][1:], int(file.parts[-3][1:]) - 1, rows(file)


@pytest.mark.parametrize(
    ("name", "folder", "count", "expected"),
    [
        ("uci_har", "uci_har", count_uci_har, (30, 6, 10_299)),
        ("motionsense", "motionsense", count_motionsense, (24, 6, 360)),
        ("usc_had", "usc_had", count_usc_had, (14, 12, 840)),
        ("dsads", "dsads_fifth", count_dsads, (8, 19, 1_824)),
    ],
)
def test_every_sample_is_loaded_in_si_units(real_data, request, name, folder, count, expected):
    folder = real_data(folder)
    request.getfixturevalue("cache")  # only now, as `real_data` unpacks into the lasting cache
    recordings = catalogue.load(name, folder)
    classes = catalogue.describe(name).classes
    loaded = [(r.subject, classes.index(r.label), len(r.signals)) for r in recordings]
    assert collections.Counter(loaded) == collections.Counter(count(folder))
    subjects, labels, _ = zip(*loaded, strict=True)
    assert (len(set(subjects)), len(set(labels)), len(loaded)) == expected

    def median_length(label, columns):
        signals = np.concatenate([r.signals[:, columns] for r in recordings if r.label == label])
        return np.median(np.linalg.norm(signals, axis=1))

    assert median_length("standing", slice(0, 3)) == pytest.approx(9.81, abs=0.5)
    assert 0.2 < median_length("upstairs", slice(3, 6)) < 3


def test_one_real_file_of_pamap2(real_data, monkeypatch):
    folder = real_data("pamap2_one") / "Protocol"
    monkeypatch.setattr(pamap2, "_FILES", {"subject109.dat": "109"})
    lines = [line.split() for line in (folder / "subject109.dat").read_text().splitlines()]
    jumping = np.array([line for line in lines if line[1] == "24"], float)
    recordings = list(pamap2.read(folder))
    assert {(each.subject, each.label) for each in recordings} == {("109", "rope_jumping")}
    signals = np.concatenate([each.signals for each in recordings])
    assert len(signals) == len(jumping) == 6391
    columns = [4, 5, 6, 10, 11, 12, 21, 22, 23, 27, 28, 29, 38, 39, 40, 44, 45, 46]
    is_there = np.isfinite(jumping[:, columns]).all(1)
    np.testing.assert_allclose(signals[is_there], jumping[is_there][:, columns], rtol=1e-6)
    assert np.linalg.norm(signals[:, 6:9].mean(0)) == pytest.approx(9.81, abs=1)


def test_two_source_has_its_published_windows(real_data, request):
    real_data("motionsense")
    folder = real_data("uci_har").parent
    request.getfixturevalue("cache")
    splits = prepare(section(name="two_source", path=folder))
    assert splits.train.x.shape == (35_579, 64, 6)
    assert (len(splits.validation), len(splits.test)) == (8_390, 9_942)
    assert (len(splits.spec.classes), splits.spec.gravity, splits.notes) == (7, None, ())


def test_hapt_has_the_samples_and_stretches_of_its_files(real_data):
    root = real_data("hapt")
    logs, files = catalogue.load("hapt", root), sorted(root.rglob("acc_exp*.txt"))
    assert [len(log.signals) for log in logs] == [file.read_bytes().count(b"\n") for file in files]
    rows = [line.split() for line in next(root.rglob("labels.txt")).read_text().splitlines()]
    labelled = [piece for log in logs for piece in log.pieces() if piece.label]
    assert [len(r.signals) for r in labelled] == [int(b) - int(a) + 1 for *_, a, b in rows]
    assert [r.subject for r in labelled] == [row[1] for row in rows]


def test_weda_fall_has_its_350_falls_and_619_daily_trials(real_data):
    trials = catalogue.load("weda_fall", real_data("weda_fall"))
    assert sum(len(r.intervals) for r in trials) == 350
    assert sum(r.label == "background" for r in trials) == 619
    assert len({r.subject for r in trials}) == 25
