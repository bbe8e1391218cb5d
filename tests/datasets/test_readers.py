"""Each reader on files made in its publisher's format."""

import collections

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxhar import configs, runs
from jaxhar.data import prepare
from jaxhar_datasets import catalogue
from jaxhar_datasets.errors import UserError
from tests.data.section import section
from tests.datasets import made

G = 9.80665
pytestmark = pytest.mark.usefixtures("cache")


def of(recordings, subject):
    return [recording for recording in recordings if recording.subject == subject]


@pytest.mark.parametrize("name", catalogue.NAMES)
def test_recordings_match_their_description(published, name):
    dataset = catalogue.describe(name)
    recordings = catalogue.load(name, published if dataset.sources else "")
    assert dataset.name == name and dataset.citation and dataset.terms and dataset.quirks
    assert {r.label for r in recordings if not r.intervals} <= set(dataset.classes)
    assert {r.subject for r in recordings} >= {*dataset.test_subjects, *dataset.validation_subjects}
    assert not set(dataset.test_subjects) & set(dataset.validation_subjects)
    for recording in recordings:
        assert recording.channels == dataset.channels
        assert recording.signals.shape[1] == len(dataset.channels)
        assert recording.signals.dtype == np.float32


def test_uci_har_orders_total_gyroscope_body(published):
    first = catalogue.load("uci_har", published)[0]
    assert_allclose(first.signals[0], [6 * G, 7 * G, 8 * G, 3, 4, 5, 0, G, 2 * G], rtol=1e-6)
    assert (first.subject, first.label) == ("1", "walking")


def test_uci_har_rows_give_one_window_from_their_start(published):
    data = section(name="uci_har", path=published, channels=("gyro_x",))
    splits = prepare({**data, "window": 32})
    assert len(splits.train) == 18 * 6
    assert_allclose(splits.train.x[0, :, 0], 3 + np.arange(32) / 128)
    with pytest.raises(UserError, match="at most 128, not 129"):
        prepare({**data, "window": 129})


def test_motionsense_takes_androids_sign(published):
    first = catalogue.load("motionsense", published)[0]
    assert_allclose(first.signals[0], [-G / 2, G, 0, 1, 2, 3], rtol=1e-6)


def test_usc_had_trusts_file_names(published):
    recordings = {r.source: r for r in catalogue.load("usc_had", published)}
    trial = recordings["usc_had/Subject14/a3t2.mat"]
    assert (trial.subject, trial.label, trial.rate_hz) == ("14", "walking_right", 100)
    assert_allclose(trial.signals[0], [G, 0, 0, np.pi, 0, -np.pi / 2], rtol=1e-6)


def test_dsads_names_its_columns(published):
    first = catalogue.load("dsads", published)[0]
    column = dict(zip(first.channels, first.signals[0], strict=True))
    assert (column["torso_gyro_x"], column["right_arm_acc_x"], column["left_leg_mag_z"]) == (
        3,
        9,
        44,
    )


def test_pamap2_chooses_columns_and_drops_breaks(published):
    recordings = of(catalogue.load("pamap2", published), "101")
    assert [r.label for r in recordings] == ["lying", "walking", "cycling", "ironing"]
    assert [len(r.signals) for r in recordings] == [200] * 4
    hand = np.array([5, 6, 7, 11, 12, 13])
    assert_allclose(recordings[0].signals[0], [*hand, *hand + 17, *hand + 34])


def test_pamap2_fills_short_losses_and_cuts_at_long_ones(tmp_path):
    made.pamap2(tmp_path)
    table = made.pamap2_rows([4] * 100)
    table[:, 4] = np.arange(100)
    table[10:13, 3:20] = np.nan
    table[50:70, 37:] = np.nan
    made.write_pamap2(tmp_path, 101, table)
    before, after = of(catalogue.load("pamap2", tmp_path), "101")
    assert_allclose(before.signals[:, 0], np.arange(50))
    assert_allclose(after.signals[:, 0], np.arange(70, 100))
    assert after.start_s == pytest.approx(9.08)


def test_wisdm_survives_its_quirks_in_file_order(tmp_path):
    made.wisdm(
        tmp_path,
        first="33,Sitting,5000000000,1,0,0;\n\n"
        "33,Sitting,5050000000,2,0,0,;33,Sitting,0,3,0,0;\r\n"
        "33,Sitting,5100000000,4.4,4.4,\n"
        "33,Sitting,5050000000,4,-1.2E-4,.5;\n"
        "33,Sitting,1000000,5,0,0;\n",
    )
    sitting = [r for r in catalogue.load("wisdm", tmp_path) if r.label == "sitting"]
    assert [r.signals[:, 0].tolist() for r in sitting] == [[1, 2, 3, 4], [5]]
    assert_allclose(sitting[0].signals[3], [4, -1.2e-4, 0.5], rtol=1e-6)


def test_wisdm_that_stops_early_is_refused(tmp_path):
    made.wisdm(tmp_path)
    (file,) = tmp_path.rglob("*raw.txt")
    file.write_bytes(file.read_bytes()[:50_000])
    with pytest.raises(UserError, match=r"subjects, not 36.*again"):
        catalogue.load("wisdm", tmp_path)


def test_wisdm_is_cut_at_50_hz_and_split_by_folds(published):
    splits = prepare(section(name="wisdm", path=published))
    assert splits.test.x.shape == (8 * 2 * 2, 100, 3)
    assert set(splits.test.subject) == {str(subject) for subject in range(1, 37, 5)}


def test_two_source_keeps_each_sources_gravity(published):
    recordings = catalogue.load("two_source", published)
    phone, pocket = of(recordings, "uci_har/1")[0], of(recordings, "motionsense/1")[0]
    assert (phone.gravity, pocket.gravity) == (True, False)
    assert_allclose(pocket.signals[0], [-G / 2, 0, 0, 1, 2, 3], rtol=1e-6)


def test_cross_source_has_eight_classes_and_caps_other(tmp_path):
    for make in (made.uci_har, made.motionsense, made.pamap2):
        make(tmp_path / make.__name__)
    table = made.pamap2_rows([7] * 2000)
    table[:, 20:] = np.nan  # the chest and ankle units don't matter here
    made.write_pamap2(tmp_path / "pamap2", 106, table)
    splits = prepare(section(name="cross_source", path=tmp_path))
    assert (len(splits.spec.classes), splits.spec.window, splits.spec.gravity) == (8, 64, None)
    counts = collections.Counter(splits.spec.classes[y] for y in splits.test.y)
    assert counts["other"] == counts["walking"] == 5 + 4 * 3 + 2
    sources = collections.Counter(name.split("/")[0] for name in set(splits.train.subject))
    assert sources == {"uci_har": 21, "motionsense": 17, "pamap2": 6}


def test_the_continuous_sets_keep_their_intervals(published):
    log = catalogue.load("hapt", published)[0]
    assert log.intervals == ((0, 4, "standing"), (4, 6, "stand_to_sit"), (7, 11, "sitting"))
    np.testing.assert_allclose(log.signals[0], [9.80665, 0, 0, 0, 0, 2])
    assert [len(piece.signals) for piece in log.pieces()] == [200, 100, 50, 200]
    trials = catalogue.load("weda_fall", published)
    assert [(r.subject, r.label, r.intervals) for r in trials[::25]] == [
        ("U01", "background", ()),
        ("U01", None, ((1, 3, "fall"),)),
    ]
    assert {r.signals.shape for r in trials} == {(200, 6)}


def test_storms_own_benchmark_trains_on_made_up_files(published, cache, tmp_path):
    small = {"model.width": 4, "model.heads": 1, "model.depth": 0, "train.epochs": 1, "seeds": 1}
    small |= {"data.path": published, "train.quantise": False, "augment.faults": 0.0}
    run = runs.train(configs.load("storm_cross_source", small), tmp_path / "run")
    assert run.spec.classes[-1] == "other" and run.spec.window == 64
    tested = {name.partition("/")[0] for name in run.metrics["float"]["per_subject"]}
    assert tested == {"uci_har", "motionsense", "pamap2"}
