"""From short takes, or a log with intervals, to firmware that fires once for each event."""

import dataclasses
import re

import numpy as np
import pytest

import jaxhar
from jaxhar import UserError, configs, data, export, runs
from jaxhar.data import framing
from jaxhar.data.mounting import Mounting
from jaxhar.report import page
from jaxhar_datasets import in_memory
from jaxhar_datasets.recording import ACC, Interval, Recording
from tests.export.stream import driver

GESTURES = ("jab", "lift")


def gesture(name, rng):
    """A swing along x or along y, of 0.4 to 0.8 s."""
    length = rng.integers(20, 40)
    swing = rng.uniform(8, 12) * np.sin(np.linspace(0, 2 * np.pi, length))
    return rest(length, rng) + np.outer(swing, np.eye(3)[GESTURES.index(name)])


def rest(length, rng):
    return rng.normal([0, 0, 9.8], 0.05, (length, 3))


def takes(count=8, people=("ann", "bo", "cy", "di")):
    rng = np.random.default_rng(0)
    return [
        Recording(gesture(name, rng), 50, ACC, True, person, name, f"{person}/{name}/{index}")
        for person in people
        for name in GESTURES
        for index in range(count)
    ]


def log(names, seed, subject=None):
    rng = np.random.default_rng(seed)
    parts, intervals = [rest(100, rng)], []
    for name in names:
        start = sum(map(len, parts)) / 50
        parts += [gesture(name, rng), rest(100, rng)]
        intervals.append(Interval(start, start + len(parts[-2]) / 50, name))
    return Recording(np.concatenate(parts), 50, ACC, True, subject, intervals=tuple(intervals))


def prepared(recordings, **changes):
    section = configs.defaults(data="recordings").data.to_dict() | changes
    return data.prepare(section, in_memory.checked(recordings))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    small = {"seeds": 1, "train.epochs": 4, "model.width": 8, "model.hidden": 8}
    small |= {"model.blocks": 1, "model.attention": "none"}
    return jaxhar.train(takes(), workdir=tmp_path_factory.mktemp("events"), changes=small)


def test_every_take_is_scored_and_false_alarms_are_called_unmeasured(run):
    record = run.metrics
    assert run.spec.events == GESTURES and record["windows"]["test"] == 16
    assert record["stream"]["found"] == record["stream"]["events"] == 16
    assert record["stream"]["false_alarms_per_hour"] is None
    assert "Record a few minutes" in runs.summary(run)
    assert "ann/jab/0" in page.render(run.workdir)
    assert [row.event for row in runs.predict(run, takes()[:1], events=True).decisions] == ["jab"]


def test_a_stored_run_keeps_its_events_when_others_would_be_guessed(run, monkeypatch):
    monkeypatch.setattr(framing, "_brief_and_alike", lambda typical: ("jab",))
    assert prepared(takes()).spec.events == ("jab",)
    np.testing.assert_array_equal(jaxhar.load(run.workdir).data().test.x, run.data().test.x)


@pytest.mark.parametrize("axes", ["", "z,-x,-y"])
def test_the_c_fires_once_for_each_gesture_as_predict_does(run, tmp_path, axes):
    names = ["jab", "lift", "lift", "jab", "jab", "lift"]
    worn = log(names, seed=1)
    graph = export.SensorSettings(axes=axes).apply(run.graph(), run.spec)
    worn = dataclasses.replace(worn, signals=graph.sensor.as_mounted(worn.signals).astype("f"))
    export.export_c(run, tmp_path, sensor=export.SensorSettings(axes=axes))
    device = driver.build(tmp_path, run.spec)(graph.counts(worn.signals), stride=None)
    assert [run.spec.classes[event] for event in device.event if event >= 0] == names
    rows, classes = runs.predict(run, [worn], axes=axes).decisions, [*run.spec.classes, None]
    assert [row.event for row in rows] == [classes[event] for event in device.event]
    assert [row.steady for row in rows] == [classes[label] for label in device.steady]
    assert [row.unfamiliar for row in rows] == device.unfamiliar.astype(bool).tolist()


def test_predict_names_the_turn_that_cures_a_log(run):
    worn = log(GESTURES * 3, seed=2)
    assert not any("--axes" in note for note in runs.predict(run, [worn]).warnings)
    turned = dataclasses.replace(worn, signals=Mounting.parse("y,z,x").turn(worn.signals, ACC))
    assert "z,x,y" in " ".join(runs.predict(run, [turned]).warnings)


def test_a_logs_events_go_whole_to_one_split_each_and_the_rest_is_background():
    splits = prepared([log(GESTURES * 10, seed=0)])
    assert splits.spec.classes == (*GESTURES, "background")
    for name in ("validation", "test"):
        held = [each for stream in splits.streams[name] for each in stream.intervals]
        assert len(held) == (getattr(splits, name).y < 2).sum() == 4
    swings = {
        name: splits.train.x[splits.train.y == y] for y, name in enumerate(splits.spec.classes)
    }
    assert (np.ptp(swings["jab"][..., 0], axis=1) > 14).all()
    assert not any("unmeasured" in note for note in splits.notes)


def test_the_test_people_do_not_choose_the_window():
    longer = [
        dataclasses.replace(r, signals=np.repeat(r.signals, 3, 0)) if r.subject == "ann" else r
        for r in takes()
    ]
    first, second = (prepared(each, test_subjects="ann") for each in (takes(), longer))
    assert first.spec == second.spec and len(second.test) == 16


def lasting(**seconds):
    rng = np.random.default_rng(0)
    return [
        Recording(rest(round(50 * length), rng), 50, ACC, True, person, name, f"{person}/{name}")
        for person in ("ann", "bo", "cy")
        for name, length in seconds.items()
        for _ in range(6)
    ]


@pytest.mark.parametrize(
    ("seconds", "fired"),
    [
        ({"a": 1.3, "b": 3.1, "c": 4.2, "d": 5.2}, "abcd"),
        ({"a": 1.3, "b": 3.1, "c": 4.2, "d": 20}, "abc"),
        ({"a": 1.3, "b": 2, "c": 4.2, "d": 5.2}, "ab"),
        ({"a": 1.3, "b": 4, "c": 6, "d": 8.5}, "abc"),
        ({"b": 3.1, "c": 4.2}, ""),
    ],
)
def test_gestures_a_little_longer_than_the_rest_fire_too_and_the_others_are_named(seconds, fired):
    splits = prepared(lasting(**seconds))
    assert splits.spec.events == tuple(fired)
    silent = ", ".join(name for name in seconds if fired and name not in fired)
    named = re.findall(r"No event fires for (.*), unless", " ".join(splits.notes))
    assert named == [silent] * bool(silent)


def test_guessed_events_can_be_named_whatever_their_labels_hold():
    odd = {"jab": "jab, left ", "lift": " 01"}
    renamed = [dataclasses.replace(take, label=odd[take.label]) for take in takes()]
    guessed = prepared(renamed).spec
    assert len(guessed.events) == 2 and prepared(renamed, events=guessed.events).spec == guessed


def test_no_score_comes_from_what_is_left_of_a_class():
    with pytest.raises(UserError, match=r"recordings of 'jab' are shorter.*data\.events=jab,lift"):
        prepared(takes(), events="none", window=36)
    with pytest.raises(UserError, match="no class here"):
        prepared(takes(), events="punch")
    with pytest.raises(UserError, match="'jab' has 2 take"):
        prepared(takes(2, ["ann"]), events="jab,lift")


def test_brief_classes_that_fill_a_log_are_activities_under_a_shorter_window():
    phases = tuple(Interval(start, start + 1, "ab"[start % 2]) for start in range(30))
    signals = rest(1500, np.random.default_rng(0))
    splits = prepared(
        [Recording(signals + i, 50, ACC, True, str(i), intervals=phases) for i in range(3)]
    )
    assert (splits.spec.events, splits.spec.window, len(splits.test)) == ((), 50, 30)
