"""`jaxhar.toml`: what its keys do, its mistakes, saving it, and the run that keeps it."""

import collections
import itertools
import json
import os
import random
import subprocess
import sys
import tomllib
import zipfile

import numpy as np
import pytest

import jaxhar
from jaxhar import runs
from jaxhar.report import page
from jaxhar.runs.using import new_logs
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read, saving
from jaxhar_datasets.files.rules import globs
from jaxhar_datasets.recording import STANDARD_GRAVITY

NAMES = [
    f"{who}/{what}_{n}.csv" for who in ("p1", "p2", "p3") for what in ("hop", "sit") for n in "12"
]


def described(folder, text, **options):
    (folder / "jaxhar.toml").write_text(text, encoding="utf-8")
    return read(folder, ReadOptions(**options))


def same(one, other):
    def facts(reading):
        return [(vars(r) | {"signals": r.signals.tobytes()}) for r in reading.recordings]

    return facts(one) == facts(other)


def test_settings_for_single_files(tree):
    folder = tree(*NAMES)
    before = {each.source: each for each in read(folder).logs}
    reading = described(
        folder,
        """version = 1
        [[logs]]
        files = "p1/"
        split = "test"
        [[logs]]
        files = "/p1/hop_1.csv"
        label = "jog"
        subject = 7
        axes = "-y,x,z"
        keep = [[0.2, 0.6], [1.0, 9.0]]
        [[logs]]
        files = "p2/hop_1.*"
        intervals = [[0.5, 1.0, "up"], [1.5, 2, "down"]]
        [[logs]]
        files = ["p3/*_2.csv", "!sit*"]
        ignore = true
        """,
    )
    first, second = (each for each in reading.logs if each.source == "p1/hop_1.csv")
    assert (first.label, first.subject, first.split, second.start_s) == ("jog", "7", "test", 1.0)
    x, y, z = before["p1/hop_1.csv"].signals[10:30].T
    np.testing.assert_array_equal(first.signals, np.stack([-y, x, z], axis=1))
    after = {each.source: each for each in reading.logs}
    assert after["p2/hop_1.csv"].intervals == ((0.5, 1.0, "up"), (1.5, 2.0, "down"))
    assert before.keys() - after.keys() == {"p3/hop_2.csv"}
    assert (after["p2/sit_1.csv"].label, after["p2/sit_1.csv"].subject) == ("sit", "p2")
    origins = {each.name: each.origins for each in reading.sources}
    assert [origins[name]["label"] for name in ("p1/hop_1.csv", "p1/hop_2.csv")] == [
        "stated",
        "guessed",
    ]
    assert origins["p1/hop_1.csv"]["acc_unit"] == "measured"


def test_later_blocks_win_and_flags_win_over_all(log, walk, tmp_path):
    for name in ("a.csv", "b.csv"):
        log("ax,ay,az", *walk.signals.T[:3] + len(list(tmp_path.iterdir())) / 9, name=name)
    text = '[[logs]]\nfiles = "*"\nrate_hz = 25\n[[logs]]\nfiles = "B.CSV"\nrate_hz = 100'
    assert [each.rate_hz for each in described(tmp_path, text).logs] == [25, 100]
    assert [each.rate_hz for each in described(tmp_path, text, rate_hz=60).logs] == [60, 60]
    with pytest.raises(UserError, match="rate is unknown"):
        read(tmp_path, ReadOptions(description="none"))


def test_it_is_found_from_below_from_above_and_in_an_archive(tree, tmp_path):
    folder = tree(*NAMES)
    described(folder, '[[logs]]\nfiles = "/p2/hop_1.csv"\nlabel = "jog"')
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        for file in folder.rglob("*.*"):
            archive.write(file, file.relative_to(folder))
    for path in (folder / "p2", folder / "p2/hop_1.csv", tmp_path / "packed.zip"):
        assert [each.label for each in read(path).logs].count("jog") == 1
    assert [each.label for each in read(tmp_path).logs].count("jog") == 2


def test_sensor_and_split_in_a_pattern(tree):
    names = itertools.product(("dev", "holdout", "train"), ("hop", "sit"), ("L", "R"))
    folder = tree(*(f"x{side}/{move}.{foot}.csv" for side, move, foot in names), longer=0)
    logs = read(folder, ReadOptions(pattern="x{split}/{label}.{sensor}.csv")).logs
    assert [(each.split, each.label) for each in logs] == list(
        itertools.product(("validation", "test", "train"), ("hop", "sit"))
    )
    assert logs[0].channels == tuple(f"{foot}_acc_{axis}" for foot in "LR" for axis in "xyz")
    with pytest.raises(UserError, match="split 'xdev'"):
        read(folder, ReadOptions(pattern="{split}/{label}.*.csv"))


def test_a_pattern_from_the_top_reads_logs_at_any_depth(tree):
    folder = tree("lumos/xiu/a.csv", "lumos/itz/redo/b.csv", "nox/xiu/c/d/e.csv")
    logs = read(folder, ReadOptions(pattern="./{label}/{subject}/**")).logs
    assert [(r.label, r.subject) for r in logs] == [
        ("lumos", "itz"),
        ("lumos", "xiu"),
        ("nox", "xiu"),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rate_hs = 50", "Did you mean rate_hz"),
        ('rate_hz = "50"', "positive number"),
        ("acc_unit = g", "double quotes"),
        ("label = \N{LEFT DOUBLE QUOTATION MARK}a\N{RIGHT DOUBLE QUOTATION MARK}", "double quotes"),
        ('acc_unit = "furlongs"', "not a known unit"),
        ("acc_unit = 9.8", "must be text"),
        ('split = "eval"', "one of train"),
        ('axes = "x,x,z"', "once each"),
        ("keep = [2.0, 3.0]", r"\[\[2.0, 31.5\]\]"),
        ("keep = [[3, 2]]", "must start"),
        ("keep = [[70, 80]]", "no samples"),
        ('intervals = [[0, 2, "a"], [1, 3, "b"]]', "overlap"),
        ('ignore = "yes"', "true or false"),
        ('checked = ["all"]', "no doubt called"),
        ('pattern = "{lable}/*"', "must hold"),
        ('pattern = "{label}-{subject}"', "does not match"),
        ('columns = "acc_x=Q"', "no column 'Q'"),
        ('encoding = "klingon"', "no text encoding"),
        ('intervals = "marks.txt"', "matches no file"),
        ("[log]", "must be in a block"),
    ],
)
def test_a_mistake_names_its_line(tree, line, cause):
    with pytest.raises(UserError, match=cause) as refusal:
        described(tree("hop.csv"), f'version = 1\n\n[[logs]]  # all\nfiles = "*"\n{line}\n')
    assert "jaxhar.toml, line 5" in str(refusal.value)


def test_a_newer_version_is_refused_and_an_idle_block_is_named(tree):
    folder = tree("hop.csv")
    with pytest.raises(UserError, match="line 1: version 2 is of a newer jaxhar"):
        described(folder, "version = 2")
    (warning,) = described(folder, '\n[[logs]]\nfiles = "hpo.csv"\nlabel = "a"').warnings
    assert "line 3: this block matches no file" in warning


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saving_keeps_the_users_text_and_changes_no_reading(tree, encoding):
    folder = tree(*NAMES)
    mine = '# Zoë\r\n[[logs]]\r\nfiles = "p1/hop_1.csv"   # odd\r\nlabel = "jog"\r\n'
    (folder / "jaxhar.toml").write_bytes(mine.encode(encoding))
    before, path = saving.read_and_save(folder, ReadOptions(max_gap_s=0.5))
    text = path.read_bytes().decode("utf-8-sig")
    assert text.startswith(mine) and 'acc_unit = "m/s^2"' in text and "max_gap_s = 0.5" in text
    assert same(before, read(folder))
    saving.read_and_save(folder, ReadOptions(max_gap_s=0.5))
    assert path.read_bytes().decode("utf-8-sig") == text


def test_a_doubt_is_saved_as_a_comment_and_stays_until_it_is_answered(tree):
    folder = tree('1/a"\n[[logs]].csv', "1/b.csv", "2/a.csv", "2/b.csv")
    before, path = saving.read_and_save(folder, ReadOptions())
    text = path.read_text(encoding="utf-8")
    assert "# Doubt: 1, 2 are taken to be" in text
    assert not any("pattern" in block for block in tomllib.loads(text)["logs"])
    assert read(folder).doubts == before.doubts
    saving.read_and_save(folder, ReadOptions())
    assert path.read_text(encoding="utf-8") == text


def test_inspect_saves_elsewhere_and_gives_doubts_as_json(log, walk, tmp_path):
    for name in "12":
        log("ax,ay,az", *walk.signals.T[:3] + int(name) / 9, name=f"logs/{name}/a.csv")

    def inspect(*flags):
        command = [
            sys.executable,
            "-m",
            "launch",
            "inspect",
            "logs",
            "--description=d.toml",
            *flags,
        ]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    asked = inspect("--save")
    assert asked.returncode == 1 and "# rate_hz = 119" in (tmp_path / "d.toml").read_text()
    assert inspect("--save", "--rate_hz=25").returncode == 0
    found = json.loads(inspect("--json").stdout)
    assert found["recordings"][0]["rate_hz"] == 25 and not (tmp_path / "logs/jaxhar.toml").exists()
    assert found["doubts"][0]["files"] == ["1/a.csv", "2/a.csv"]
    assert 'pattern = "{subject}/*"' in found["doubts"][0]["answers"][0]


def test_patterns_choose_exactly_the_files_that_they_are_made_for():
    rng, letters = (
        random.Random(0),
        ["a", "B", "walk", "_", " ", "[1]", "*", "!", "#", "é", ".", "-2"],
    )
    for _ in range(150):
        words = ("".join(rng.choices(letters, k=rng.randint(1, 3))) for _ in range(40))
        parts = [f"x{word}y" if word.strip(". ") != word else word for word in words]
        names = {
            f"{a}/{b}.csv".casefold(): None for a, b in zip(parts[:20], parts[20:], strict=True)
        }
        wanted = set(rng.sample(sorted(names), rng.randint(1, len(names) - 1)))
        patterns = globs.Patterns(globs.selecting(wanted, names))
        assert set(filter(patterns.match, names)) == wanted


@pytest.fixture
def counted(log, motion):
    """Writes a log with no time, in counts of 1,024 to the g, which pass for mg."""

    def write(name, shift, hz=1.0, header="ax,ay,az"):
        counts = motion(hz * np.arange(400) / 25 + shift).T[:3] * 1024 / STANDARD_GRAVITY
        return log(header, *np.rint(counts).astype(int), name=name)

    return write


def test_a_run_keeps_its_description_and_its_doubts(counted, tmp_path, caplog):
    for index, (who, hz) in enumerate(itertools.product(("p1", "p2", "p3"), (1, 3))):
        counted(f"logs/{who}/{'hop' if hz == 1 else 'run'}.csv", 0.37 * index, hz)
    counted("logs/p2/hopping.csv", 9.1)
    (tmp_path / "logs/jaxhar.toml").write_text(
        '[[logs]]\nfiles="*"\nrate_hz=25\nacc_unit="1/1024g"'
    )
    changes = {"seeds": 1, "model.trees": 5}
    run = jaxhar.train(tmp_path / "logs", workdir=tmp_path / "run", model="forest", changes=changes)
    assert caplog.text.count("Doubt 1: These may be one class") == 1
    for text in (runs.summary(run), page.render(run.workdir)):
        assert "Doubt about p2/hopping.csv: These may be one class" in text

    (tmp_path / "logs/jaxhar.toml").write_text('[[logs]]\nfiles="*"\nrate_hz=50\nlabel="x"')
    assert runs.evaluate(jaxhar.load(run.workdir))["float"] == run.metrics["float"]

    def new(path, **options):
        (recording,) = new_logs.read(run, path, ReadOptions(**options), labelled=False).recordings
        return recording.rate_hz, round(float(recording.signals[:, 2].mean()), 1)

    assert new(counted("new/a.csv", 5)) == (25, 9.2)
    assert new(tmp_path / "new/a.csv", rate_hz=50) == (50, 9.2)
    with pytest.raises(UserError, match="rate is unknown"):
        new(counted("other/a.csv", 5, header="acc_x,acc_y,acc_z"))


def test_fit_opens_each_log_no_more_often_than_one_reading_does(counted, tmp_path):
    """In every process of it. A reading looks at a file's top, and then parses it once."""
    for index, (who, hz) in enumerate(itertools.product(("p1", "p2", "p3"), (1, 3))):
        counted(f"logs/{who}/{'hop' if hz == 1 else 'run'}.csv", 0.37 * index, hz)
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def note(event, arguments):\n"
        "    if event == 'open' and str(arguments[0]).endswith(('hop.csv', 'run.csv')):\n"
        f"        print(arguments[0], file=open({str(tmp_path / 'opened')!r}, 'a'))\n"
        "sys.addaudithook(note)\n"
    )
    held = ("model.name=cnn", "model.width=4", "data.window=16", "train.epochs=1")
    flags = ["logs", "--rate_hz=25", *(f"--config.{key}" for key in held), "--max_minutes=0.01"]
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    command = [sys.executable, "-m", "launch", "fit", *flags]
    subprocess.run(command, cwd=tmp_path, env=env, check=True, capture_output=True)
    counts = collections.Counter((tmp_path / "opened").read_text().splitlines())
    assert list(counts.values()) == [2] * 6
