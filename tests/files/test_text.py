"""The same table, however it was saved, gives the same result or a message."""

import random
import re

import numpy as np
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read
from jaxhar_datasets.files.text import table
from jaxhar_datasets.recording import ACC

HEADER = "time,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"
TIME = np.arange(300) / 50


@pytest.fixture
def clean(log, walk):
    return log(HEADER + ",label", TIME, *walk.signals.T, ["café"] * 300)


def european(text):
    return text.replace(",", ";").replace(".", ",")


def at_line(number, change):
    def edit(text):
        lines = text.split("\n")
        lines[number] = change(lines[number])
        return "\n".join(lines)

    return edit


SAME = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "european": european,
    "tabs and commas": lambda text: european(text).replace(";", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "quoted commas": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).replace(".", ","),
    "capitals": at_line(0, str.upper),
    "title": lambda text: "Walk, 3 May\nrange,2,4,8\n\n" + text,
    "units row": at_line(0, lambda line: line + "\ns,m/s²,m/s²,m/s²,rad/s,rad/s,rad/s,"),
    "two-row header": at_line(0, lambda _: ",Accelerometer,,,Gyroscope,,,\nt,x,y,z,x,y,z,label"),
    "empty rows": at_line(70, lambda line: f"\n,,,,,,,\n   \n{line}"),
    "trailing commas": lambda text: text.replace("\n", ",\n"),
    "one trailing comma": at_line(70, lambda line: line + ","),
    "header again": at_line(70, lambda line: f"{HEADER},label\n{line}"),
    "minus sign": lambda text: text.replace("-", "−"),
    "label spelt otherwise": at_line(70, lambda line: line.replace("café", " CAFE\u0301 ")),
    "newest first": lambda text: "\n".join([text.split()[0], *text.split()[:0:-1]]),
    "serial monitor": lambda text: re.sub(r"(?m)^(?=.)", "10:00:00.123 -> ", text),
}


def assert_same(path, walk, **options):
    reading = read(path, ReadOptions(**options))
    (got,) = reading.recordings
    assert (got.rate_hz, got.label, got.channels) == (50, "café", walk.channels)
    np.testing.assert_allclose(got.signals, walk.signals, atol=1e-5)
    assert reading.warnings == []


@pytest.mark.parametrize("change", SAME)
def test_a_variant_gives_the_clean_result(change, clean, walk, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_CHARS", 8000)  # so that the file spans several
    clean.write_bytes(SAME[change](clean.read_text("utf-8")).encode())
    assert_same(clean, walk)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_are_recognised(encoding, clean, walk):
    clean.write_text(clean.read_text("utf-8"), encoding)
    assert_same(clean, walk)


def test_a_code_page_is_asked_for_only_if_a_label_depends_on_it(clean, walk):
    text = clean.read_text("utf-8")
    clean.write_text(text, "cp1252")
    with pytest.raises(UserError, match=r"log.csv.*--encoding="):
        read(clean)
    assert_same(clean, walk, encoding="cp1252")
    clean.write_text(re.sub(r"gyro_.", r"\g<0> (°/s)", text.replace("é", "e")), "cp1252")
    assert read(clean).sources[0].inferred["gyro_unit"] == "deg/s (in the header)"


@pytest.mark.parametrize(
    "pattern",
    [
        "acc_{}",
        "acc{}",
        "a{}",
        "{}_acc",
        "Accel {} [m/s²]",
        "accelerometer.{}",
        "imu_a{}",
        "{}-axis (m/s^2)",
    ],
)
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_column_names_in_any_order(pattern, case, log, walk):
    header = ",".join([pattern.format("z"), "mag_x", pattern.format("x"), "t", pattern.format("y")])
    x, y, z = walk.signals.T[:3]
    (got,) = read(log(case(header), z, z, x, TIME, y)).recordings
    assert got.channels == ACC
    np.testing.assert_allclose(got.signals, walk.signals[:, :3], atol=1e-5)


def test_several_placements_keep_their_prefixes(log, walk):
    header = ",".join(f"{place}Acc{axis}" for place in ("wrist", "ankle") for axis in "XYZ")
    (got,) = read(log("t," + header, TIME, *walk.signals.T[:3], *-walk.signals.T[:3])).recordings
    assert got.channels[2:4] == ("wrist_acc_z", "ankle_acc_x")


def test_a_row_for_each_sensors_reading(log, walk):
    rows = walk.signals.reshape(600, 3)
    path = log("t,sensor,x,y,z", np.repeat(TIME, 2), ["ACC", "GYRO"] * 300, *rows.T)
    np.testing.assert_allclose(read(path).recordings[0].signals, walk.signals, atol=1e-5)


@pytest.mark.parametrize("header", ["", "when,c1,c2,c3"])
def test_unknown_columns_are_asked_for(header, log, walk):
    path = log(header, TIME, *walk.signals.T[:3])
    with pytest.raises(UserError, match=r"log.csv.*--columns="):
        read(path)
    named = "time=When,acc_x=c1,acc_y=c2,acc_z=c3" if header else "time=1,acc_x=2,acc_y=3,acc_z=4"
    (got,) = read(path, ReadOptions(columns=named)).recordings
    np.testing.assert_allclose(got.signals, walk.signals[:, :3], atol=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("acc_z", "other"), "not all of x, y and z"),
        (lambda text: text.replace("gyro_x", "ax"), "name the same axis"),
        (lambda text: text.replace(".", ","), "export with semicolons"),
        (lambda text: re.sub(r"-([\d.]+)", r"(\1)", text), "no number, such as"),
        (lambda text: text.replace("café", "a,b", 100), "fields"),
        (lambda text: "", "it is empty"),
        (lambda text: text.split()[0], "no rows"),
    ],
)
def test_what_cannot_be_read_is_refused(change, message, clean):
    clean.write_text(change(clean.read_text("utf-8")), "utf-8")
    with pytest.raises(UserError, match=rf"log.csv: .*{message}"):
        read(clean)


def test_a_comma_that_may_mark_thousands_is_asked_about(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "t;ax;ay;az\n" + "".join(f"{20 * i};1,100;2,200;9,5{i:02}\n" for i in range(60))
    )
    with pytest.raises(UserError, match="--decimal="):
        read(path)
    assert read(path, ReadOptions(decimal="comma")).recordings[0].signals[0, 2] == 9.5


@pytest.mark.parametrize(
    "damage", ["1.4,0.2", '1.4,"0.2,1,1,1,1,1,café', "1.4,n/a,1,9,0,0,0,café", "reset!"]
)
def test_a_bad_row_is_counted_and_bridged(damage, clean, walk):
    clean.write_text(
        at_line(71, lambda _: damage.replace('"0.2', '"?'))(clean.read_text("utf-8")), "utf-8"
    )
    reading = read(clean)
    assert sum(reading.sources[0].dropped_rows.values()) == 1
    np.testing.assert_allclose(reading.recordings[0].signals[:, :3], walk.signals[:, :3], atol=0.3)


def test_random_damage_never_crashes(log, walk):
    path = log(HEADER + ",label", TIME[:30], *walk.signals[:30].T, ["walk"] * 30)
    original, rng, outcomes = path.read_bytes(), random.Random(0), set()
    for _ in range(100):
        data = bytearray(original)
        for _ in range(rng.choice([1, 5, 40])):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 30])] = rng.choice(
                [b"", *(bytes([c]) for c in b',;"\n\r\0\xff-.e9 :')]
            )
        path.write_bytes(data)
        try:
            assert all(np.isfinite(r.signals).all() for r in read(path).recordings)
            outcomes.add("read")
        except UserError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
