"""What lies among real logs: remarks in names, derived tables, copies and misleading columns."""

import json

import numpy as np
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read
from jaxhar_datasets.recording import STANDARD_GRAVITY

HEADER = "time,acc_x,acc_y,acc_z"
TIME = np.arange(200) / 50


def tags(reading):
    return {r.source.removesuffix(".csv"): (r.subject, r.label) for r in reading.recordings}


def says(reading, text):
    return any(text in warning for warning in reading.warnings)


@pytest.mark.parametrize(
    "places", [("JP", "HH"), ("Face", "Hand"), ("Chest_Left", "Wrist_Right", "Chest_Right")]
)
def test_a_word_that_comes_with_every_activity_is_no_part_of_a_label(places, tree):
    expected = {
        f"{person}/{label}_{place}": (person, label)
        for person in ("u1", "u2")
        for label in ("hop", "lying left", "lying right")
        for place in places
    }
    reading = read(tree(*(f"{name}.csv" for name in expected)))
    assert tags(reading) == expected
    assert {doubt.kind for doubt in reading.doubts} & {"label_end", "places", "unused_word"}


@pytest.mark.parametrize(
    "expected",
    [
        {"tom_hop": "tom", "xiu_hop": "xiu", "xiu_jog": "xiu", "hop": None, "jog": None},
        {"hop/hop-f1": "f1", "hop/hop-m2": "m2", "jog/jog-f1": "f1", "jog/jog-f2": "f2"},
        {"u1_hop": "u1", "u2_hop": "u2", "u1_jog": "u1", "redone/u2_jog": "u2"},
        {"member1_hop": "member1", "member2_jog": "member2"},
        {"tomhop": "tom", "xiuhandhop": "xiu", "xiupocketjog": "xiu", "tompocketjog": "tom"},
    ],
)
def test_people_are_found_by_where_they_stand(expected, tree):
    got = tags(read(tree(*(f"{name}.csv" for name in expected))))
    assert got == {name: (who, "hop" if "hop" in name else "jog") for name, who in expected.items()}


def test_a_loose_file_makes_no_class_of_a_person_and_takes_none_away(tree, log, motion):
    names = [f"{who}/{label}/1" for who in ("xiu", "itz") for label in ("train", "bus", "hop")]
    folder = tree(*(f"{name}.csv" for name in names))
    flags = np.repeat([0, 1], 100)
    columns = TIME, *motion(TIME + 9).T[:3], flags, 1 - flags
    log(f"{HEADER},label_bus,label_hop", *columns, name="logs/xiu/means.csv")
    expected = {name: tuple(name.split("/")[:2]) for name in names}
    assert tags(read(folder)) == expected | {"xiu/means": ("xiu", None)}


def test_a_placeholder_is_neither_a_person_nor_a_label(log, motion, tmp_path):
    for index, name in enumerate(("u1/a.csv", "u2/a.csv")):
        columns = TIME, *motion(TIME + index).T[:3], ["default"] * 200, ["unknown"] * 200
        log(f"{HEADER},user,accuracy", *columns, name=name)
    assert tags(read(tmp_path)) == {"u1/a": ("u1", None), "u2/a": ("u2", None)}


def test_a_name_does_not_hide_a_log_without_a_word(log, motion, tmp_path):
    for index, name in enumerate(("max_hop", "tom_hop", "tom_squat_light", "tom_position")):
        log("time,x,y,z", TIME, *motion(TIME + index).T[:3], name=f"{name}.csv")
    reading = read(tmp_path)
    assert set(tags(reading)) == {"max_hop", "tom_hop", "tom_squat_light"}
    assert says(reading, "tom_position.csv: Not read")


@pytest.mark.parametrize("header", ["ax_stDev,ay_stDev,az_stDev", "latitude,longitude,altitude"])
def test_statistics_and_places_are_no_samples(header, log, motion):
    with pytest.raises(UserError, match=r"No motion data.*\n.*none of its columns"):
        read(log(header, *motion(TIME).T[:3]), ReadOptions(rate_hz=50))


def test_a_garbled_log_and_a_folder_that_is_no_person_draw_warnings(tree):
    folder = tree(
        *(f"{who}/{what}.csv" for who in ("tom", "ana", "unseen") for what in ("hop", "jog"))
    )
    (folder / "tom/sit.csv").write_text("x,y,z\n0,-,\n")
    reading = read(folder)
    assert says(reading, "tom/sit.csv: Not read")
    assert says(reading, "unseen are taken to be people")


def test_a_joined_file_and_a_slow_one_are_named(tree, log, motion):
    folder = tree("hop.csv", "jog.csv", "sit.csv", longer=0)
    assert not read(folder).warnings
    parts = [np.loadtxt(folder / f"{n}.csv", delimiter=",", skiprows=1) for n in ("hop", "jog")]
    log(HEADER, TIME, *np.concatenate(parts).T[1:], name="logs/all.csv")
    log(HEADER, 25 * TIME, *motion(TIME + 7).T[:3], name="logs/data.csv")
    reading = read(folder)
    assert says(reading, "all.csv holds hop.csv")
    assert says(reading, "data.csv: Its rate, 2 Hz, is far from the usual 50 Hz")


def test_the_rate_that_is_offered_is_that_of_the_other_logs(log, motion, tmp_path):
    log(HEADER, TIME / 2, *motion(TIME).T[:3], name="hop.csv")
    log("ax,ay,az", *motion(TIME).T[:3], name="jog.csv")
    with pytest.raises(UserError, match=r"\n  --rate_hz=100$"):
        read(tmp_path)


def test_of_two_clocks_the_one_in_ticks_of_its_own_is_not_used(log, motion):
    ticks = np.rint(7e10 + TIME * 1e7).astype(int)
    reading = read(log(f"host_time,{HEADER}", ticks, TIME, *motion(TIME).T[:3]))
    assert reading.recordings[0].rate_hz == 50
    assert says(reading, "--columns=time=1")


def test_slow_packets_are_one_recording(log, motion):
    index = np.arange(320)
    stamps = index // 32 * 2560 + index % 32 * 3
    (got,) = read(log(HEADER, stamps, *motion(index / 12.5).T[:3])).recordings
    assert (got.rate_hz, len(got.signals)) == (12.5, 320)


def test_counts_with_no_sign_are_asked_about_and_centred(log, motion, tmp_path):
    for index, name in enumerate(("hop.csv", "jog.csv")):
        counts = np.rint(512 + motion(TIME + index).T[:3] * 100 / STANDARD_GRAVITY).astype(int)
        log(HEADER, TIME, *counts, name=name)
    with pytest.raises(UserError, match=r"\n  --acc_zero=512 --acc_unit=1/1\d\dg$"):
        read(tmp_path)
    assert says(read(tmp_path, ReadOptions(acc_unit="1/1024g")), "--acc_zero=512")
    hop, _ = read(tmp_path, ReadOptions(acc_zero=512, acc_unit="1/100g")).recordings
    np.testing.assert_allclose(hop.signals, motion(TIME)[:, :3], atol=0.05)


def test_a_quaternion_and_another_sensors_list_add_no_rows(motion, tmp_path):
    samples = [{"acceleration": row[:3], "quat": [1, 0, 0, 0]} for row in motion(TIME).tolist()]
    document = {
        "imu": {"frequency": 50, "data": samples},
        "emg": {"frequency": 200, "data": [[1] * 8] * 800},
    }
    (tmp_path / "a.json").write_text(json.dumps(document))
    reading = read(tmp_path)
    assert reading.recordings[0].rate_hz == 50
    np.testing.assert_allclose(reading.recordings[0].signals, motion(TIME)[:, :3], atol=1e-5)
    assert "emg" in reading.sources[0].unused_columns


def test_labels_at_even_steps_are_intervals_and_marks_of_moments_are_not(log, motion, tmp_path):
    log(HEADER, TIME, *motion(TIME).T[:3], name="a.csv")
    log("time,label", TIME[::10], ["hop"] * 5 + ["jog"] * 15, name="a_labels.csv")
    got = [(r.label, r.seconds) for r in read(tmp_path).recordings]
    assert got == [("hop", 1.0), ("jog", 3.0)]
    log("time,label", np.arange(12) ** 2 / 40, ["tap"] * 12, name="a_labels.csv")
    assert [r.label for r in read(tmp_path).recordings] == [None]


def test_a_copy_inside_a_takes_folder_is_of_that_take(tree):
    names = [f"{who}/{what}_backpocket/log" for who in ("xiu", "itz") for what in ("hop", "jog")]
    got = tags(read(tree(*(f"{name}.csv" for name in (*names, "xiu/hop_backpocket/zip/log")))))
    assert got["xiu/hop_backpocket/zip/log"] == got["xiu/hop_backpocket/log"]


def test_a_number_and_a_word_before_the_time_are_a_person_and_a_label(log, motion, tmp_path):
    for person, device in ((7, "phone"), (8, "watch")):
        columns = [person] * 200, ["A"] * 100 + ["B"] * 100, TIME, *motion(TIME + person).T[:3]
        log("", *columns, name=f"{device}/accel_{person}.txt")
    got = [(r.subject, r.label) for r in read(tmp_path).recordings]
    assert got == [("7", "A"), ("7", "B"), ("8", "A"), ("8", "B")]


def test_slow_samples_of_motion_do_not_pass_for_gravity(log):
    shaking = np.random.default_rng(0).normal(0, 6, (3, 200))
    (got,) = read(
        log(HEADER, 25 * TIME, *shaking), ReadOptions(acc_unit="m/s2", time_unit="s")
    ).recordings
    assert not got.gravity


def test_words_that_only_some_takes_have_stay_in_the_labels(tree):
    labels = [
        f"{pose}_{how}" for pose in ("sit", "lie") for how in ("humming", "sighing", "talking")
    ]
    got = tags(read(tree(*(f"u1_{label}.csv" for label in labels))))
    assert sorted(label for _, label in got.values()) == sorted(labels)
