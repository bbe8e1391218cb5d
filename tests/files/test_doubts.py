"""Each doubt is raised by its evidence, each answer can be pasted, and one of them is right."""

import collections
import itertools
import json

import numpy as np
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read, wording
from jaxhar_datasets.files.remarks import Kind
from jaxhar_datasets.recording import STANDARD_GRAVITY

ACC = "time,acc_x,acc_y,acc_z"
IMU = f"{ACC},gyro_x,gyro_y,gyro_z"
PEOPLE, MOVES = ("p1", "p2", "p3"), ("walk", "run")


@pytest.fixture
def write(log, motion):
    """Writes a log that is like no other. `change` takes and gives its columns after the time."""
    count = itertools.count()

    def one(name, header=ACC, rows=None, change=list):
        index = next(count)
        time = np.arange(rows or 150 + 7 * index) / 50
        signals = motion(time + 0.213 * index).T[: 6 if "gyro" in header else 3]
        return log(header, time, *change(signals), name=f"logs/{name}")

    return one


def outline(reading):
    seconds = collections.Counter()
    for each in reading.recordings:
        seconds[each.label] += each.seconds
    return {
        "classes": sorted(filter(None, seconds)),
        "seconds": {label: round(total, 1) for label, total in seconds.items()},
        "people": sorted({each.subject for each in reading.recordings} - {None}),
        "tested": sorted({each.source for each in reading.recordings if each.split == "test"}),
        "channels": {each.channels for each in reading.recordings},
        "logs": len(reading.sources),
        "recordings": len(reading.recordings),
        "down": {round(float(np.sign(each.signals[:, 2].mean()))) for each in reading.recordings},
        "turn": round(max(float(each.signals[:, -1].max()) for each in reading.recordings), 1),
    }


def settled(folder, kind, **right):
    """Asserts the doubt, and that some answer gives a reading with these values."""
    (doubt,) = (each for each in read(folder).doubts if each.kind == kind)
    outcomes = []
    for answer in doubt.answers:
        (folder / "jaxhar.toml").write_text(answer, encoding="utf-8")
        reading = read(folder)
        assert doubt.question not in [each.question for each in reading.doubts], answer
        outcomes.append({key: outline(reading)[key] for key in right})
    assert right in outcomes
    return doubt


def test_a_plain_folder_raises_none(write, tmp_path):
    for person, move, take in itertools.product(PEOPLE, MOVES, "12"):
        write(f"{person}/{move}_{take}.csv", IMU, rows=150)
    assert read(tmp_path / "logs").warnings == []


@pytest.mark.parametrize("is_fixed", [True, False])
def test_logs_of_equal_length_that_differ_in_one_word(write, tmp_path, is_fixed):
    for index, (person, move) in enumerate(itertools.product(PEOPLE, MOVES)):
        for serial in ("0AF31C", "0AF3D7"):
            write(f"{person}-{move}_{serial}.csv", rows=100 if is_fixed else 100 + 17 * index)
    both = tuple(f"{serial}_acc_{axis}" for serial in ("0AF31C", "0AF3D7") for axis in "xyz")
    right = {"logs": 6, "channels": {both}, "people": list(PEOPLE), "classes": ["run", "walk"]}
    settled(tmp_path / "logs", "worn_at_once", **right)


def test_a_watchs_file_beside_a_phones(log, motion, tmp_path):
    for index, move in enumerate(MOVES):
        for name, rate_hz in (("TotalAcceleration", 100), ("WristMotion", 50)):
            seconds = np.arange(6 * rate_hz - 20 * index) / rate_hz
            stamps = (1.7e18 + 1e11 * index + 1e9 * seconds).astype(np.int64)
            axes = "x,y,z" if rate_hz == 100 else "gravityX,gravityY,gravityZ,"
            values = list(motion(seconds + index).T[:3])
            if rate_hz == 50:
                axes += "accelerationX,accelerationY,accelerationZ"
                values = [np.full(len(seconds), g) for g in (0, 0.6, 0.8)] + [
                    v / 90 for v in values
                ]
            log(
                f"time,seconds_elapsed,{axes}",
                stamps,
                seconds,
                *values,
                name=f"logs/{move}/{name}.csv",
            )
    doubt = settled(tmp_path / "logs", "worn_at_once", logs=2, classes=["run", "walk"])
    assert "WristMotion" in doubt.question


@pytest.mark.parametrize("word", ["tq{}", "{}"])
def test_a_part_of_the_path_that_varies_and_is_unused(write, tmp_path, word):
    for person, move, take in itertools.product("123", MOVES, "12"):
        write(f"{word.format(person)}-{move}-{take}.csv")
    people = [word.format(person) for person in "123"]
    settled(tmp_path / "logs", "unused_word", people=people, classes=["run", "walk"])


def test_a_split_in_another_language(write, tmp_path):
    for side, move in itertools.product(("opetus", "koe"), ("lepo", "heilutus")):
        write(f"{side}/{move}.csv")
    tested = ["koe/heilutus.csv", "koe/lepo.csv"]
    settled(tmp_path / "logs", "labels", classes=["heilutus", "lepo"], tested=tested, people=[])


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("totuus.csv", "mika;alku;loppu\nnosto;0,5;1,5\nlasku;2;2,5\n"),
        (
            "totuus.csv",
            "luokka\n" + "".join(f"{x}\n" * n for x, n in (("nosto", 20), ("lasku", 10))),
        ),
        ("merkit.txt", "0.0 nosto\n1.0 lasku\n1.5 nosto\n"),
    ],
)
def test_a_table_beside_a_log_that_was_not_read(write, tmp_path, name, table):
    write("log.csv").with_name(name).write_text(table)
    doubt = settled(tmp_path / "logs", "unread", classes=["lasku", "nosto"])
    assert doubt.files == (name,)


def test_a_table_with_a_label_for_each_log(write, tmp_path):
    for number in range(4):
        write(f"{1000 + number}.csv")
    rows = (f"{1000 + number}.csv,{MOVES[number % 2]}\n" for number in range(4))
    (tmp_path / "logs/index.csv").write_text("tiedosto,mika\n" + "".join(rows))
    settled(tmp_path / "logs", "unread", classes=["run", "walk"])


def test_a_guess_about_some_files_changes_no_other(write, log, tmp_path):
    for move, take in itertools.product(MOVES, "12"):
        write(f"{move}/imu_{take}.csv", IMU)
        steady = np.random.default_rng(int(take)).normal([7, 7, 0.5], 0.1, (80, 3)).T
        log("time,ia,ib,v", np.arange(80) / 10, *steady, name=f"logs/{move}/motor_{take}.csv")
    reading = read(tmp_path / "logs")
    assert [len(each.channels) for each in reading.recordings] == [6] * 4
    (tmp_path / "logs/jaxhar.toml").write_text(reading.doubts[0].answers[0])
    widths = [len(each.channels) for each in read(tmp_path / "logs").recordings]
    assert widths == [6, 6, 3, 3] * 2


def test_questions_that_a_flag_would_answer_for_other_files_come_as_blocks(write, tmp_path):
    write("walk/phone.csv")
    for take in "12":
        write(f"run/board_{take}.csv", "t,ax,ay,az", change=lambda s: np.rint(s * 835).astype(int))
    with pytest.raises(UserError, match="for some files only") as refusal:
        read(tmp_path / "logs")
    (tmp_path / "logs/jaxhar.toml").write_text(str(refusal.value).partition("jaxhar.toml")[2])
    means = [each.signals[:, 2].mean() for each in read(tmp_path / "logs").recordings]
    np.testing.assert_allclose(means, 9.2, atol=0.2)


def test_a_clock_with_few_distinct_values(log, motion, tmp_path):
    time = np.arange(200) / 50
    log(ACC, 21 + np.floor(time), *motion(time).T[:3], name="logs/walk.csv")
    settled(tmp_path / "logs", "coarse_clock", seconds={None: 4.0})


def test_gravity_opposite_to_the_rest_of_its_class(write, tmp_path):
    for move, take in itertools.product(MOVES, "123"):
        write(f"{move}_{take}.csv", change=np.negative if (move, take) == ("run", "3") else list)
    doubt = settled(tmp_path / "logs", "opposite_gravity", down={1}, logs=6)
    assert doubt.files == ("run_3.csv",)


def test_a_class_that_only_the_test_split_has(write, tmp_path):
    for name in ("train/walk/1", "train/run/1", "test/walk/1", "test/run/1", "test/hop/1"):
        write(f"{name}.csv")
    settled(tmp_path / "logs", "test_only_class", classes=["run", "walk"])


def test_a_class_that_fills_the_time_between_gestures(write, tmp_path):
    codes = np.concatenate([[0] * 100 + [3 + take % 2] * 40 for take in range(10)])
    write("p1.csv", f"{ACC},label", len(codes), lambda signals: [*signals, codes])
    settled(tmp_path / "logs", "background", classes=["3", "4", "background"])


def test_copies_keep_the_originals(write, tmp_path):
    parts = [write(f"{move}_{take}.csv").read_text() for move in MOVES for take in "12"]
    (tmp_path / "logs/walk_1 (copy).csv").write_text(parts[0])
    (tmp_path / "logs/all.csv").write_text("".join(parts))
    doubt = settled(tmp_path / "logs", "copies", logs=4)
    (tmp_path / "logs/jaxhar.toml").write_text(doubt.answers[0])
    assert set(read(tmp_path / "logs").skipped) == {"all.csv", "walk_1 (copy).csv"}


def test_a_gyroscope_too_slow_for_its_header(write, tmp_path):
    write("run.csv", f"{ACC},gyro_x (deg/s),gyro_y (deg/s),gyro_z (deg/s)")
    settled(tmp_path / "logs", "slow_rotation", turn=1.5)


def test_swapped_sensors(write, tmp_path):
    header = f"time,{','.join(f'acc_{axis} (m/s^2)' for axis in 'xyz')},gyro_x,gyro_y,gyro_z"
    for move in MOVES:
        write(f"{move}.csv", header.replace(" (m/s^2)", ""), change=lambda s: [*s[3:], *s[:3]])
    (doubt, *_) = read(tmp_path / "logs", ReadOptions(acc_unit="m/s2", gyro_unit="rad/s")).doubts
    assert doubt.kind == "swapped"
    with pytest.raises(UserError, match="look swapped"):
        read(tmp_path / "logs")
    (tmp_path / "logs/jaxhar.toml").write_text(doubt.answers[0])
    assert read(tmp_path / "logs").recordings[0].signals[:, 2].mean() == pytest.approx(9.2, abs=0.1)


def test_a_column_of_devices_or_of_takes(write, log, motion, tmp_path):
    rows = np.arange(600)
    values = motion(rows // 2 / 50 + rows % 2).T[:3]
    log("t,x,y,z,laite", rows // 2 / 50, *values, np.where(rows % 2, "B", "A"), name="a/walk.csv")
    both = tuple(f"{device}_acc_{axis}" for device in "ab" for axis in "xyz")
    settled(tmp_path / "a", "unused_column", channels={both}, seconds={None: 6.0})
    log("fs: 50 Hz\nax,ay,az,kerta", *motion(rows / 50).T[:3], rows // 50, name="b/walk.csv")
    settled(tmp_path / "b", "unused_column", recordings=12)


def test_names_in_json_that_may_be_the_labels(motion, tmp_path):
    def take(index):
        x, y, z = (motion(np.arange(60) / 50 + index).T[:3] / STANDARD_GRAVITY).tolist()
        return {"data": {"time": (np.arange(60) / 50).tolist(), "x": x, "y": y, "z": z}}

    names = ("Quiet", "zig")
    spells = [
        {"name": name, "takes": [take(9 * n + i) for i in range(8)]} for n, name in enumerate(names)
    ]
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/export.json").write_text(json.dumps(spells))
    settled(tmp_path / "logs", "unused_column", classes=list(names))


def test_every_kind_of_remark_has_its_words():
    assert set(wording._REMARKS) == set(Kind)
