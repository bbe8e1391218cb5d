"""Labels, subjects, archives, limits and the warnings about a whole folder."""

import shutil

import numpy as np
import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, limits, read

HEADER = "time,acc_x,acc_y,acc_z"
TIME = np.arange(100) / 50


def tags(path, **options):
    return [(r.subject, r.label) for r in read(path, ReadOptions(**options)).recordings]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["a.csv"], [(None, None)]),
        (["run/1.csv", "walk/1.CSV"], [(None, "run"), (None, "walk")]),
        (["ana/run/1.csv", "bo/walk/1.csv"], [("ana", "run"), ("bo", "walk")]),
        (["all/ana/run/1.csv", "all/bo/run/1.csv"], [("ana", "run"), ("bo", "run")]),
        (["testing/run.7.csv", "training/walk.8.csv"], [(None, "run"), (None, "walk")]),
        (["run/2024-05-01/Accelerometer.csv"], [(None, "run")]),
        (["run/0501/Accelerometer.csv", "run/0501/WristMotion.csv"], [(None, "run")] * 2),
        (["ana/run/Accelerometer.csv"], [("ana", "run")]),
        (
            ["ana/Walk/1.csv", "bo/walk/1.csv", "bo/walk/2.csv"],
            [("ana", "walk"), *[("bo", "walk")] * 2],
        ),
        (["ana/mon/run/1.csv", "bo/tue/run/1.csv"], [("ana", "run"), ("bo", "run")]),
    ],
)
def test_folders_give_labels_and_subjects_zipped_or_not(names, expected, tree, tmp_path):
    folder = tree(*names)
    assert tags(folder) == expected
    assert tags(shutil.make_archive(str(folder), "zip", tmp_path, "logs")) == expected


@pytest.mark.parametrize(
    ("kind", "suffix"), [("gztar", ".tar.gz"), ("bztar", ".tbz2"), ("xztar", ".TXZ")]
)
def test_an_archive_names_its_label_without_its_suffix(kind, suffix, tree, tmp_path):
    packed = shutil.make_archive(str(tmp_path / "packed"), kind, tree("1.csv"))
    (tmp_path / "all").mkdir()
    shutil.move(packed, tmp_path / "all" / f"walk{suffix}")
    assert tags(tmp_path / "all") == [(None, "walk")]


def test_a_pattern_reads_file_names(tree):
    folder = tree("A-bench-heavy.csv", "B-squat-light.csv")
    assert tags(folder, pattern="{subject}-{label}-*") == [("A", "bench"), ("B", "squat")]
    with pytest.raises(UserError, match=r"A-bench-heavy.csv.*--pattern="):
        tags(folder, pattern="{label}_x.csv")


def test_columns_outrank_folders_and_cut_where_they_change(log, motion, tmp_path):
    labels = ["=1+1"] * 30 + [""] * 20 + ["run"] * 50
    log(HEADER + ",Activity,User", TIME, *motion(TIME).T[:3], labels, ["007"] * 100, name="x/1.csv")
    found = [(r.subject, r.label, r.start_s, r.seconds) for r in read(tmp_path).recordings]
    assert found == [("007", "=1+1", 0, 0.6), ("007", None, 0.6, 0.4), ("007", "run", 1, 1)]
    (whole,) = read(tmp_path).logs
    assert (whole.seconds, whole.intervals) == (2, ((0, 0.6, "=1+1"), (1, 2, "run")))
    assert [r.seconds for r in read(tmp_path, labelled=False).recordings] == [2]


def test_a_changed_file_is_read_afresh(tree, log, motion):
    before = read(tree("a.csv")).recordings[0]
    path = log(HEADER, TIME, *-motion(TIME).T[:3], name="logs/a.csv")
    np.testing.assert_array_equal(read(path.parent).recordings[0].signals, -before.signals)


def test_other_files_are_skipped_and_unknown_tables_are_named(tree, log):
    folder = tree("walk/a.csv")
    (folder / "notes.txt").write_text("Recorded on Monday.")
    (folder / "photo.jpg").write_bytes(bytes(range(256)))
    (folder / "walk" / "loop").symlink_to(folder)
    log("p,q,r", TIME, TIME, TIME, name="logs/walk/b.csv")
    reading = read(folder)
    assert list(reading.skipped) == ["notes.txt", "photo.jpg", "walk/b.csv"]
    assert len(reading.recordings) == len(reading.warnings) == 1
    assert "walk/b.csv" in reading.warnings[0]


@pytest.mark.parametrize("limit", ["TOTAL_BYTES", "FILES", "FOLDER_DEPTH"])
def test_limits_refuse(limit, tree, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(UserError, match="past the limit"):
        read(tree("ana/run/1.csv", "ana/run/2.csv"))


def test_an_endless_line_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("1," * 200_000)
    with pytest.raises(UserError, match="line past the limit"):
        read(tmp_path)


def test_warnings_about_the_data(tree, log, motion):
    folder = tree("ana/run/1.csv", "ana/walk/1.csv", "bo/walk/1.csv")
    assert len(read(folder).warnings) == 1
    shutil.copy(folder / "ana/walk/1.csv", folder / "bo/walk/2.csv")
    x, y, z = motion(TIME).T[:3]
    log(HEADER, TIME, 0 * x, y, np.minimum(z, 11), name="logs/bo/walk/3.csv")
    text = "\n".join(read(folder).warnings)
    assert "Only one subject ('ana') has the class 'run'" in text
    assert "ana/walk/1.csv = bo/walk/2.csv" in text
    assert "bo/walk/3.csv: acc_x is dead" in text
    assert "bo/walk/3.csv: acc_z is clipped" in text
    assert "acc_y" not in text
