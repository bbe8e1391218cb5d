"""Folders with a random layout, names, units and form read back right, or are refused."""

import itertools
import json
import random

import numpy as np
import openpyxl
import pyarrow as pa
from pyarrow import parquet

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read
from jaxhar_datasets.recording import STANDARD_GRAVITY

ROWS = 60
LABELS = [
    ["walking", "Sitting", "stairs_up"],
    ["swipe_left", "swipe_right", "idle"],
    ["bus", "train", "bike"],
    ["correr", "saltar"],
    ["pushUp", "jumping-jack"],
]
PEOPLE = [["p1", "p2", "p10"], ["S01", "S02"], ["subject_3", "subject_4"], ["maria", "tom", "val"]]
LAYOUTS = [
    "{subject}/{label}/{n}",
    "{label}/{subject}/take{n}",
    "{subject}/{label}_{n}",
    "{label}/{subject}_{n}",
    "raw/{subject}_{label}_{n:02}",
    "{label}-{subject}-2024-03-0{n}_10-30-00",
    "{subject}/day{n}/{label}",
    "{label}/rec_2024030{n}_1200/imu",
    "{label}{n}",
    "data/{label}/{label}.{n}",
    "{subject}/{subject}_{label}_{place}",
    "{subject}.{place}.{label}",
]
PLACES = {1: "LW", 2: "torso"}
NAMES = [("acc_{}", "gyro_{}"), ("a{}", "g{}"), ("Accel{}", "Gyro{}"), ("{}_acc", "{}_gyr")]
ACC_UNITS = {"m/s^2": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1000}
GYRO_UNITS = {"rad/s": 1.0, "deg/s": np.pi / 180}


def delimited(separator, decimal="."):
    def write(path, header, rows):
        lines = [header, *([str(cell).replace(".", decimal) for cell in row] for row in rows)]
        path.write_text("\n".join(map(separator.join, lines)))

    return write


def keyed(path, header, rows):
    lines = (", ".join(map("{}: {}".format, header, row)) for row in rows)
    path.write_text("\n".join(f"10:00:00.000 -> {line}" for line in lines))


def records(path, header, rows):
    path.write_text(json.dumps([dict(zip(header, row, strict=True)) for row in rows]))


def workbook(path, header, rows):
    book = openpyxl.Workbook()
    for row in (header, *rows):
        book.active.append(row)
    book.save(path)


def columnar(path, header, rows):
    parquet.write_table(pa.table(list(zip(*rows, strict=True)), header), path)


def array(path, header, rows):
    np.save(path, np.rec.fromrecords(rows, names=header))


FORMS = {
    ".csv": delimited(","),
    ".tsv": delimited("\t"),
    ".txt": delimited(";", ","),
    ".log": keyed,
    ".json": records,
    ".xlsx": workbook,
    ".parquet": columnar,
    ".npy": array,
}


def draw(rng, folder, motion):
    """Writes a folder. Returns its rate, whether it holds that, and each file's truth."""
    layout, suffix = rng.choice(LAYOUTS), rng.choice(list(FORMS))
    people = rng.choice(PEOPLE) if "{subject}" in layout else [None]
    rate_hz, ticks = rng.choice([10, 25, 50, 104, 400]), rng.choice([0, 1, 1000, 10**6])
    units = rng.choice(list(ACC_UNITS)), rng.choice(list(GYRO_UNITS))
    stated, case = rng.random() < 0.5, rng.choice([str.lower, str.upper])
    header = [
        name.format(case(axis)) + f" ({unit})" * stated
        for name, unit in zip(rng.choice(NAMES), units, strict=True)
        for axis in "xyz"
    ]
    sizes = np.repeat([ACC_UNITS[units[0]], GYRO_UNITS[units[1]]], 3)
    order = rng.sample(range(6), 6)
    truth = {}
    for subject, label, n in itertools.product(
        people, rng.choice(LABELS), range(1, rng.choice([2, 3]))
    ):
        signals = motion(np.arange(ROWS) / 25 + 9 * rng.random())
        columns = {header[index]: (signals[:, index] / sizes[index]).round(6) for index in order}
        if ticks:
            columns["timestamp"] = (np.arange(ROWS) * ticks / rate_hz).round(6)
        name = layout.format(subject=subject, label=label, n=n, place=PLACES[n]) + suffix
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        FORMS[suffix](folder / name, list(columns), np.transpose(list(columns.values())).tolist())
        truth[name] = subject, label, signals
    return rate_hz, bool(ticks), truth


def test_a_drawn_folder_reads_back_right_or_is_refused(motion, tmp_path, seeds=range(80)):
    refused = 0
    for seed in seeds:
        folder = tmp_path / str(seed)
        rate_hz, is_timed, truth = draw(random.Random(seed), folder, motion)
        try:
            reading = read(folder, ReadOptions(rate_hz=0 if is_timed else rate_hz), quiet=True)
        except UserError as error:
            assert str(error).splitlines()[-1].lstrip().startswith("--"), (seed, error)
            refused += 1
            continue
        got = {r.source: (r.subject, r.label, r.rate_hz, r.gravity) for r in reading.recordings}
        assert got == {name: (*row[:2], rate_hz, True) for name, row in truth.items()}, seed
        for recording in reading.recordings:
            expected = truth[recording.source][2]
            np.testing.assert_allclose(recording.signals, expected, atol=1e-4, err_msg=str(seed))
    assert refused < 0.2 * len(seeds)
