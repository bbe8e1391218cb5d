"""What is decided for all the files together, what is listed, and what is asked."""

import shlex

import numpy as np
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read
from jaxhar_datasets.recording import ACC, GYRO, STANDARD_GRAVITY

HEADER = "time,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"
TIME = np.arange(300) / 50


def answers(path):
    """The options on the last line of the message that refuses `path`."""
    with pytest.raises(UserError) as refusal:
        read(path)
    flags = shlex.split(str(refusal.value).splitlines()[-1])
    pairs = (flag.removeprefix("--").split("=", 1) for flag in flags)
    return {key: float(value) if key == "rate_hz" else value for key, value in pairs}


def test_all_the_flags_come_at_once_and_work(log, walk):
    counts = walk.signals / np.repeat([STANDARD_GRAVITY / 16384, np.radians(1 / 131)], 3)
    path = log("a,b,c,d,e,f", *np.rint(counts).astype(int).T)
    given = answers(path)
    assert list(given) == ["columns", "rate_hz", "acc_unit", "gyro_unit"]
    (got,) = read(path, ReadOptions(**given)).recordings
    np.testing.assert_allclose(got.signals, walk.signals, atol=1e-3)


def test_a_bad_file_is_left_out_among_many_and_asked_about_among_few(tree):
    folder = tree("hop.csv")
    (folder / "sit [old].csv").write_text("t,ax,ay,az\n" + "0,1,2,9\n0.1,1,2,oops\n" * 20)
    assert len(read(folder, ReadOptions(**answers(folder))).recordings) == 1
    tree("hop.csv", "rest.csv", "jog.csv", "lie.csv")
    (folder / "more.zip").write_bytes(b"PK cut off")
    reading = read(folder)
    assert len(reading.recordings) == 4
    assert "oops" in reading.skipped["sit [old].csv"]
    assert [doubt.files for doubt in reading.doubts] == [("more.zip",), ("sit [old].csv",)]


def test_a_document_is_not_read_by_column_numbers(log, walk, tmp_path):
    log("", *walk.signals.T[:3], name="a.txt")
    (tmp_path / "README.txt").write_text("".join(f"{n}, 170, 6{n}, 2{n}\n" for n in range(9)))
    reading = read(tmp_path, ReadOptions(columns="acc_x=1,acc_y=2,acc_z=3", rate_hz=50))
    assert (len(reading.recordings), list(reading.skipped)) == (1, ["README.txt"])


def test_files_with_no_header_vouch_for_each_others_columns(log, motion, tmp_path):
    for start, name in enumerate(["hop.csv", "rest.csv"]):
        log("", np.arange(300), 20 * np.arange(300), *motion(TIME + start).T, name=name)
    reading = read(tmp_path)
    np.testing.assert_allclose(reading.recordings[1].signals, motion(TIME + 1), atol=1e-5)
    assert "--columns=time=2,acc_x=3" in reading.warnings[0]


@pytest.mark.parametrize("form", ["{}_u1.txt", "{}/u1.txt"])
def test_the_path_names_the_sensor_of_three_bare_columns(form, log, walk, tmp_path):
    log("", *walk.signals.T[:3], name=form.format("acc"))
    log("", *walk.signals.T[3:], name=form.format("gyro"))
    for columns in ("", "acc_x=1,acc_y=2,acc_z=3"):
        (got,) = read(tmp_path, ReadOptions(rate_hz=50, columns=columns)).recordings
        np.testing.assert_allclose(got.signals, walk.signals, atol=1e-5)


def test_a_gesture_that_hides_gravity_follows_a_calm_file(log, walk, tmp_path):
    turn = 2 * np.pi * TIME[:100]
    log("t,ax,ay,az", TIME[:100], np.sin(turn), np.cos(turn), 0.1 + 0 * turn, name="roll.csv")
    log("t,ax,ay,az", TIME, *walk.signals.T[:3] / STANDARD_GRAVITY, name="rest.csv")
    _, roll = read(tmp_path).recordings
    assert roll.gravity
    assert roll.signals[0, 1] == pytest.approx(STANDARD_GRAVITY)
    log("t,ax,ay,az", TIME, *(walk.signals - walk.signals.mean(0)).T[:3] / 50, name="sit.csv")
    assert [r.gravity for r in read(tmp_path, ReadOptions(acc_unit="g")).recordings][::2] == [
        True,
        False,
    ]


def test_a_moment_of_rest_settles_gravity_for_all_files_of_a_shape(log, walk, tmp_path):
    swung = walk.signals[:, :3] / STANDARD_GRAVITY * 0.7
    log("t,ax,ay,az", TIME, *swung.T, name="swing.csv")
    tremble = (swung - swung.mean(0)) * np.where(TIME < 1, 0.01, 3)[:, None]
    log("t,ax,ay,az", TIME, *tremble.T, name="wave.csv")
    assert answers(tmp_path) == {"acc_unit": "g"}
    assert [r.gravity for r in read(tmp_path, ReadOptions(acc_unit="g")).logs] == [False, False]


def test_a_shuffled_table_is_no_log(log, walk):
    with pytest.raises(UserError, match="changes in most rows"):
        read(log("t,ax,ay,az,posture", TIME, *walk.signals.T[:3], ["sit", "lie"] * 150))


def test_a_label_of_one_sample_is_dropped(log, walk):
    labels = ["sit"] * 100 + ["oops"] + ["lie"] * 199
    found = read(log("t,ax,ay,az,label", TIME, *walk.signals.T[:3], labels)).recordings
    assert [(r.label, len(r.signals)) for r in found] == [("sit", 100), ("lie", 199)]


def test_a_steady_swing_is_not_gravity_where_the_header_denies_it(log, walk, tmp_path):
    header = "t," + ",".join(f"Linear Acceleration {axis} (m/s^2)" for axis in "xyz")
    log(header, TIME, *walk.signals.T[:3], name="circle.csv")
    log(header, TIME, *(walk.signals - walk.signals.mean(0)).T[:3], name="wave.csv")
    assert [r.gravity for r in read(tmp_path).recordings] == [False, False]


@pytest.mark.parametrize(
    ("title", "name"), [("// Output rate: 25 Hz\n", "a.csv"), ("", "a_25Hz.csv")]
)
def test_a_rate_that_one_file_gives_serves_those_of_its_shape(title, name, log, walk, tmp_path):
    log(f"{title}stamp,ax,ay,az", [""] * 300, *walk.signals.T[:3], name=name)
    log("stamp,ax,ay,az", [""] * 300, *-walk.signals.T[:3], name="b.csv")
    reading = read(tmp_path)
    assert [r.rate_hz for r in reading.recordings] == [25, 25]
    assert "25 Hz is taken" in reading.warnings[0]


def test_other_columns_are_listed_and_can_be_chosen(log, walk, tmp_path):
    others = "magX (uT),magY (uT),magZ (uT),acc_x_diff,acc_y_diff,acc_z_diff"
    log(f"{HEADER},{others}", TIME, *walk.signals.T, *40 + walk.signals.T, name="a.csv")
    log("time,Pressure (hPa)", TIME[::10], 1000 + TIME[::10], name="a_barometer.csv")
    reading = read(tmp_path)
    assert reading.recordings[0].channels == ACC + GYRO
    assert reading.sources[0].unused_columns == others.split(",")
    assert "pressure" in reading.skipped["a_barometer.csv"]
    (got,) = read(tmp_path, ReadOptions(extra_channels="mag_*,air=pressure")).recordings
    assert got.channels[6:] == ("mag_x", "mag_y", "mag_z", "air")
    np.testing.assert_allclose(got.signals[:, 6:9], 40 + walk.signals[:, :3], atol=1e-5)
    np.testing.assert_allclose(got.signals[30:-40, 9], 1000 + TIME[30:-40], atol=0.01)
    with pytest.raises(UserError, match=r"'flex'.*mag_x"):
        read(tmp_path, ReadOptions(extra_channels="flex"))


@pytest.mark.parametrize(("column", "value"), [(0, 32767), (4, -9999)])
def test_a_wild_sample_is_left_out_but_an_impact_is_not(column, value, log, walk):
    signals = walk.signals.copy()
    signals[200, 2] = 150
    wild = signals.copy()
    wild[50, column] = value
    reading = read(log(HEADER, TIME, *wild.T))
    np.testing.assert_allclose(reading.recordings[0].signals, signals, atol=0.1)
    assert reading.sources[0].dropped_rows == {"a wild value": 1}
    assert str(value) in reading.warnings[0]


def test_many_lost_packets_do_not_lower_the_rate(log, motion):
    time = np.flatnonzero(np.random.default_rng(0).random(600) < 0.55) / 60
    (got,) = read(log(HEADER, time, *motion(time).T)).recordings
    assert got.rate_hz == 60
    rows = np.rint((time - time[0]) * 60).astype(int)
    np.testing.assert_allclose(got.signals[rows], motion(time), atol=0.01)


def test_a_coarse_clock_is_not_taken_for_lost_packets(log, motion):
    time = np.arange(700) / 70
    assert read(log(HEADER, time.round(2), *motion(time).T)).recordings[0].rate_hz == 70


def test_a_few_samples_that_share_a_stamp_are_all_kept(log, walk):
    stamps = 20 * np.arange(300)
    stamps[7::20] -= 20
    (got,) = read(log(HEADER, stamps, *walk.signals.T)).recordings
    np.testing.assert_allclose(got.signals, walk.signals, atol=1e-5)


@pytest.mark.parametrize("slip", [slice(0), slice(150, None), slice(150, 170)])
def test_samples_stamped_in_bursts_stay_even(slip, log, motion, tmp_path):
    signals = motion(np.arange(600) / 50)
    stamps = np.arange(600) // 5 * 0.1 + np.arange(600) % 5 * 0.001
    log("t,x,y,z", stamps, *signals.T[3:], name="gyro.csv")
    stamps[slip] -= 0.8
    log("t,x,y,z", stamps, *signals.T[:3], name="accel.csv")
    (got,) = read(tmp_path).recordings
    assert got.rate_hz == 50
    np.testing.assert_allclose(got.signals, signals, atol=1e-5)


def test_bursts_are_still_cut_where_samples_were_lost(log, walk):
    stamps = np.arange(300) // 5 * 0.1 + np.arange(300) % 5 * 0.001 + (np.arange(300) >= 200)
    found = read(log(HEADER, stamps, *walk.signals.T)).recordings
    assert [(r.start_s, r.seconds) for r in found] == [(0, 4), (5, 2)]


@pytest.mark.parametrize(
    ("header", "rate_hz"), [("time,gFx,gFy,gFz", 1), ("time_us,ax,ay,az", 4000)]
)
def test_slow_and_fast_logs(header, rate_hz, log, walk):
    time = 0.3 + np.arange(300) * 1.0003 if rate_hz == 1 else 250 * np.arange(300)
    (got,) = read(log(header, time, *walk.signals.T[:3] / STANDARD_GRAVITY)).recordings
    assert (got.rate_hz, len(got.signals)) == (rate_hz, 300)


def test_core_motions_names_give_away_its_sign(log, walk):
    names = [
        f"{kind}_{axis}" for kind in ("user_acc", "gravity", "rotation_rate") for axis in "xyz"
    ]
    down = np.tile([0, 0, -1.0], (300, 1))
    user = -walk.signals[:, :3] / STANDARD_GRAVITY - down
    path = log(",".join(["t", *names]), TIME, *user.T, *down.T, *walk.signals.T[3:])
    np.testing.assert_allclose(read(path).recordings[0].signals, walk.signals, atol=1e-4)


def places_warned_of(folder, **options):
    warnings = read(folder, ReadOptions(**options)).warnings
    return [text.split("(")[1].split(")")[0] for text in warnings if "several places" in text]


@pytest.mark.parametrize("name", ["{place}/{label}.csv", "{label}_{place}.csv"])
def test_a_class_from_several_places_is_warned_of(tree, name):
    pairs = [(place, label) for place in ("wrist", "ankle") for label in ("walk", "run")]
    folder = tree(*(name.format(place=place, label=label) for place, label in pairs))
    assert places_warned_of(folder) == ["ankle, wrist"]
    assert places_warned_of(folder, include="*wrist*") == []


def test_devices_are_warned_of_when_a_column_holds_the_labels(log, motion, tmp_path):
    for shift, device in enumerate(("phone", "watch")):
        labels = np.repeat(["walk", "run"], 150)
        name = f"logs/data_1600_{device}.csv"
        columns = TIME, *motion(TIME + shift).T, labels
        log(f"{HEADER},activity", *(own[9 * shift :] for own in columns), name=name)
    assert places_warned_of(tmp_path / "logs") == ["phone, watch"]


def test_a_place_that_belongs_to_one_class_is_no_mixture(tree):
    assert places_warned_of(tree("hand_wave/1.csv", "phone_call/1.csv", "walk/1.csv")) == []
