"""Runs docs/tutorial.md, block by block."""

import contextlib
import csv
import http.client
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxhar
from jaxhar import search
from jaxhar.board import sketch
from jaxhar_datasets import catalogue

PAGE = (Path(__file__).resolve().parents[1] / "docs/tutorial.md").read_text(encoding="utf-8")
SOONER = (
    "--max_minutes=0.01 --config.data.rate_hz=25 --config.data.window=50 --config.train.epochs=4 "
    "--config.model.name=cnn --config.model.width=12"
)
BOARD = """
#include <cstdio>
#include <cstdlib>
static unsigned long now;
unsigned long millis() { return now; }
void delay(long) {}
struct {
  explicit operator bool() { return true; }
  void begin(long) {}
  void print(const char *text) { printf("%s", text); }
  void print(unsigned long number) { printf("%lu", number); }
  void print(float number, int digits) { printf("%.*f", digits, number); }
  void println(const char *text = "") { printf("%s\\r\\n", text); }
} Serial;
struct {
  bool begin() { return true; }
  bool accelerationAvailable() { return now % 20 == 10; }
  bool gyroscopeAvailable() { return now % 20 == 10; }
  void readAcceleration(float &x, float &y, float &z) { x = a[0], y = a[1], z = a[2]; }
  void readGyroscope(float &x, float &y, float &z) {
    if (scanf("%f%f%f%f%f%f", a, a + 1, a + 2, &x, &y, &z) < 6) exit(0);
  }
  float a[3];
} IMU;
void setup(), loop();
int main() { for (setup();; now++) loop(); }
"""


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


def test_what_the_sketch_prints_reads_back_with_no_flag(tmp_path):
    (tmp_path / "Arduino_LSM6DS3.h").write_text(BOARD)
    source = sketch.write(tmp_path / "Record", "lsm6ds3")
    subprocess.run(["c++", "-I.", "-xc++", source, "-o", "sketch"], cwd=tmp_path, check=True)
    signals = catalogue.load("watch")[0].signals
    felt = " ".join(map(str, (signals / np.repeat([9.80665, np.pi / 180], 3)).flat))
    with (tmp_path / "1.csv").open("w") as log:
        subprocess.run(tmp_path / "sketch", input=felt, text=True, stdout=log, check=True)
    (recording,) = jaxhar.read(tmp_path / "1.csv")
    assert recording.rate_hz == pytest.approx(50)
    np.testing.assert_allclose(recording.signals, signals, atol=0.006)


def accept_the_first_suggestion(command):
    """As the page does when `a` is pressed."""

    def ask(route, body=None):
        with contextlib.closing(http.client.HTTPConnection(address)) as link:
            link.request(
                "POST" if body else "GET", route, body, {"Content-Type": "application/json"}
            )
            return json.load(link.getresponse())

    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as server:
        try:
            address = re.search(r"127\.0\.0\.1:\d+", server.stdout.readline().decode())[0]
            name = ask("/folder")["logs"][0]["name"]
            remedy = ask(f"/log?name={name}")["suspects"][0]["remedy"]
            ask("/change", json.dumps({"changes": remedy}))
        finally:
            server.terminate()
    assert name.endswith("/1.csv") and remedy == {name: {"label": catalogue.load("watch")[1].label}}


def test_its_commands_lead_to_firmware_that_decides_as_predict_does(tmp_path, monkeypatch):
    pytest.importorskip("ziglang", reason="needs the 'sim' extra")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    exec(*blocks("python"), {})
    Path("main.c").write_text(*blocks("c"))
    printed = {}
    for line in "".join(blocks("sh")).splitlines():
        command = f"{line} {SOONER}" if line.startswith("jaxhar fit") else line
        if line.startswith(("jaxhar record --out", "jaxhar verify")):
            continue  # they need a board, which tests/board stands in for
        if line.startswith("jaxhar review"):
            accept_the_first_suggestion(shlex.split(line))
            continue
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        printed[line.split()[0]] = done.stdout
    with Path("decisions.csv").open(newline="") as file:
        expected = [row["steady"] or "none" for row in csv.DictReader(file)]
    decided = printed["awk"].splitlines()
    assert len(expected) > 10 and len(expected) - len(decided) in (0, 1)
    assert (
        np.mean(np.array(decided) == expected[: len(decided)]) > 0.9
    )  # the two round to other counts
    assert max(decided, key=decided.count) == catalogue.load("watch")[0].label
    first, second = (jaxhar.load(f"runs/{name}") for name in ("first", "mine"))
    assert "/1.csv: It is labelled pendulum" in " ".join(search.summary(first).split())[:300]
    assert first.config.data.test_subjects == second.config.data.test_subjects
    assert not [each for each in second.metrics["suspects"] if each["source"].endswith("/1.csv")]
    assert Path("libraries/har/examples/Stream/Stream.ino").exists()
