"""Each app's export reads back as the signals that went into it."""

import dataclasses
import itertools
import json

import numpy as np
import pytest

from jaxhar.testing import log_formats
from jaxhar_datasets import motionsense
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read
from jaxhar_datasets.recording import ACC, STANDARD_GRAVITY

TIME = np.arange(300) / 50
NANOSECONDS = 1_700_000_000_123_456_789 + 20_000_000 * np.arange(300)


def assert_round_trip(name, recordings, folder):
    log_formats.write(name, recordings, folder)
    reading = read(folder, ReadOptions(rate_hz=50 if name == "arduino" else 0))
    found = sorted(reading.recordings, key=lambda r: r.source.partition("take")[2])
    for got, want in zip(found, recordings, strict=True):
        for field in ("label", "subject", "rate_hz", "channels", "gravity"):
            assert getattr(got, field) == getattr(want, field)
        np.testing.assert_allclose(got.signals, want.signals, atol=2e-4)
    return reading


@pytest.mark.parametrize("name", log_formats.WRITERS)
def test_each_format_reads_back_without_a_warning(name, walk, tmp_path):
    assert assert_round_trip(name, [walk], tmp_path).warnings == []


@pytest.fixture(scope="module")
def trials(real_data):
    """The start of one person's last trial of each activity."""
    everything = motionsense.read(real_data("motionsense") / "A_DeviceMotion_data")
    last = {r.label: r for r in itertools.islice(everything, 15)}
    return [dataclasses.replace(r, signals=r.signals[:1000]) for r in last.values()]


@pytest.mark.parametrize("name", log_formats.WRITERS)
def test_motionsense_reads_back_in_each_format(name, trials, tmp_path):
    assert_round_trip(name, trials, tmp_path)


def test_motionsense_as_published_matches_its_builder(real_data, trials):
    path = real_data("motionsense") / "A_DeviceMotion_data" / "wlk_15" / "sub_1.csv"
    options = ReadOptions(rate_hz=50, pattern="{label}_*/sub_{subject}.csv")
    (got,) = read(path, options).recordings
    assert (got.label, got.subject) == ("wlk", "1")
    np.testing.assert_allclose(got.signals[:1000], trials[0].signals, atol=1e-5)


@pytest.mark.parametrize(
    ("platform", "standardised", "file", "factor"),
    [
        ("android", "false", "TotalAcceleration", 1),
        ("android", "false", "AccelerometerUncalibrated", 1),
        ("ios", "false", "AccelerometerUncalibrated", -1 / STANDARD_GRAVITY),
        ("ios", "true", "AccelerometerUncalibrated", 1),
    ],
)
def test_sensor_logger_finds_gravity(platform, standardised, file, factor, log, walk, tmp_path):
    acc, header = walk.signals.T[2::-1], "time,seconds_elapsed,z,y,x"
    log(header, NANOSECONDS, TIME, *factor * acc, name=f"{file}.csv")
    log(header, NANOSECONDS, TIME, *acc - acc.mean(1, keepdims=True), name="Accelerometer.csv")
    log("version,platform,standardisation", [3], [platform], [standardised], name="Metadata.csv")
    (tmp_path / "Gravity.csv").touch()
    (got,) = read(tmp_path).recordings
    assert got.gravity
    np.testing.assert_allclose(got.signals, walk.signals[:, :3], atol=1e-4)


def test_sensor_logger_accelerometer_alone_has_no_gravity_and_an_unknown_sign(log, walk):
    linear = (walk.signals - walk.signals.mean(0))[:, :3] / 3  # a median length near 1, yet not g
    path = log(
        "time,seconds_elapsed,z,y,x", NANOSECONDS, TIME, *linear.T[::-1], name="Accelerometer.csv"
    )
    reading = read(path)
    assert not reading.recordings[0].gravity
    np.testing.assert_allclose(reading.recordings[0].signals, linear, atol=1e-5)
    assert "--acc_sign=ios" in reading.warnings[0]
    negated = read(path, ReadOptions(acc_sign="ios")).recordings[0]
    np.testing.assert_allclose(negated.signals, -linear, atol=1e-5)


def test_phyphox_is_cut_at_a_pause_and_ignores_other_sensors(log, walk, tmp_path):
    def header(unit):
        return f'"Time (s)","X ({unit})","Y ({unit})","Z ({unit})"'

    log(header("m/s^2"), TIME, *walk.signals.T[:3], name="Accelerometer.csv")
    log(header("µT"), TIME, *walk.signals.T[3:], name="Magnetometer.csv")
    events = ["START", "PAUSE", "START", "PAUSE"], [0.0, 1.99, 1.99, 6.0]
    log('"event","experiment time"', *events, name="meta/time.csv")
    reading = read(tmp_path)
    assert [(r.seconds, r.channels) for r in reading.recordings] == [(2, ACC), (4, ACC)]
    assert reading.warnings == []


def test_physics_toolbox_rows_between_a_sensors_reports_do_not_raise_its_rate(log, walk):
    time = np.add.outer(TIME, [0, 0.001, 0.003]).ravel()
    rows = np.repeat(walk.signals[:, :3] / STANDARD_GRAVITY, 3, axis=0)
    (got,) = read(log("# sensor:g_force\ntime,gFx,gFy,gFz", time, *rows.T)).recordings
    assert got.rate_hz == 50
    np.testing.assert_allclose(got.signals, walk.signals[:, :3], atol=1e-4)


def test_arduino_needs_a_rate_and_is_cut_between_takes(walk, tmp_path):
    log_formats.arduino(walk, tmp_path / "punch")
    path = tmp_path / "punch.csv"
    lines = path.read_text().split("\n")
    path.write_text("\n".join([*lines[:101], "", *lines[101:]]))
    with pytest.raises(UserError, match=r"punch.csv.*--rate_hz.*--config.data.files.rate_hz"):
        read(path)
    assert [r.seconds for r in read(path, ReadOptions(rate_hz=100)).recordings] == [1, 2]
    path.write_text("Accelerometer sample rate = 50.00 Hz\n\n" + "\n\n".join(lines))
    assert [r.seconds for r in read(path).recordings] == [6]


def test_edge_impulse_labels_come_from_names_or_the_list(walk, tmp_path):
    log_formats.edge_impulse_json(walk, tmp_path / "training" / "1")
    log_formats.edge_impulse_json(walk, tmp_path / "testing" / "2")
    listed = {"files": [{"path": "walk.2.json", "label": {"type": "label", "label": "wave"}}]}
    (tmp_path / "testing" / "info.labels").write_text(json.dumps(listed))
    found = [(r.label, r.subject) for r in read(tmp_path).recordings]
    assert found == [("wave", None), ("walk", None)]


@pytest.mark.parametrize("cut", [lambda text: text[:-20], lambda text: text.replace("]]", ", 1]]")])
def test_damaged_json_is_named(cut, walk, tmp_path):
    log_formats.edge_impulse_json(walk, tmp_path / "1")
    path = tmp_path / "walk.1.json"
    path.write_text(cut(path.read_text()))
    with pytest.raises(UserError, match=r"walk.1.json.*Export it again"):
        read(tmp_path)
