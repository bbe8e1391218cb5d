"""Runs as earlier releases stored them. Never regenerate these files: users hold ones like them.

`format-1` is of the first release. It was trained on the `watch` data (Burns et al. 2018, BSD), and
keeps eight of its windows. The two with events and a search are of the second, on made-up signals.
"""

import dataclasses
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from jaxhar import export, runs, search
from jaxhar.report import page
from jaxhar_datasets import recordings_file
from tests.released.surface import surface

HERE = Path(__file__).parent


def test_format_1_opens_scores_exports_and_reports(tmp_path):
    run = runs.load(shutil.copytree(HERE / "format-1", tmp_path / "run"))
    graph, x, stored = run.graph(), run.samples.x, run.metrics["int8"]["macro_f1"]
    with np.load(HERE / "format-1-logits.npz") as logits:
        np.testing.assert_allclose(run.logits(x), logits["real"], atol=1e-4)
        np.testing.assert_array_equal(graph.run(graph.counts(x)), logits["integer"])
    assert abs(runs.evaluate(run)["int8"]["macro_f1"] - stored) < 0.01
    assert export.export_c(run, tmp_path / "c").checked_windows
    rows = runs.predict(run, run.data().streams["test"][:1]).decisions
    assert all((row.unfamiliar, row.steady, row.event) == (False, row.label, None) for row in rows)
    assert f"{stored:.3f}" in page.write(run.workdir).read_text(encoding="utf-8")


@pytest.mark.parametrize(("name", "chosen"), [("search", slice(2)), ("events", slice(4, 8))])
def test_runs_with_a_stream_policy_keep_their_decisions(name, chosen, tmp_path):
    run = runs.load(shutil.copytree(HERE / f"format-1-{name}", tmp_path / "run"))
    kept = recordings_file.read(run.workdir / "recordings.npz")[chosen]
    recordings = [dataclasses.replace(each, source="") for each in kept]
    stored = json.loads((HERE / f"format-1-{name}-decisions.json").read_text(encoding="utf-8"))
    rows = [list(vars(row).values()) for row in runs.predict(run, recordings).decisions]
    assert [row[: len(stored[0])] for row in rows] == stored
    assert any(row[-1] for row in stored) == (name == "events")
    score = run.metrics["int8"]["macro_f1"]
    assert runs.evaluate(run, stream=True)["int8"]["macro_f1"] == score
    assert export.export_c(run, tmp_path / "c").checked_on == "every test window"
    summary = search.summary(run) if name == "search" else runs.summary(run)
    for text in (summary, page.render(run.workdir)):
        assert f"{score:.3f}" in text


def test_the_released_modules_of_runs_are_attributes_too():
    script = (
        "import jaxhar.runs.run, jaxhar.runs.files; jaxhar.runs.run.Run; jaxhar.runs.files.CONFIG"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_released_name_argument_flag_key_and_default_remains():
    """surface.txt only grows. After a release, add the new lines that surface.py prints."""
    released = (HERE / "surface.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 1000
    assert sorted(set(released) - set(surface())) == []
