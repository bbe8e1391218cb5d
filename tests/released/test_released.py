"""A run as the first release stored it. Never regenerate these files: users hold ones like them.

It was trained on the `watch` data (Burns et al. 2018, BSD), and keeps eight of its windows.
"""

import shutil
from pathlib import Path

import numpy as np

from jaxhar import export, runs
from jaxhar.report import page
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


def test_every_released_name_argument_flag_key_and_default_remains():
    """surface.txt only grows. After a release, add the new lines that surface.py prints."""
    released = (HERE / "surface.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 1000
    assert sorted(set(released) - set(surface())) == []
