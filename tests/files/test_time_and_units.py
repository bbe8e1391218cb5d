"""Clocks, the grid and units, against signals that are known at every instant."""

import datetime

import numpy as np
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read
from jaxhar_datasets.recording import STANDARD_GRAVITY

HEADER = "time,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"
TIME = np.arange(300) / 50


def assert_follows(recording, motion, atol):
    time = recording.start_s + np.arange(len(recording.signals)) / recording.rate_hz
    np.testing.assert_allclose(recording.signals[2:-2], motion(time)[2:-2], atol=atol)


@pytest.mark.parametrize("rate_hz", [12.5, 104, 400])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("origin", [0, 1_700_000_000])
def test_the_unit_of_time_is_inferred(rate_hz, per_second, origin, log, motion):
    time = np.arange(500) / rate_hz
    ticks = time if per_second == 1 else np.rint(time * per_second).astype(np.int64)
    (got,) = read(log(HEADER, origin * per_second + ticks, *motion(time).T)).recordings
    assert got.rate_hz == rate_hz
    assert_follows(got, motion, 1e-5)


@pytest.mark.parametrize(
    "form",
    [
        "{0:%Y-%m-%dT%H:%M:%S.%f}Z",
        "{0:%Y-%m-%d %H:%M:%S.%f}",
        "{0:%Y-%m-%dT%H.%M.%S}.{1:03}",
        "{0:%Y-%m-%d %H:%M:%S}.{1:03} UTC+02:00",
        "{0:%d/%m/%Y %H:%M:%S}.{1:03}",
        "{0:%m/%d/%Y %I:%M:%S}.{1:03} {0:%p}",
        "{0:%d.%m.%Y %H:%M:%S}.{1:03}",
        "{0:%d %b %Y %H:%M:%S}.{1:03}",
        "{0:%H:%M:%S}:{1}",
        "{0:%M:%S}.{1:03}",
        "{0:%Y-%m-%d %H:%M:%S}",
    ],
)
def test_dates_across_midnight(form, log, walk):
    start = datetime.datetime(2024, 2, 1, 23, 59, 57, 400_000)
    stamps = [start + datetime.timedelta(milliseconds=20 * i) for i in range(300)]
    texts = [form.format(stamp, stamp.microsecond // 1000) for stamp in stamps]
    (got,) = read(log(HEADER, texts, *walk.signals.T)).recordings
    assert got.rate_hz == 50
    np.testing.assert_allclose(got.signals, walk.signals, atol=1e-5)


def test_steps_of_one_are_asked_about(log, walk):
    path = log(HEADER, np.arange(300), *walk.signals.T)
    with pytest.raises(UserError, match="--time_unit="):
        read(path)
    assert read(path, ReadOptions(time_unit="ms")).recordings[0].rate_hz == 1000
    assert read(path, ReadOptions(rate_hz=50)).recordings[0].seconds == 6


def test_a_time_unit_that_gives_an_unlikely_rate_is_asked_about(log, walk):
    with pytest.raises(UserError, match=r"50000 Hz.*--time_unit=s"):
        read(log(HEADER.replace("time", "epoch (ms)"), TIME, *walk.signals.T))


def test_jittered_samples_land_on_the_grid(log, motion):
    time = TIME + np.random.default_rng(0).uniform(-0.006, 0.006, 300) * (TIME > 0)
    (got,) = read(log(HEADER, time, *motion(time).T)).recordings
    assert got.rate_hz == 50
    assert_follows(got, motion, 0.1)


def test_short_gaps_are_filled_and_long_ones_cut(log, motion):
    time = np.delete(TIME, [40, 41, *range(100, 150)])
    path = log(HEADER, time, *motion(time).T)
    reading = read(path)
    assert [(r.start_s, r.seconds) for r in reading.recordings] == [(0, 2), (3, 3)]
    source = reading.sources[0]
    assert (source.filled_gaps, source.filled_s, source.cuts) == (1, pytest.approx(0.04), 1)
    for recording in reading.recordings:
        assert_follows(recording, motion, 0.3)
    assert len(read(path, ReadOptions(max_gap_s=2)).recordings) == 1


def test_a_restart_cuts_and_a_wild_time_is_dropped(log, walk):
    time = TIME % 4
    time[50] = 9e5
    reading = read(log(HEADER, time, *walk.signals.T))
    assert [r.seconds for r in reading.recordings] == [4, 2]
    assert reading.sources[0].dropped_rows == {"time out of line": 1}
    np.testing.assert_allclose(reading.recordings[1].signals, walk.signals[200:], atol=1e-5)


def test_a_faster_sensor_is_filtered_before_it_is_thinned(log, motion, tmp_path):
    fast = np.arange(1200) / 200
    hum = np.sin(2 * np.pi * 48 * fast)  # would alias to 2 Hz
    log("t,x,y,z", TIME, *motion(TIME).T[:3], name="a_Accelerometer_50Hz.csv")
    log("t,x,y,z", fast, *motion(fast).T[3:] + hum, name="a_Gyroscope_200Hz.csv")
    (got,) = read(tmp_path).recordings
    np.testing.assert_allclose(got.signals[15:-15], motion(TIME)[15:-15], atol=0.01)


def test_sensors_with_different_clocks_are_refused(log, walk, tmp_path):
    log("t,x,y,z", TIME, *walk.signals.T[:3], name="acc.csv")
    log("t,x,y,z", TIME + 100, *walk.signals.T[3:], name="gyro.csv")
    with pytest.raises(UserError, match="never run at the same time"):
        read(tmp_path)


@pytest.mark.parametrize("acc", [1, STANDARD_GRAVITY])
@pytest.mark.parametrize("gyro", [1, np.pi / 180])
def test_units_are_told_by_the_values(acc, gyro, log, walk):
    (got,) = read(log(HEADER, TIME, *(walk.signals / np.repeat([acc, gyro], 3)).T)).recordings
    np.testing.assert_allclose(got.signals, walk.signals, atol=1e-4)


def test_milli_g(log, walk):
    (got,) = read(log("t,ax,ay,az", TIME, *walk.signals.T[:3] * 1000 / STANDARD_GRAVITY)).recordings
    np.testing.assert_allclose(got.signals, walk.signals[:, :3], atol=1e-4)


def test_raw_counts_are_asked_about(log, walk):
    counts = np.rint(walk.signals / np.repeat([STANDARD_GRAVITY / 16384, np.radians(0.07)], 3))
    path = log(HEADER, TIME, *counts.T)
    with pytest.raises(UserError, match=r"log.csv.*--acc_unit="):
        read(path)
    with pytest.raises(UserError, match=r"log.csv.*--gyro_unit="):
        read(path, ReadOptions(acc_unit="1/16384g"))
    (got,) = read(path, ReadOptions(acc_unit="1/16384g", gyro_unit="70mdps")).recordings
    np.testing.assert_allclose(got.signals, walk.signals, atol=1e-3)


@pytest.mark.parametrize("size", [0.3, 3])  # median lengths near 1 and 9.8
def test_motion_without_gravity_is_not_taken_for_gravity(size, log, walk):
    path = log("t,ax,ay,az", TIME, *size * (walk.signals - walk.signals.mean(0)).T[:3])
    with pytest.raises(UserError, match="--acc_unit="):
        read(path)
    assert not read(path, ReadOptions(acc_unit="m/s^2")).recordings[0].gravity


def test_a_header_that_the_values_contradict_is_refused(log, walk):
    path = log("t,ax (g),ay (g),az (g)", TIME, *walk.signals.T[:3])
    with pytest.raises(UserError, match="--acc_unit="):
        read(path)
    assert "overrules" in read(path, ReadOptions(acc_unit="m/s2")).warnings[0]


def test_a_still_file_takes_its_gyroscopes_unit_from_a_lively_one(log, walk, tmp_path):
    still = np.random.default_rng(0).normal([0, 0, 9.8, 0, 0, 0], [0.02] * 3 + [0.15] * 3, (300, 6))
    with pytest.raises(UserError, match="--gyro_unit="):
        read(log(HEADER, TIME, *still.T, name="a.csv"))
    log(HEADER, TIME, *walk.signals.T[:3], *np.degrees(walk.signals.T[3:]), name="b.csv")
    got = read(tmp_path).recordings[0]
    np.testing.assert_allclose(got.signals[:, 3:], np.radians(still[:, 3:]), atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"gravity": "yes"},
        {"rate_hz": -1},
        {"acc_unit": "furlong"},
        {"encoding": "x"},
        {"columns": "q=1"},
        {"pattern": "*"},
    ],
)
def test_a_bad_option_names_itself(options, log, walk):
    with pytest.raises(UserError, match=next(iter(options))):
        read(log(HEADER, TIME, *walk.signals.T), ReadOptions(**options))
