import csv
import dataclasses
import html.parser
import json
import re
import shutil

import numpy as np
import pytest

from jaxhar import configs, runs, sweeps, targets
from jaxhar.report import charts, page
from jaxhar.runs.stored import files
from jaxhar.sweeps import results
from jaxhar.sweeps.trials import settings, trials
from jaxhar_datasets.errors import UserError

LABELS = [
    "<script>alert(1)</script>",
    '"><img src=x>',
    "$x^2$ and $y$",
    "{{ 7 * 7 }}",
    "&amp;",
    "歩く",
    "ходьба",
    "المشي",
    "a very long name for what is only standing still in a lift that goes up",
    *(f"activity {number}" for number in range(10)),
]
FOREST = {"model.name": "forest", "model.trees": 3, "seeds": 1}


class Page(html.parser.HTMLParser):
    """The text and the table rows of each section, as a browser would read them."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text, self.rows = [], set(), {}, {}
        self._section, self._in_cell = "top", False
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()
        if tag == "section":
            self._section = dict(attributes)["id"]
        elif tag == "tr":
            self.rows.setdefault(self._section, []).append([])
        elif tag in ("td", "th"):
            self.rows[self._section][-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text[self._section] = self.text.get(self._section, "") + data
        if self._in_cell:
            self.rows[self._section][-1][-1] += data


def assert_self_contained(source):
    seen = Page(source)
    assert not {"script", "img", "link", "iframe"} & set(seen.tags)
    assert not {"src", "href"} & seen.attributes
    assert not re.search(r"url\(|@import|https?:", source)


def profile(workdir, cycles):
    layers = (
        targets.LayerCost("stft", "Spectrum", cycles * 3 // 4, 1, 0.75, 10, 1.5),
        targets.LayerCost("pool", "Pool", cycles // 4, 1, 0.25, 0, 0.0),
    )
    fields = {field.name: 1 for field in dataclasses.fields(targets.Profile)}
    fields |= {"target": "cortex-m4", "cycles": cycles, "cycles_estimated": True, "layers": layers}
    record = dataclasses.asdict(targets.Profile(**fields))
    files.write_json(workdir / "profile_cortex-m4.json", record)


@pytest.fixture
def workdir(tiny_run, tmp_path):
    return shutil.copytree(tiny_run().workdir, tmp_path / "my run")


def test_a_runs_page_shows_its_stored_scores(workdir):
    source, record = page.render(workdir), runs.load(workdir).metrics
    assert_self_contained(source)
    seen, int8 = Page(source), record["int8"]
    exact = f"{record['float']['macro_f1']:.3f}"
    assert [row[:3] for row in seen.rows["forms"][1:3]] == [
        ["test", "float", exact],
        ["test", "INT8", f"{int8['macro_f1']:.3f}"],
    ]
    assert {row[0]: row[2] for row in seen.rows["per-subject"][1:]} == {
        name: f"{own['macro_f1']:.3f}" for name, own in int8["per_subject"].items()
    }
    for index, row in enumerate(seen.rows["confusion"][1:]):
        own = int8["per_class"][row[0]]
        assert float(row[1 + index].strip("·") or 0) == pytest.approx(100 * own["recall"], abs=0.5)
        assert seen.rows["per-class"][1 + index][2] == f"{own['f1']:.3f}"
    assert seen.tags.count("polyline") == 2


def test_empty_sections_give_their_command_and_then_fill(workdir):
    seen = Page(page.render(workdir))
    assert f"jaxhar evaluate --faults --workdir='{workdir}'" in seen.text["faults"]
    assert f"jaxhar profile --target=cv32e40p --workdir='{workdir}'" in seen.text["cycles"]
    record = runs.evaluate(runs.load(workdir), "validation", ["outages"])
    profile(workdir, 4000)
    seen = Page(page.render(workdir))
    assert {row[0]: row[3] for row in seen.rows["faults"][1:]} == {
        name: f"{own['macro_f1']:.3f}" for name, own in record["validation"]["faults"].items()
    }
    assert "validation subjects" in seen.text["faults"]
    assert seen.rows["cycles"][1] == ["stft", "", "3,000", "75.0%", "1.50"]
    assert "estimated" in seen.text["cycles"]


def test_a_profile_with_no_cycles_is_shown_as_instructions(workdir):
    layers = (targets.LayerCost("stft", "Spectrum", None, 3000, 1.0, 10, None),)
    fields = {field.name: None for field in dataclasses.fields(targets.Profile)}
    fields |= {"target": "cortex-m55", "instructions": 3000, "layers": layers}
    record = dataclasses.asdict(targets.Profile(**fields))
    files.write_json(workdir / "profile_cortex-m55.json", record)
    seen = Page(page.render(workdir))
    assert seen.rows["cycles"][1][:3] == ["stft", "", "3,000"]
    assert "3,000 instructions, which are not cycles" in seen.text["cycles"]


def test_validation_is_never_passed_off_as_test(workdir):
    record = runs.load(workdir).metrics | {"float": None, "int8": None}
    files.write_json(workdir / files.METRICS, record)
    seen = Page(page.render(workdir))
    assert "Test macro-F1" not in seen.text["top"]
    assert "validation subjects" in seen.text["confusion"]
    assert "jaxhar evaluate --workdir" in seen.text["forms"]


def test_nineteen_odd_labels_stay_text(tmp_path):
    rng = np.random.default_rng(0)
    for subject in ("<b>ann", "bo", "cy"):
        with (tmp_path / f"{subject[-2:]}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(["time", "acc_x", "acc_y", "acc_z", "label", "subject"])
            for step in range(60 * len(LABELS)):
                values = rng.normal([0.1 * (step // 60), 0, 9.8], 0.3)
                writer.writerow([step / 50, *values, LABELS[step // 60], subject])
    data = {"data.name": "files", "data.path": tmp_path, "data.window": 10, "name": "<i>mine"}
    data["data.test_subjects"] = ["<b>ann"]
    run = runs.train(configs.load("spectra", FOREST | data), tmp_path.with_name("odd_labels"))
    source = page.render(run.workdir)
    assert_self_contained(source)
    seen = Page(source)
    assert seen.rows["confusion"][0][1:] == sorted(LABELS)
    assert [row[0] for row in seen.rows["per-class"][1:]] == sorted(LABELS)
    assert seen.rows["per-subject"][1][0] == "<b>ann"
    assert "<i>mine" in seen.text["top"]
    assert "no curves" in seen.text["curves"]


def as_sweep(sweep, workdir, train, errors=None):
    every = trials(settings(sweep))
    train({workdir / trial.folder: trial.config for trial in every})
    records = {trial: results.finished(workdir, trial) for trial in every}
    failed = {trial.folder: errors for trial, record in records.items() if errors and not record}
    files.write_json(workdir / results.RESULTS, results.gather(sweep.name, records, failed))
    return sweeps.read(workdir)["rows"]


def test_a_sweeps_page_ranks_plots_and_lists_failures(tiny_run, tmp_path):
    def copy_two(each):
        for index, folder in enumerate(list(each)[:2], 1):
            shutil.copytree(tiny_run().workdir, folder)
            record = runs.load(folder).metrics | {"params": 1000 * index}
            record["validation"]["float"]["per_seed"][0]["macro_f1"] = 0.4 * index
            files.write_json(folder / files.METRICS, record)
            profile(folder, 4000 * index)

    sweep = sweeps.Sweep("s", configs.defaults(), {"small": {}, "<script>": {}, "bad": {}})
    as_sweep(sweep, tmp_path, copy_two, "<img> broke")
    source = page.render(tmp_path)
    assert_self_contained(source)
    seen = Page(source)
    assert [(row[1], row[3]) for row in seen.rows["ranking"][1:]] == [
        ("<script>", "0.800"),
        ("small", "0.400"),
        ("bad", "–"),
    ]
    assert "bad: <img> broke" in seen.text["top"]
    assert "cycles on cortex-m4 (estimated)" in seen.text["cost"]
    small, large = re.findall(r'ranked c\d" style="left:([\d.]+)%;bottom:([\d.]+)%', source)[:2]
    assert float(small[0]) < float(large[0])
    assert (float(small[1]), float(large[1])) == (0, 100)


def test_the_best_settings_folds_are_shown_together(tmp_path):
    sweep = sweeps.load("spectra", changes=FOREST | {"data.folds": 2, "data.stride": 400})
    as_sweep(sweep, tmp_path, lambda each: None)
    assert "Not trained yet: 2 trials" in Page(page.render(tmp_path)).text["top"]
    (row,) = as_sweep(sweep, tmp_path, runs.train_together)
    seen = Page(page.render(tmp_path))
    assert len(seen.rows["per-subject"][1:]) == 10
    assert seen.rows["forms"][1][2].startswith(f"{row['float']['macro_f1']:.3f} ±")
    assert seen.text["faults"].count("jaxhar evaluate") == 2


def test_only_a_report_is_replaced(workdir):
    assert page.write(workdir) == page.write(workdir) == workdir / "report.html"
    before = (workdir / "metrics.json").read_bytes()
    for out in (workdir / "metrics.json", workdir):
        with pytest.raises(UserError, match="is no report"):
            page.write(workdir, out)
    assert (workdir / "metrics.json").read_bytes() == before


def test_a_folder_with_nothing_to_report_is_refused(workdir, tmp_path):
    with pytest.raises(UserError, match="no run or sweep"):
        page.write(tmp_path / "absent")
    assert not (tmp_path / "absent").exists()
    (workdir / "profile_new.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(UserError, match="newer jaxhar"):
        page.render(workdir)


def test_axes_hold_their_values():
    rng = np.random.default_rng(0)
    cases = [[0.0], [1.0], [0.9995, 1.0], [-3.0], *(rng.random(3) ** 9 for _ in range(100))]
    for values in cases:
        axis = charts.linear_axis(values, most=1)
        assert all(0 <= axis.at(value) <= 100 for value in values)
        assert axis.high <= 1
    for values in ([7561], *(10 ** rng.uniform(1, 9, 2) for _ in range(100))):
        axis = charts.log_axis(values)
        assert all(0 < axis.at(value) < 100 for value in values)
        assert 1 <= len(axis.ticks) <= 9
