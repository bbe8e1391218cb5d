"""`inspect` and `predict`, as a user runs them, and what `predict` does about a mismatch."""

import csv
import dataclasses
import io
import json
import subprocess
import sys
import types

import numpy as np
import pytest
from matplotlib import image

from jaxhar import configs, runs
from jaxhar.data import DataSpec
from jaxhar.metrics import Confidence
from jaxhar.runs.using import csv_text, matching, prediction
from jaxhar.streaming import Policy
from jaxhar.streaming.observer import Observer
from jaxhar.testing import log_formats
from jaxhar_datasets import files
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import ACC, GYRO

SPEC = DataSpec(
    ("still", "moving"), ACC + GYRO, 50.0, 100, 50, True, (0, 0, 9, 0, 0, 0), (3,) * 6, (20,) * 6
)


def launch(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "launch", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_inspect_reports_and_draws_without_jax(walk, tmp_path):
    log_formats.write("metawear", [dataclasses.replace(walk, label="$\\x$")], tmp_path / "logs")
    done = launch("inspect", tmp_path / "logs", "--json", f"--plot={tmp_path}/signals.png")
    fields = json.loads(done.stdout)
    (recording,) = fields["recordings"]
    assert (recording["rate_hz"], recording["seconds"]) == (50, 6)
    assert recording["channels"] == list(walk.channels)
    np.testing.assert_allclose(recording["mean"], walk.signals.mean(0), atol=1e-4)
    assert fields["seconds_per_subject"] == {"ana": 6}
    assert fields["noise"]["snr_db"] > 30
    assert np.ptp(image.imread(tmp_path / "signals.png")[..., :3], axis=-1).mean() > 0.005
    assert "| jax\n" not in done.stderr.replace("  ", "")


def test_inspect_asks_for_a_flag_without_a_traceback(walk, tmp_path):
    log_formats.arduino(walk, tmp_path / "a")
    done = launch("inspect", tmp_path)
    assert done.returncode == 1
    assert "--rate_hz" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


def test_from_logs_to_predictions(walk, motion, tmp_path):
    def take(label, subject, seconds=12, rate_hz=50):
        signals = motion(np.arange(seconds * rate_hz) / rate_hz + 0.37 * subject)
        signals = signals if label == "=1+1" else 0.1 * signals + [0, 0, 9, 0, 0, 0]
        return dataclasses.replace(
            walk, signals=signals, rate_hz=rate_hz, label=label, subject=str(subject)
        )

    takes = [take(label, subject) for label in ("=1+1", "rest") for subject in range(3)]
    log_formats.write("plain", takes, tmp_path / "logs")
    changes = {"model.trees": 10, "data.name": "files", "data.path": str(tmp_path / "logs")}
    runs.train(configs.override(configs.defaults("forest"), changes), tmp_path / "run")
    both = np.concatenate([take(label, 5, 10, 100).signals for label in ("rest", "=1+1")])
    log_formats.sensor_logger(
        dataclasses.replace(walk, signals=both, rate_hz=100), tmp_path / "new"
    )
    done = launch("predict", f"--workdir={tmp_path}/run", tmp_path / "new.zip", "--segments")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [row["label"] for row in rows] == ["rest", "'=1+1"]
    assert float(rows[1]["time"]) == pytest.approx(10, abs=1)
    assert "100 Hz is resampled to the run's 50 Hz" in done.stderr


def scripted_run(moving):
    """Stands in for a run whose probabilities of the second class are known."""
    logits = np.log(np.transpose([1 - np.array(moving), moving]))
    return types.SimpleNamespace(
        spec=SPEC,
        has_int8=True,
        policy=Policy(),
        confidence=lambda int8: Confidence(temperature=1, unsure_below=0.7),
        observer=lambda int8: Observer(lambda x: logits, SPEC, temperature=1, familiarity=None),
    )


def test_windows_smoothing_and_segments(walk):
    run, late = scripted_run([0.9, 0.9, 0.4, 0.9, 0.9]), [dataclasses.replace(walk, start_s=10)]

    def decisions(**options):
        found = prediction.predict(run, late, **options).decisions
        return [(d.time, d.end, d.label, round(d.confidence, 2), d.unsure) for d in found]

    assert decisions()[1:3] == [(11, 13, "moving", 0.9, False), (12, 14, "still", 0.6, True)]
    assert [row[:2] for row in decisions(segments=True)] == [(10, 12.5), (12.5, 13.5), (13.5, 16)]
    assert decisions(segments=True, smooth_s=3) == [(10, 16, "moving", 0.8, False)]


def test_a_recording_shorter_than_a_window(walk):
    short = dataclasses.replace(walk, signals=walk.signals[:60], source="short.csv")
    run = scripted_run([0.9] * 5)
    with pytest.raises(UserError, match=r"window is 2 s.*1\.2 s"):
        prediction.predict(run, [short])
    assert "short.csv: a stretch shorter" in prediction.predict(run, [walk, short]).warnings[0]


def test_only_predictions_are_overwritten(walk, tmp_path):
    log_formats.plain(walk, tmp_path / "log")
    result = prediction.predict(scripted_run([0.9] * 5), files.read(tmp_path).recordings)
    for path in (tmp_path / "log.csv", tmp_path):
        with pytest.raises(UserError, match="--out"):
            result.save(path)
    for _ in range(2):
        result.save(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[
        1
    ] == "0.0,moving,0.9,2.0,False,log.csv,False,moving,"


def test_formulas_stay_text():
    cells = ["=1+1", " @SUM(A1)", "+a", "-2+3", 'a,"b"\n=c', "-1", -1.5]
    (_, row) = csv.reader(io.StringIO(csv_text.to_csv(["h"], [cells])))
    assert row == ["'=1+1", "' @SUM(A1)", "'+a", "'-2+3", 'a,"b"\n=c', "-1", "-1.5"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"gravity": False}, "with gravity"), ({"channels": ACC + tuple("abc")}, "gyro_x, gyro_y")],
)
def test_what_cannot_be_derived_is_refused(changes, message, walk):
    with pytest.raises(UserError, match=message):
        matching.match(dataclasses.replace(walk, **changes), SPEC)


def test_each_mismatch_is_named(walk):
    def topics(spec=SPEC, **changes):
        notes = matching.match(dataclasses.replace(walk, **changes), spec)[1]
        return [note.partition(":")[0] for note in notes]

    assert topics() == []
    assert topics(rate_hz=25) == ["rate"]
    assert topics(signals=walk.signals * [1, 1, 1, 57, 57, 57]) == ["range"]
    assert topics(signals=-walk.signals) == ["gravity"]
    assert topics(dataclasses.replace(SPEC, gravity=None), gravity=False) == []
    worn = tuple(f"wrist_{name}" for name in SPEC.channels)
    assert topics(dataclasses.replace(SPEC, channels=worn)) == ["channels"]


@pytest.mark.parametrize(
    ("changes", "derived"),
    [
        ({"gravity": False}, slice(3)),
        ({"channels": ACC + tuple(f"body_{n}" for n in ACC)}, slice(3, 6)),
    ],
)
def test_gravity_is_taken_out_where_the_run_had_none(changes, derived, walk, motion):
    signals = motion(np.arange(1000) / 50)
    spec = dataclasses.replace(SPEC, **changes)
    matched, notes = matching.match(dataclasses.replace(walk, signals=signals), spec)
    expected = signals[:, :3] - [1.5, -3.0, 9.2]
    np.testing.assert_allclose(matched.signals[200:-200, derived], expected[200:-200], atol=0.05)
    assert notes[0].startswith("gravity:")
