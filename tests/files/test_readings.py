"""Files whose right reading needs no answer from the user."""

import itertools
import json
import re
import struct
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, formats, read

ACC = "time,acc_x,acc_y,acc_z"
TIME = np.arange(300) / 50


def labels(folder, **options):
    return [each.label for each in read(folder, ReadOptions(**options)).recordings]


def test_a_whole_number_with_a_point_is_the_same_person_and_label(log, motion, tmp_path):
    for index, code in enumerate(("2", "2.0", "3.0")):
        columns = TIME, *motion(TIME + index / 3).T[:3], [code] * 300, [code] * 300
        log(f"{ACC},subject,label", *columns, name=f"{index}.csv")
    logs = read(tmp_path, ReadOptions(label_names="3=sit")).logs
    assert [(each.subject, each.label) for each in logs] == [("2", "2"), ("2", "2"), ("3.0", "sit")]


def test_a_pattern_means_only_what_it_says(tree):
    folder = tree("A-rest-sitting_Band_1.csv", "B-curl-heavy_Band_2.csv", "B-rest-lying_Band_3.csv")
    assert labels(folder, pattern="{subject}-{label}-*_Band*") == ["rest", "curl", "rest"]


@pytest.mark.parametrize("odd", ["NoSignal", "Motion", "miscMovement"])
def test_names_of_one_shape_are_read_in_one_way(tree, odd):
    stems = sorted([odd, "Swipe", "Twist"] * 2)
    assert labels(tree(*(f"{stem}_{1 + n % 2}.csv" for n, stem in enumerate(stems)))) == stems


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.json",
            json.dumps(
                [{"video": "c.mp4", "id": 4, "r": [{"start": 1, "end": 5, "labels": ["7"]}]}]
            ),
        ),
        ("log.label", "#targetfile:log.csv\n1.0,5.0,7\n"),
        ("track.txt", "1.000000\t5.000000\t7\n"),
    ],
)
def test_label_studio_on_video_a_sidecar_and_a_track_of_numbers(log, motion, name, text):
    path = log(ACC, TIME, *motion(TIME).T[:3])
    path.with_name(name).write_text(text)
    assert read(path.parent).logs[0].intervals == ((1, 5, "7"),)


def test_edge_impulses_several_labels_and_none(motion, tmp_path):
    sensors = [{"name": f"acc{axis}", "units": "m/s2"} for axis in "XYZ"]
    for index, name in enumerate("abc"):
        payload = {
            "interval_ms": 20,
            "sensors": sensors,
            "values": motion(TIME + index / 3)[:, :3].tolist(),
        }
        (tmp_path / f"{name}.1.json").write_text(json.dumps({"payload": payload}))
    parts = [
        {"startIndex": 0, "endIndex": 99, "label": "up"},
        {"startIndex": 100, "endIndex": 299, "label": "down"},
    ]
    files = [
        {"path": "a.1.json", "label": {"type": "multi-label", "labels": parts}},
        {"path": "b.1.json", "label": {"type": "label", "label": "up"}},
        {"path": "c.1.json"},
    ]
    (tmp_path / "info.labels").write_text(json.dumps({"files": files}))
    found = [(each.label, each.seconds) for each in read(tmp_path).recordings]
    assert found == [("up", 2), ("down", 4), ("up", 6), (None, 6)]


def test_a_phyphox_workbook_is_cut_at_its_pauses(motion, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Raw Data"
    book.active.append(["Time (s)", *(f"Acceleration {axis} (m/s^2)" for axis in "xyz")])
    for row in np.column_stack([TIME, motion(TIME)[:, :3]]).tolist():
        book.active.append(row)
    times = book.create_sheet("Metadata Time")
    for row in (["event", "experiment time"], ["START", 0], ["PAUSE", 1.99], ["START", 1.99]):
        times.append(row)
    book.save(tmp_path / "walk.xlsx")
    assert [each.seconds for each in read(tmp_path).recordings] == [2, 4]


def test_label_names_that_match_nothing_only_warn(tree):
    reading = read(tree("hop.csv", "sit.csv"), ReadOptions(label_names="1=walk"))
    assert reading.warnings == ["label_names names none of the labels: hop, sit."]


def test_a_temperature_is_no_time(log, motion):
    stamps = [f"10:15:{seconds:06.3f}" for seconds in TIME]
    path = log("hh:mm:ss,ax,ay,az,T[degC]", stamps, *motion(TIME).T[:3], 21.3 + TIME // 2 / 10)
    (recording,) = read(path).recordings
    assert (recording.rate_hz, recording.seconds) == (50, 6)


def test_the_time_since_the_last_sample_is_no_clock(log, motion):
    path = log(
        "x,y,z,time_since (ms)", *motion(TIME).T[:3], np.random.default_rng(0).integers(18, 23, 300)
    )
    with pytest.raises(UserError, match="--columns=time=none --rate_hz"):
        read(path)


def test_a_unit_after_the_last_axis_is_that_of_all_three(log, motion, tmp_path):
    for name, unit, values in (("acc", "m/s^2", slice(3)), ("gyro", "rad/s", slice(3, 6))):
        log(f"#timestamp(s),x,y,z({unit})", TIME, *motion(TIME).T[values], name=f"{name}_1.txt")
    np.testing.assert_allclose(read(tmp_path).recordings[0].signals, motion(TIME), atol=1e-5)


def test_a_word_that_frames_each_row_leaves_all_files_one_set_of_columns(motion, tmp_path):
    for index, sign in enumerate((1, -1)):
        counts = np.rint(motion(TIME + index) * [sign, 1, 1, 1, 1, 1] * 1670).astype(int)
        rows = (f"START {abs(row[0]) * sign} {' '.join(map(str, row[1:]))} END" for row in counts)
        (tmp_path / f"{index}.txt").write_text("\n".join(rows))
    options = ReadOptions(rate_hz=50, acc_unit="1/16384g", gyro_unit="1/131deg/s")
    found = {each.columns["acc"] for each in read(tmp_path, options).sources}
    assert found == {"column 2, column 3, column 4"}


@pytest.mark.parametrize("between", ["aX,aY,aZ", ",,", '"",,'])
def test_a_repeated_header_or_an_emptied_row_starts_a_take(motion, tmp_path, between):
    rows = [",".join(map(str, row)) for row in motion(TIME)[:, :3] / 9.8]
    takes = ("\n".join(rows[start : start + 100]) for start in (0, 100, 200))
    (tmp_path / "hop.csv").write_text("aX,aY,aZ\n" + f"\n{between}\n".join(takes))
    assert [each.seconds for each in read(tmp_path, ReadOptions(rate_hz=50)).recordings] == [2] * 3


def test_every_sensor_of_a_wide_table_is_offered(log, motion):
    places = ("leftShin", "rightShin", "neck")
    header = ",".join(f"{place}_{axis}" for place, axis in itertools.product(places, "xyz"))
    values = (column for index in range(3) for column in motion(TIME + index).T[:3])
    path = log(f"time,{header}", TIME, *values)
    with pytest.raises(UserError) as refusal:
        read(path)
    columns = str(refusal.value).rpartition("--columns=")[2]
    channels = read(path, ReadOptions(columns=columns)).recordings[0].channels
    assert channels[::3] == ("left_shin_acc_x", "right_shin_acc_x", "neck_acc_x")


def test_the_docs_format_is_found_as_one_more_file(motion, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/extending.md").read_text(encoding="utf-8")
    (tmp_path / "acme.py").write_text(re.search(r'```python\n("""Acme.*?)```', page, re.S)[1])
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(formats, "every", formats.every.__wrapped__)
    counts = np.rint(motion(TIME)[:, :3] * 1000 / 9.80665).astype(int)
    rows = (struct.pack("<Ihhh", 20 * index, *row) for index, row in enumerate(counts))
    (tmp_path / "walk.acme").write_bytes(b"ACME" + b"".join(rows))
    (recording,) = read(tmp_path).recordings
    del sys.modules[f"{formats.__name__}.acme"]
    np.testing.assert_allclose(recording.signals, motion(TIME)[:, :3], atol=0.01)
