"""Labels in columns of any name, and in tables of intervals beside a log."""

import collections
import csv
import json

import numpy as np
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read

TIME = np.arange(500) / 50
EXPECTED = ((1.0, 3.0, "hop"), (3.0, 4.5, "rest"), (7.0, 9.0, "hop"))
EPOCH_MS = 1_710_000_000_000  # 2024-03-09 16:00:00


def rows(header, line, scale=1, origin=0):
    lines = [
        line.format(s=origin + scale * s, e=origin + scale * e, d=e - s, n=n)
        for s, e, n in EXPECTED
    ]
    return "\n".join([header, *lines]).strip()


REGIONS = [{"start": s, "end": e, "timeserieslabels": [n]} for s, e, n in EXPECTED]
UPLOAD = "/data/upload/3/0a1b2c3d-ride.csv"
TABLES = {
    "labels.csv": rows("Label;Start (ms);End (ms)", "{n};{s:.0f};{e:.0f}", 1000),
    "ride_events.csv": rows("onset,duration,activity", "{s},{d},{n}"),
    "samples.csv": rows("start_index,end_index,class", "{s:.0f},{e:.0f},{n}", 50),
    "titled.csv": rows(
        "Ride of 9 March\n\nstart;stop;tag\n(ms);(ms);", "{s:.0f};{e:.0f};{n}", 1000
    ),
    "inclusive.csv": "start,end,label\n1,2.98,hop\n3,4.48,rest\n7,8.98,hop",
    "bare.csv": rows("start,end,label", "{s:.0f},{e:.0f},{n}", 1000),
    "Label Track.txt": rows("", "{s:.6f}\t{e:.6f}\t{n}\n\\\t0.0\t10.0"),
    "ride.label": rows("Time(Seconds),Length(Seconds),Label(string)", "{s},{d},{n}"),
    "studio.json": json.dumps(
        [
            {
                "data": {"csv": UPLOAD},
                "annotations": [{"result": [{"value": region} for region in REGIONS]}],
                "predictions": [{"result": [{"value": REGIONS[0] | {"end": 10}}]}],
            }
        ]
    ),
    "studio_min.json": json.dumps([{"csv": UPLOAD, "label": REGIONS}]),
    "studio.csv": 'csv,id,label\n{},1,"{}"'.format(UPLOAD, json.dumps(REGIONS).replace('"', '""')),
}


@pytest.fixture
def ride(log, motion):
    return log("t,ax,ay,az", TIME, *motion(TIME).T[:3], name="ride.csv")


@pytest.mark.parametrize("name", TABLES)
def test_a_table_labels_the_log_beside_it(name, ride, motion):
    ride.with_name(name).write_text(TABLES[name])
    reading = read(ride.parent)
    (whole,) = reading.logs
    assert (whole.seconds, whole.intervals, reading.skipped) == (10, EXPECTED, {})
    assert [r.label for r in reading.recordings] == [None, "hop", "rest", None, "hop", None]
    np.testing.assert_allclose(reading.recordings[2].signals, motion(TIME)[150:225, :3], atol=1e-5)
    assert read(ride.parent, ReadOptions(intervals="none")).logs[0].intervals == ()


@pytest.mark.parametrize(
    "table",
    [
        rows("start,end,label", "{s:.0f},{e:.0f},{n}", 1000, EPOCH_MS),
        rows("start,end,label", "{s},{e},{n}", 1, EPOCH_MS // 1000),
        rows("start,end,label", "{s},{e},{n}"),
        rows("start,end,label", "2024-03-09 16:00:0{s},2024-03-09 16:00:0{e},{n}"),
        rows("start,end,label", "16:00:0{s},16:00:0{e},{n}"),
    ],
)
def test_intervals_go_by_the_logs_clock_or_from_its_start(table, log, motion, tmp_path):
    log("t,ax,ay,az", EPOCH_MS + 20 * np.arange(500), *motion(TIME).T[:3])
    (tmp_path / "labels.csv").write_text(table)
    assert read(tmp_path).logs[0].intervals == EXPECTED


def test_a_table_with_no_labels_marks_the_event_in_a_take(tree):
    folder = tree("trip/u1_1.csv", "trip/u2_1.csv", "hop/u1_1.csv")
    (folder / "when.csv").write_text("filename,start,end\ntrip/u1_1,0.5,1\ntrip/u2_1,1,1.5\nu9,1,2")
    reading = read(folder)
    assert [(r.label, r.intervals) for r in reading.logs] == [
        ("hop", ()),
        (None, ((0.5, 1, "trip"),)),
        (None, ((1, 1.5, "trip"),)),
    ]
    assert "u9" in reading.notes[0]


def test_a_table_that_fits_no_log_is_not_used_in_silence(ride, log, motion):
    table = ride.with_name("labels.csv")
    table.write_text("start (s),end (s),label\n50,60,hop")
    with pytest.raises(UserError, match=r"labels.csv: its intervals.*do not lie in ride.csv"):
        read(ride.parent)
    log("t,ax,ay,az", TIME, *-motion(TIME).T[:3], name="other.csv")
    assert "no one log fits" in read(ride.parent).warnings[0]


def test_time_with_two_labels_has_neither(ride):
    ride.with_name("labels.csv").write_text("start,end,label\n1,5,hop\n4,8,rest")
    reading = read(ride.parent)
    assert reading.logs[0].intervals == ((1, 4, "hop"), (5, 8, "rest"))
    assert "overlap" in reading.warnings[0]


@pytest.mark.parametrize("name", ["Motion", "activity_label", "target", "whatever", ""])
def test_a_label_column_of_any_name(name, log, motion):
    labels = ["hopping"] * 200 + ["rest"] * 300
    (whole,) = read(log(f"t,ax,ay,az,{name}", TIME, *motion(TIME).T[:3], labels)).logs
    assert whole.intervals == ((0, 4, "hopping"), (4, 10, "rest"))


def test_a_folder_outranks_a_column_that_may_be_something_else(log, motion, tmp_path):
    path = log("t,ax,ay,az,state", TIME, *motion(TIME).T[:3], TIME // 5, name="hop/1.csv")
    path.write_text(path.read_text().replace(".000000\n", "\n"))
    reading = read(tmp_path)
    assert [(r.label, r.seconds) for r in reading.recordings] == [("hop", 10)]
    assert "'state' is not used" in reading.warnings[0]
    assert [r.label for r in read(path).recordings] == ["0", "1"]


def test_hapt_matches_its_own_table(real_data):
    root = real_data("hapt")
    options = ReadOptions(
        rate_hz=50,
        include="*_user0[1-3].txt,*_user10.txt",
        intervals="labels.txt",
        interval_columns="file=1,label=3,first=4,last=5",
        label_names="activity_labels.txt",
    )
    names = dict(line.split() for line in (root / "activity_labels.txt").read_text().splitlines())
    expected = collections.Counter(
        (f"user{user:02}", names[str(code)], first - 1, last - first + 1)
        for _, user, code, first, last in np.loadtxt(root / "RawData/labels.txt", int).tolist()
        if user in (1, 2, 3, 10)
    )
    pieces = [r for r in read(root, options).recordings if r.label]
    got = [(r.subject, r.label, round(50 * r.start_s), len(r.signals)) for r in pieces]
    assert collections.Counter(got) == expected
    gyro = np.loadtxt(root / "RawData/gyro_exp01_user01.txt", max_rows=1232)[249:]
    np.testing.assert_allclose(pieces[0].signals[:, 3:], gyro, atol=1e-6)


def test_weda_fall_matches_its_own_table(real_data):
    root = real_data("weda_fall")
    with (root / "fall_timestamps.csv").open(encoding="utf-8-sig") as file:
        falls = {row["filename"]: row for row in csv.DictReader(file)}
    logs = read(root, ReadOptions(include="U0[12]_*")).logs
    paths = sorted(root.glob("50Hz/*/U0[12]_*_accel.csv"))
    assert [log.source for log in logs] == [path.relative_to(root).as_posix() for path in paths]
    for log, path in zip(logs, paths, strict=True):
        activity, take = path.parent.name, path.name.removesuffix("_accel.csv")
        assert log.subject == take[:3]
        assert len(log.signals) == pytest.approx(path.read_text().count("\n") - 1, rel=0.03)
        if fall := falls.get(f"{activity}/{take}"):
            ((start, end, label),) = log.intervals
            stated = float(fall["start_time"]), min(float(fall["end_time"]), log.seconds)
            assert ((start, end), label) == (pytest.approx(stated, abs=0.05), activity)
        else:
            assert log.label == activity
