"""Serial captures, containers, JSON and tables with a take or a sensor to a row."""

import datetime
import json

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, limits, read
from jaxhar_datasets.recording import ACC, GYRO

TIME = np.arange(300) / 50
RATE = ReadOptions(rate_hz=50)


def assert_reads(path, walk, options=RATE):
    (got,) = read(path, options).recordings
    assert (got.rate_hz, got.channels) == (50, walk.channels)
    np.testing.assert_allclose(got.signals, walk.signals, atol=1e-4)


@pytest.mark.parametrize(
    "line",
    [
        "gx:{3} gy:{4} gz:{5} ax:{0} ay:{1} az:{2}",
        "AccX = {0} m/s^2\tAccY = {1} m/s^2\tAccZ = {2} m/s^2\tGyrX = {3}\tGyrY = {4}\tGyrZ = {5}",
        "Accel: {0}, {1}, {2} | Gyro: {3}, {4}, {5}",
        "Acceleration X: {0}, Y: {1}, Z: {2}\nRotation X: {3}, Y: {4}, Z: {5}\nTemp: 24.5 degC\n",
        "acc=({0},{1},{2}) gyro=({3},{4},{5})",
        "ax,ay,az= {0},{1},{2} gx,gy,gz= {3},{4},{5}",
        "\x1b[0;32mI ({ms}) imu: ax={0} ay={1} az={2} gx={3} gy={4} gz={5}\x1b[0m",
        '{{"t": {ms}, "acc": [{0}, {1}, {2}], "gyro": {{"x": {3}, "y": {4}, "z": {5}}}}}',
    ],
)
def test_rows_of_keys_and_values(line, walk, tmp_path):
    rows = [line.format(*row, ms=20 * i) for i, row in enumerate(walk.signals.round(5).tolist())]
    banner = [] if line.startswith("{") else ["rst:0x1 (POWERON_RESET)", "MPU6050 found!"]
    (tmp_path / "capture.log").write_text("\n".join(banner + rows))
    assert_reads(tmp_path, walk)


@pytest.mark.parametrize("prefix", ["09:59:{:06.3f} -> ", "[2024-03-09 09:59:{:06.3f}] "])
def test_a_monitors_stamps_give_the_rate_if_nothing_else_does(prefix, walk, tmp_path):
    arrival = np.ceil(np.arange(1, 301) / 3) * 0.06  # three lines at a time
    lines = [",".join(ACC + GYRO), *(",".join(map(str, row)) for row in walk.signals)]
    stamped = map(str.__add__, map(prefix.format, [0, *arrival]), lines)
    (tmp_path / "capture.txt").write_text("\n".join(stamped))
    assert_reads(tmp_path, walk, ReadOptions())
    assert read(tmp_path, ReadOptions(rate_hz=100)).recordings[0].seconds == 3


def test_a_workbook_has_a_log_on_each_sheet(walk, tmp_path):
    book, start = openpyxl.Workbook(), datetime.datetime(2024, 3, 9, 23, 59, 57)
    for name in ("hop", "rest"):
        sheet = book.create_sheet(name)
        for row in (["Session of 9 March"], [], ["time", *ACC, *GYRO, "user"]):
            sheet.append(row)
        for time, row in zip(TIME, walk.signals.tolist(), strict=True):
            sheet.append([start + datetime.timedelta(seconds=time), *row, 7])
    book.save(tmp_path / "session.xlsx")
    recordings = read(tmp_path).recordings
    assert [(r.label, r.subject, r.rate_hz) for r in recordings] == [
        ("hop", "7", 50),
        ("rest", "7", 50),
    ]
    np.testing.assert_allclose(recordings[1].signals, walk.signals, atol=1e-6)


@pytest.mark.parametrize("kind", ["datetime64[ms]", "timedelta64[ms]", "int64"])
def test_parquet(kind, walk, tmp_path):
    columns = [(20 * np.arange(300)).astype(kind), *walk.signals.T, [[1, 2]] * 300]
    parquet.write_table(pa.table(columns, ["time", *ACC, *GYRO, "raw"]), tmp_path / "a.parquet")
    assert_reads(tmp_path, walk, ReadOptions())


def test_arrays(walk, tmp_path):
    named = ReadOptions(
        rate_hz=50, columns=",".join(f"{c}={i}" for i, c in enumerate(ACC + GYRO, 1))
    )
    for array in (walk.signals, walk.signals.T.astype(">f8")):
        np.save(tmp_path / "X.npy", array)
        assert_reads(tmp_path, walk, named)
    np.save(tmp_path / "X.npy", np.rec.fromarrays(walk.signals.T, names=ACC + GYRO))
    assert_reads(tmp_path, walk)
    np.save(tmp_path / "X.npy", walk.signals.reshape(3, 100, 6))
    np.save(tmp_path / "y.npy", ["hop", "hop", "rest"])
    takes = read(tmp_path, named).logs
    assert [(r.label, r.seconds) for r in takes] == [("hop", 2), ("hop", 2), ("rest", 2)]
    np.testing.assert_array_equal(takes[2].signals, walk.signals[200:])


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "a.npy", "pickled.npy"])
def test_a_container_that_does_not_open_is_named(name, tmp_path):
    (tmp_path / name).write_bytes(b"PK not really")
    if name == "pickled.npy":
        np.save(tmp_path / name, np.array([{"a": 1}]))
    with pytest.raises(UserError, match=rf"{name}: it can't be opened"):
        read(tmp_path)


@pytest.mark.parametrize("limit", ["WORKBOOK_BYTES", "ARRAY_VALUES", "CAPTURE_BYTES", "JSON_BYTES"])
def test_the_limits_of_forms_refuse(limit, walk, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 10)
    openpyxl.Workbook().save(tmp_path / "WORKBOOK.xlsx")
    np.save(tmp_path / "ARRAY.npy", walk.signals)
    (tmp_path / "CAPTURE.txt").write_text("ax: 1 ay: 2 az: 9\n" * 20)
    (tmp_path / "JSON.json").write_text(json.dumps([{"ax": 1, "ay": 2, "az": 9}] * 20))
    with pytest.raises(UserError, match="past the limit"):
        read(next(tmp_path.glob(f"{limit.partition('_')[0]}.*")))


def xyz(rows):
    return [dict(zip("xyz", row, strict=True)) for row in rows.tolist()]


@pytest.mark.parametrize(
    "shape",
    [
        lambda s: {
            "device": "a",
            "data": [dict(zip(ACC + GYRO, r, strict=True)) for r in s.tolist()],
        },
        lambda s: dict(zip(ACC + GYRO, s.T.tolist(), strict=True)),
        lambda s: [
            {
                "Timestamp": 20 * i,
                "ArrayAcc": xyz(s[i : i + 4, :3]),
                "ArrayGyro": xyz(s[i : i + 4, 3:]),
            }
            for i in range(0, 300, 4)
        ],
    ],
    ids=["records", "columns", "packets"],
)
def test_json(shape, walk, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(shape(walk.signals)))
    assert_reads(tmp_path, walk)


@pytest.mark.parametrize("name", ["{c}{i}", "{c}_t{i}", "{i}_{c}", None])
def test_a_take_to_a_row(name, log, walk):
    names = [name.format(c=c, i=i) for i in range(12) for c in ACC + GYRO] if name else []
    path = log(",".join([*names, "class"]) * bool(name), *walk.signals.reshape(25, 72).T, [3] * 25)
    options = ReadOptions(rate_hz=50, row_channels="" if name else ",".join(ACC + GYRO))
    takes = read(path, options).logs
    assert [(r.label, len(r.signals)) for r in takes] == [("3", 12)] * 25
    np.testing.assert_allclose(np.concatenate([r.signals for r in takes]), walk.signals, atol=1e-5)


@pytest.mark.parametrize(("mark", "axes"), [(",", (0, 1, 2)), ("/", (0, 2, 1))])
def test_long_rows_with_no_header_are_asked_about(mark, axes, log, walk):
    takes = walk.signals[:, :3].reshape(6, 50, 3)
    path = log("", ["hop"] * 6, *takes.transpose(axes).reshape(6, 150).T)
    with pytest.raises(UserError, match=f"--row_channels={mark.join(ACC)} --rate_hz=50$"):
        read(path)
    logs = read(path, ReadOptions(rate_hz=50, row_channels=mark.join(ACC))).logs
    np.testing.assert_allclose([log.signals for log in logs], takes, atol=1e-5)


def test_axes_by_number(log, walk):
    assert_reads(log("acc[0],acc[1],acc[2],gyro1,gyro2,gyro3", *walk.signals.T), walk)


def test_a_column_that_numbers_the_takes_cuts_them(log, walk):
    path = log(",".join([*ACC, *GYRO, "sample_id"]), *walk.signals.T, np.arange(300) // 100)
    assert [r.seconds for r in read(path, RATE).logs] == [2, 2, 2]
    path = log(",".join([*ACC, *GYRO, "sample_id"]), *walk.signals.T, np.arange(300))
    assert_reads(path, walk)


def test_sensors_by_code(log, walk):
    columns = np.tile(TIME, 2), [7] * 300 + [4] * 300, *np.vstack(np.hsplit(walk.signals, 2)).T
    assert_reads(log("# 7: accelerometer, 4: gyroscope\nt,sensor,x,y,z", *columns), walk)
    with pytest.raises(UserError, match=r"--sensor_codes=7=acc,4=gyro$"):
        read(log("t,sensor,x,y,z", *columns))


def test_devices_that_take_turns_in_the_rows(log, walk):
    both = np.stack([walk.signals[:, :3], -walk.signals[:, :3]], 1).reshape(600, 3)
    (got,) = read(log("imu,ax,ay,az", [1, 2] * 300, *both.T), RATE).recordings
    assert (got.channels[2:4], got.seconds) == (("imu1_acc_z", "imu2_acc_x"), 6)
    np.testing.assert_allclose(got.signals, both.reshape(300, 6), atol=1e-5)
