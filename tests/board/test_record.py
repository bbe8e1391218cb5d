import csv
import io
import math
import signal
import subprocess
import sys
import types

import numpy as np
import pytest

from jaxhar import UserError, export, runs
from jaxhar.board import feed as feeds
from jaxhar.board import live, port, recording
from jaxhar.board.feed import Feed
from jaxhar.testing.serial_board import printing
from jaxhar_datasets import catalogue, files

HEADER = "time (ms),acc_x (g),acc_y (g),acc_z (g),gyro_x (dps),gyro_y (dps),gyro_z (dps)"


class Replayed(port.Lines):
    """Lines that come in bursts, by a made-up clock."""

    name, is_live = "a board", True

    def __init__(self, line, rate_hz, burst_s=0.05):
        self.line, self.rate_hz, self.burst_s = line, rate_hz, burst_s
        self.now, self.sent, self.rng = 0.0, 0, np.random.default_rng(0)

    def read(self):
        self.now += self.burst_s * self.rng.uniform(0.2, 1.8)
        numbers, self.sent = (
            range(self.sent, int(self.now * self.rate_hz)),
            int(self.now * self.rate_hz),
        )
        lines = "\n".join(map(self.line, numbers)).split("\n")
        return self.now + self.rng.exponential(0.004), list(filter(None, lines))


@pytest.fixture
def record(tmp_path, monkeypatch):
    def run(line, rate_hz, seconds=10, subject="ana", label="walk", takes=1, burst_s=0.05, **flags):
        board = Replayed(line, rate_hz, burst_s)
        for module in (recording, feeds):
            monkeypatch.setattr(
                module, "time", types.SimpleNamespace(perf_counter=lambda: board.now)
            )
        plan = recording.Plan(tmp_path, subject, label, seconds, takes, files.ReadOptions(**flags))
        return recording.record(Feed(board), plan)

    return run


def forwarded(number):
    return f"{math.sin(number / 9):.3f},{number % 100 / 100},9.81"


def stamped(number):
    header = f"{HEADER}\n" if number % 100 == 50 else ""
    return (
        f"{header}{number * 1000 // 104},0.0{number % 9},0.1,1,{90 * math.sin(number / 9):.2f},3,4"
    )


@pytest.mark.parametrize(
    "rate_hz, burst_s", [(12.5, 0.02), (62.5, 0.25), (104, 0.016), (1000, 0.1)]
)
def test_the_rate_is_measured_from_bursts_and_every_line_is_kept(
    record, tmp_path, rate_hz, burst_s
):
    (take,) = record(forwarded, rate_hz, seconds=5, burst_s=burst_s)["takes"]
    (log,) = files.read(tmp_path, quiet=True).recordings
    assert log.rate_hz == pytest.approx(rate_hz, rel=0.01) and take["lost"] == 0
    assert (log.subject, log.label, len(log.signals)) == ("ana", "walk", take["lines"])
    assert np.allclose(np.diff(log.signals[:, 1] * 100) % 100, 1, atol=0.2)


@pytest.mark.parametrize("has_header", [True, False])
def test_a_boards_own_clock_is_kept_and_shows_lost_lines(record, tmp_path, has_header):
    def line(number):
        text = stamped(number) if has_header else stamped(number).split("\n")[-1]
        return "" if 800 <= number < 807 else text[:9] if number == 901 else text

    (take,) = record(line, 104)["takes"]
    (log,) = files.read(tmp_path, quiet=True).recordings
    assert take["lost"] == 8 and log.rate_hz == pytest.approx(104, rel=0.005)
    assert log.signals[:, 2].mean() == pytest.approx(9.807, abs=0.01)
    assert log.signals[:, 3].max() == pytest.approx(math.pi / 2, abs=0.02)


def test_flags_and_odd_names_need_no_flag_later_and_nothing_is_overwritten(record, tmp_path):
    def counts(number):
        return f"7,{number * 37 % 500},16384,{number % 13}"

    flags = {"columns": "acc_x=4,acc_y=2,acc_z=3", "acc_unit": "1/16384g"}
    record(counts, 50, subject="../con", label='a/b "c"', takes=2, **flags)
    record(forwarded, 50, subject="../con", label='a/b "c"')
    record(forwarded, 60, subject="run", label="a%2Fb")
    found = files.read(tmp_path, quiet=True).recordings
    assert [(r.subject, r.label, r.source[-5:]) for r in found] == [
        *(("../con", 'a/b "c"', f"{number}.csv") for number in (1, 2, 3)),
        ("run", "a%2Fb", "1.csv"),
    ]
    assert [r.signals[:, 2].mean() for r in found] == pytest.approx([9.81] * 4, abs=0.01)


def test_a_new_take_neither_undoes_nor_inherits_what_was_said_of_older_logs(record, tmp_path):
    record(forwarded, 50, takes=2)
    (tmp_path / "ana/walk/2.csv").unlink()
    said = '[[logs]]\nfiles = "/ana/walk/1.csv"\nlabel = "run"\n'
    (tmp_path / "jaxhar.toml").write_text(
        f'{said}[[logs]]\nfiles = "ana/walk/2.csv"\nignore = true\n'
    )
    record(forwarded, 60)
    found = files.read(tmp_path, quiet=True).recordings
    assert [(r.source[-5:], r.label) for r in found] == [("1.csv", "run"), ("3.csv", "walk")]


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), port.GoneError("gone")])
def test_an_early_end_keeps_what_came(record, tmp_path, stop):
    def line(number):
        if number > 400:
            raise stop
        return forwarded(number)

    found = record(line, 50, takes=3)
    assert found["stopped"] and len(found["takes"]) == 1
    assert files.read(tmp_path, quiet=True).recordings[0].seconds == pytest.approx(3, abs=0.4)
    assert [path.name for path in (tmp_path / "ana/walk").iterdir()] == ["1.csv"]


@pytest.mark.parametrize(
    "line, said",
    [
        (lambda number: "\ufffd\ufffdx", "Check --baud"),
        (lambda number: "1,2,3,4,5", "--columns"),
        (lambda number: f"{number % 7},40,16384", "--acc_unit"),
    ],
)
def test_lines_that_could_not_be_read_later_are_refused_at_once(record, tmp_path, line, said):
    with pytest.raises(UserError, match=said):
        record(line, 50)
    assert not list(tmp_path.iterdir())


def test_a_pulled_cable_on_a_real_port(tmp_path):
    def line(number):
        drafts = number % 20 == 0 and list(tmp_path.glob("*/*/.1.csv.part"))
        return None if drafts and drafts[0].stat().st_size > 2000 else stamped(number) + "\r\n"

    with printing(line, 104) as name:
        flags = [f"--port={name}", f"--out={tmp_path}", "--subject=bo", "--label=run", "--takes=2"]
        command = [sys.executable, "-m", "launch", "record", *flags]
        done = subprocess.run(command, input="", capture_output=True, text=True)
    assert done.returncode == 1 and "cable" in done.stderr and "3 2 1 go" in done.stderr
    assert files.read(tmp_path, quiet=True).recordings[0].seconds > 0.5


def test_the_only_port_on_usb_is_found(monkeypatch):
    def ports(*vids):
        found = [
            types.SimpleNamespace(device=f"COM{n}", vid=v, description="")
            for n, v in enumerate(vids)
        ]
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)

    ports(None, 0x2341)
    assert port.find() == "COM1"
    for vids, said in (((None,), "No board"), ((1, 2), "COM0.*COM1")):
        ports(*vids)
        with pytest.raises(UserError, match=said):
            port.find()


def as_lines(log):
    values = log.signals / np.repeat([9.80665, np.pi / 180], 3)
    return [f"{20 * n}," + ",".join(f"{x:.5f}" for x in row) for n, row in enumerate(values)]


def test_piped_lines_give_predicts_decisions_before_the_input_ends(tiny_run, tmp_path):
    run, lines = tiny_run(), [HEADER, *as_lines(catalogue.load("watch")[0])]
    (tmp_path / "log.csv").write_text("\n".join(lines))
    command = [sys.executable, "-m", "launch", "predict", f"--workdir={run.workdir}", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as own:
        print(*lines[: run.spec.window + 1], sep="\n", file=own.stdin, flush=True)
        first = own.stdout.readline() + own.stdout.readline()
        rest = own.communicate("\n".join(lines[run.spec.window + 1 :]))[0]
    rows = list(csv.DictReader(io.StringIO(first + rest)))
    expected = runs.predict(run, files.read(tmp_path / "log.csv", quiet=True).logs).decisions
    assert own.returncode == 0 and len(rows) == len(expected) > 10
    for row, each in zip(rows, expected, strict=True):
        assert (float(row["time"]), row["label"], row["steady"]) == (
            each.time,
            each.label,
            each.steady or "",
        )
        assert float(row["confidence"]) == pytest.approx(each.confidence, abs=0.003)


def test_live_columns_in_any_order_are_taken_as_the_reader_takes_them(tiny_run):
    run, log = tiny_run(), catalogue.load("watch")[0]
    order = [7, 4, 5, 6, 0, 3, 1, 2, 8]
    lines = [f"{HEADER},battery,temperature", *(f"{line},3.7,21" for line in as_lines(log))]
    header, *rows = (",".join(line.split(",")[n] for n in order) for line in lines)
    feed = Feed(Replayed(lambda number: rows[number - 1] if number else header, 50))
    every = live.decide(feed, run, files.ReadOptions(), export.SensorSettings())
    for each in runs.predict(run, log.cut(1, 600)).decisions:  # the first line is passed over
        found = next(every)
        assert found.label == each.label and abs(found.confidence - each.confidence) < 0.003


def test_live_lines_at_twice_the_rate_and_a_gap(tiny_run):
    run, log = tiny_run(), catalogue.load("watch")[0]
    lines = [line.partition(",")[2] for line in as_lines(log)]

    def line(number):
        return "" if 1000 <= number < 1200 else f"{10 * number},{lines[number // 2]}"

    options = files.ReadOptions(gyro_unit="deg/s")
    every = live.decide(Feed(Replayed(line, 100)), run, options, export.SensorSettings())
    found = [next(every) for _ in range(15)]
    assert not [each for each in found if each.time < 11.9 and each.end > 10.1]
    assert min(each.time for each in found if each.time > 10) == pytest.approx(12, abs=0.03)
    expected = runs.predict(run, log).decisions
    assert [each.label for each in found[:8]] == [each.label for each in expected[:8]]


def test_predict_on_a_port_prints_rows_until_ctrl_c(tiny_run):
    run, lines = (
        tiny_run(),
        [line.partition(",")[2] for line in as_lines(catalogue.load("watch")[0])],
    )
    command = [
        sys.executable,
        "-m",
        "launch",
        "predict",
        f"--workdir={run.workdir}",
        "--gyro_unit=deg/s",
    ]
    with (
        printing(lambda number: lines[number // 2 % len(lines)] + "\n", 100) as name,
        subprocess.Popen(
            ["env", "--default-signal=INT", *command, f"--port={name}"],  # a job may ignore it
            stdout=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        rows = list(csv.DictReader(process.stdout.readline() for _ in range(3)))
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    assert process.returncode == 0 and [(row["time"], row["source"]) for row in rows] == [
        ("0.0", name),
        ("1.0", name),
    ]
