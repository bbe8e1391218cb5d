"""Splits of a user's own recordings, which come in any number and shape."""

import itertools

import numpy as np
import pytest

from jaxhar.data import prepare, unlabelled
from jaxhar_datasets import files
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import reader
from jaxhar_datasets.recording import ACC, GYRO, Recording
from tests.data.section import section

CLOCK = itertools.count(0, 2000)


def recording(subject, label, seconds=20, rate_hz=10.0, channels=ACC, gravity=True):
    """Counts up, from a number that no other recording has, so that a leak shows."""
    ramp = next(CLOCK) + np.arange(round(seconds * rate_hz), dtype=np.float32)
    signals = np.tile(ramp[:, None], len(channels))
    return Recording(signals, rate_hz, channels, gravity, subject, label, f"{subject}/{label}.csv")


def grid(subjects, labels=("sit", "walk"), **options):
    return [recording(subject, label, **options) for subject in subjects for label in labels]


@pytest.fixture
def split(monkeypatch):
    def run(recordings, how=prepare, **changes):
        reading = files.Reading(recordings, sources=[], skipped={}, warnings=[], logs=recordings)
        monkeypatch.setattr(reader, "read_as", lambda *_, **__: reading)
        return how(section(name="files", path="logs", **changes))

    return run


def parts(splits):
    return splits.train, splits.validation, splits.test


def assert_no_leak(splits):
    for first, second in itertools.combinations(parts(splits), 2):
        assert not np.intersect1d(first.x, second.x).size


def noted(splits, text):
    return any(text in note for note in splits.notes)


def test_three_subjects_take_a_part_each(split):
    splits = split(grid("abc"))
    assert sorted("".join(set(part.subject)) for part in parts(splits)) == list("abc")
    assert (splits.spec.classes, splits.spec.window, splits.notes) == (("sit", "walk"), 20, ())


def test_the_only_subject_with_a_class_stays_in_training(split):
    splits = split([*grid("abcd"), recording("a", "fall"), recording("b", "jump")])
    assert set(splits.train.subject) == {"a", "b"}
    assert noted(splits, "test set has no window of fall, jump")


def test_a_class_that_training_lacks_is_noted(split):
    splits = split([*grid("abc"), recording("a", "fall")], test_subjects=("a",))
    assert noted(splits, "training set has no window of fall")


@pytest.mark.parametrize("subjects", [[None], ["a"], ["a", "b"]])
@pytest.mark.parametrize(("repeats", "method"), [(1, "by time"), (3, "by recording")])
def test_too_few_subjects_share_no_sample_and_are_warned(split, subjects, repeats, method):
    splits = split(grid(subjects * repeats))
    assert_no_leak(splits)
    assert all(set(part.y) == {0, 1} for part in parts(splits))
    assert all(len(set(part.subject)) == len(subjects) for part in parts(splits))
    assert noted(splits, method) and noted(splits, "flatter")


def test_a_split_in_time_leaves_a_window_between_parts(split):
    train, validation, test = (part[part.y == 0].x for part in parts(split(grid("a"))))
    assert validation.min() - train.max() > 20 and test.min() - validation.max() > 20


def test_one_of_two_subjects_can_be_the_test(split):
    splits = split(grid("ab"), test_subjects=("b",))
    assert [set(part.subject) for part in parts(splits)] == [{"a"}, {"a"}, {"b"}]
    assert noted(splits, "validation score will flatter")


def test_any_assortment_is_split_without_a_leak_or_refused(split):
    random, worked = np.random.default_rng(0), 0
    for _ in range(100):
        subjects = [None, *"abcde"][: random.integers(1, 7)]
        recordings = [
            recording(random.choice(subjects), random.choice([None, *"xyz"]), random.uniform(1, 25))
            for _ in range(random.integers(1, 14))
        ]
        try:
            splits = split(recordings)
        except UserError:
            continue
        worked += 1
        assert all(map(len, parts(splits))) and min(p.y.min() for p in parts(splits)) >= 0
        assert_no_leak(splits)
        pretraining = split(recordings, unlabelled)
        assert not np.intersect1d(pretraining.train.x, splits.test.x).size
    assert worked > 50


def test_rates_are_brought_to_the_typical_one(split):
    splits = split([*grid("ab", rate_hz=49.9), *grid("c", rate_hz=100)])
    assert (splits.spec.rate_hz, splits.spec.window) == (50, 100)
    assert [len(part) for part in parts(splits)] == [38] * 3


@pytest.mark.parametrize(
    ("odd", "note"),
    [
        (recording("a", "sit", seconds=1), "s in all: a/sit.csv at 0 s"),
        (recording("a", "fall", seconds=1), "No recording of fall fills a window"),
        (recording("a", None), "20 s with no label: a/None.csv"),
        (recording(None, "sit"), "no subject are used for training"),
        (recording("a", "sit", gravity=False), "gravity in some recordings but not in a/sit.csv"),
        (recording("a", "sit", channels=GYRO + ACC), "only acc_x, acc_y, acc_z are used"),
    ],
)
def test_an_odd_recording_is_noted(split, odd, note):
    assert noted(split([*grid("abc"), odd]), note)


@pytest.mark.parametrize("value", [0.0, 9.81])
def test_a_dead_channel_normalises_to_zero(split, value):
    recordings = grid("abc")
    for each in recordings:
        each.signals[:, 1] = value
    splits = split(recordings)
    assert noted(splits, "Constant in the training data: acc_y")
    assert np.abs(splits.spec.normalise(splits.test.x)[..., 1]).max() < 1e-6
    assert splits.spec.peak[1] > 0


@pytest.mark.parametrize(
    ("recordings", "changes", "message"),
    [
        (grid("abc", ["sit"]), {}, "only the class 'sit'"),
        (grid("abc", [None]), {}, "no labels"),
        (grid("abc", seconds=1), {}, "the longest has 10 samples"),
        (grid("a", seconds=5), {}, "too few and too short"),
        (grid("ab"), {"folds": -1}, "at least 3 subjects"),
        (grid([None]), {"test_subjects": ("a",)}, "names none"),
        (grid("ab") + grid("c", channels=GYRO), {}, "Not every recording has"),
        (grid("ab", channels=ACC + GYRO) + grid("c"), {"channels": "gyro_*"}, "c/sit.csv"),
        (grid("ab", ["sit"]) + grid("c", ["walk"]), {}, "training subjects have only the class"),
    ],
)
def test_what_cannot_work_is_explained(split, recordings, changes, message):
    with pytest.raises(UserError, match=message):
        split(recordings, **changes)


def test_windows_past_the_memory_limit_are_refused(split):
    with pytest.raises(UserError, match="past the limit of 16 GiB"):
        split(grid("abc", seconds=20_000), window=100_000, stride=1)


def test_unlabelled_wear_needs_no_classes_and_no_test(split):
    splits = split([recording(None, None, seconds=100)], unlabelled)
    assert splits.spec.classes == () and set(splits.train.y) == {-1}
    assert len(splits.validation) and splits.test.x.shape == (0, 20, 3)
    assert_no_leak(splits)


def test_a_test_subjects_unlabelled_wear_is_held_out_too(split):
    recordings = grid("abc") + grid("abcd", [None])
    (tested,) = set(split(recordings).test.subject)
    splits = split(recordings, unlabelled)
    assert tested not in {*splits.train.subject, *splits.validation.subject}
    assert "d" in splits.train.subject
    named = split(grid("abcd", [None]), unlabelled, test_subjects=("d",))
    assert set(named.test.subject) == {"d"} and "d" not in named.train.subject


def test_a_folder_of_logs_is_read_with_its_options(tmp_path):
    random = np.random.default_rng(0)
    for subject, label in itertools.product(("ann", "bob", "cy"), ("sit", "walk")):
        (tmp_path / subject).mkdir(exist_ok=True)
        table = random.normal([0, 0, 1], 0.05, (100, 3))
        file = tmp_path / subject / f"{label}.csv"
        np.savetxt(file, table, delimiter=",", header="ax,ay,az", comments="")
    options = {"rate_hz": 25.0, "acc_unit": "g", "pattern": "{subject}/{label}.csv"}
    splits = prepare(section(name="files", path=str(tmp_path), files=options))
    assert (splits.spec.classes, splits.test.x.shape) == (("sit", "walk"), (6, 50, 3))
    assert splits.spec.mean[2] == pytest.approx(9.81, abs=0.2)
