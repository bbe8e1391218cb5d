"""Public data, with `watch` standing for them all."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxhar.configs.base import defaults
from jaxhar.data import cut_windows, fold_count, prepare, unlabelled
from jaxhar_datasets import catalogue
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Recording
from tests.data.section import section


@pytest.fixture(scope="module")
def watch():
    return prepare(defaults().data)


def people(splits):
    return [set(map(int, part.subject)) for part in (splits.train, splits.validation, splits.test)]


def test_the_fixed_split_holds_every_window(watch):
    assert people(watch) == [set(range(1, 8)), {8}, {9, 10}]
    assert (watch.spec.rate_hz, watch.spec.window, watch.spec.stride) == (50, 100, 50)
    expected = sum(len(r.signals) // 50 - 1 for r in catalogue.load("watch"))
    assert len(watch.train) + len(watch.validation) + len(watch.test) == expected
    assert watch.train.x.flags.c_contiguous and watch.notes == ()


def test_statistics_are_the_training_windows(watch):
    x = watch.train.x.astype(np.float64)
    assert_allclose(watch.spec.mean, x.mean((0, 1)))
    assert_allclose(watch.spec.std, x.std((0, 1)))
    assert_allclose(watch.spec.peak, np.abs(x).max((0, 1)))


def test_windows_and_their_start_times():
    signals = np.arange(22, dtype=np.float32).reshape(11, 2)
    recording = Recording(signals, 10.0, ("a", "b"), gravity=True, start_s=5.0)
    x, start_s = cut_windows(recording, window=4, stride=3)
    assert np.array_equal(x, [signals[0:4], signals[3:7], signals[6:10]])
    assert_allclose(start_s, [5.0, 5.3, 5.6])
    assert cut_windows(recording, window=12, stride=3)[0].shape == (0, 12, 2)


def test_channels_by_name_or_pattern_keep_the_datas_order(watch):
    splits = prepare(section(channels=("gyro_z", "acc_*")))
    assert splits.spec.channels == ("acc_x", "acc_y", "acc_z", "gyro_z")
    assert np.array_equal(splits.test.x, watch.test.x[..., [0, 1, 2, 5]])


def test_the_default_window_lasts_as_long_at_any_rate():
    spec = prepare(section(rate_hz=25.0)).spec
    assert (spec.rate_hz, spec.window, spec.stride) == (25, 50, 25)


@pytest.mark.parametrize(("folds", "count"), [(3, 3), (-1, 10)])
def test_folds_test_each_subject_once(folds, count):
    assert fold_count(section(folds=folds)) == count
    tested = []
    for fold in range(count):
        train, validation, test = people(prepare(section(folds=folds, fold=fold, stride=500)))
        assert validation and sorted([*train, *validation, *test]) == list(range(1, 11))
        tested += test
    assert sorted(tested) == list(range(1, 11))


def test_named_subjects_override_the_split():
    assert fold_count(section()) == 1
    assert people(prepare(section(test_subjects=(1, "2"))))[1:] == [{8}, {1, 2}]
    assert people(prepare(section(validation_subjects="3,4")))[1:] == [{3, 4}, {9, 10}]
    train, validation, test = people(prepare(section(test_subjects=8)))
    assert test == {8} and len(validation) == 1 and len(train) == 8
    assert fold_count(section(folds=-1, validation_subjects=(3,))) == 9


def test_a_fraction_is_stratified_nested_and_leaves_the_rest_alone(watch):
    small, large = (prepare(section(fraction=fraction)) for fraction in (0.001, 0.1))
    assert np.array_equal(np.bincount(large.train.y), np.round(0.1 * np.bincount(watch.train.y)))
    assert np.bincount(small.train.y).tolist() == [1] * 7
    assert {x.tobytes() for x in small.train.x} <= {x.tobytes() for x in large.train.x}
    assert large.spec == watch.spec and len(large.test) == len(watch.test)


def test_refit_trains_on_validation_too_and_says_so():
    splits = prepare(section(refit=True))
    assert people(splits) == [set(range(1, 9)), {8}, {9, 10}]
    assert "no longer held out" in splits.notes[0]


def test_pretraining_gets_all_training_windows_and_no_test_subject(watch):
    splits = unlabelled(section(fraction=0.01))
    assert np.array_equal(splits.train.x, watch.train.x)
    assert people(splits) == people(watch) and splits.spec == watch.spec


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "wach"}, "Did you mean 'watch'"),
        ({"name": "files"}, "needs your logs"),
        ({"channels": ("mag_*",)}, "matches no channel. Choose from acc_x"),
        ({"window": -1}, "data.window is -1"),
        ({"stride": 0.5}, "data.stride is 0.5"),
        ({"window": 10**6}, "Every recording is shorter"),
        ({"rate_hz": float("nan")}, "data.rate_hz is nan"),
        ({"rate_hz": 5000.0}, "Give 0.05 to 500"),
        ({"fraction": 0.0}, "data.fraction is 0.0"),
        ({"folds": 1}, "Give 2 to 10"),
        ({"folds": 11}, "Give 2 to 10"),
        ({"folds": 3, "fold": 3}, "Give 0 to 2"),
        ({"fold": 1}, "fixed split"),
        ({"folds": 3, "test_subjects": (1,)}, "Set only one"),
        ({"test_subjects": (11,)}, "no subject here. Choose from 1, 2"),
        ({"test_subjects": (1,), "validation_subjects": (1,)}, "in both"),
        ({"validation_subjects": (9,)}, "in the fixed test set"),
        ({"test_subjects": tuple(range(1, 11))}, "No subject is left"),
    ],
)
def test_mistakes_get_their_remedy(changes, message):
    with pytest.raises(UserError, match=message):
        prepare(section(**changes))


def test_loading_imports_nothing_heavy():
    script = (
        f"import sys, jaxhar.data; jaxhar.data.prepare({section()!r});"
        "assert not {'jax', 'scipy', 'tensorflow', 'tensorflow_datasets'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
