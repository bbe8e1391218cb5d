"""One HTML page for a run or a sweep. It has no script, and loads nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from jaxhar import runs, sweeps
from jaxhar.report import charts, view
from jaxhar.runs import files, wording
from jaxhar.sweeps import table
from jaxhar.sweeps.results import RESULTS
from jaxhar_datasets import shell
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import write_atomically

__all__ = ["render", "write"]

_MARK = b'<meta name="generator" content="jaxhar report">'
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("jaxhar.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["show"] = lambda value, spec: (
    "\N{EN DASH}" if value is None else f"{value:{spec}}"
)


def _cycles(workdir: Path, row: Mapping[str, Any]) -> dict[str, int]:
    """By the title of their axis, from whichever of the row's folds have been profiled."""
    return {
        f"cycles on {one['target']}{' (estimated)' * one['cycles_estimated']}": one["cycles"]
        for trial in reversed(row["trials"])
        for one in view.profiles(workdir / trial["folder"])
        if one["cycles"]
    }


def _cost_charts(workdir: Path, ranked: list[dict[str, Any]]) -> dict[str, Any]:
    forests = [row for row in ranked if row["macs"] is None]
    networks = [row for row in ranked if row["macs"] is not None]
    costs = [
        {"parameters": row["params"], "multiply-accumulates": row["macs"], **_cycles(workdir, row)}
        for row in networks
    ]
    return {
        title: charts.score_against_cost(
            (
                (row, cost[title])
                for row, cost in zip(networks, costs, strict=True)
                if title in cost
            ),
            forests,
        )
        for title in dict.fromkeys(title for cost in costs for title in cost)
    }


def _sweep_page(workdir: Path) -> str:
    results = sweeps.read(workdir)
    ranked = [row for row in results["rows"] if row["rank"]]
    best = [runs.load(workdir / trial["folder"]) for row in ranked[:1] for trial in row["trials"]]
    return _TEMPLATES.get_template("sweep.html").render(
        name=results["name"],
        quoted=shell.quoted(str(workdir)),
        rows=results["rows"],
        notes=table.notes(results),
        failures=table.failures(results),
        costs=_cost_charts(workdir, ranked),
        run=view.of_folds(best) if best else None,
    )


def _search(record: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """Of a run that `fit` made: its trials, and their scores against their costs."""
    if not record:
        return None

    def scored(macro_f1: float) -> dict[str, Any]:
        return {"validation": {"float": {"macro_f1": macro_f1, "macro_f1_std": 0}}}

    costs = [
        ({"rank": rank, "name": row["name"], **scored(row["macro_f1"])}, row["cost"])
        for rank, row in enumerate(record["trials"], 1)
    ]
    forest = record["forest_macro_f1"]
    forests = [] if forest is None else [scored(forest)]
    chart = charts.score_against_cost(costs, forests)
    return {
        "chart": chart,
        "trials": record["trials"],
        "unit": record["cost_unit"],
        "by_people": record["by_people"],
    }


def _suspects(run: runs.Run) -> dict[str, Any] | None:
    path, lines = run.workdir / files.SUSPECTS, wording.suspect_lines(run)
    if not lines or not path.exists():
        return None
    rows = [
        row | {"traces": charts.traces(row["traces"])} for row in files.read_json(path)["suspects"]
    ]
    return {
        "intro": lines[0].replace("`", "").replace("The report shows their signals.", ""),
        "rows": rows,
    }


def render(workdir: str | Path) -> str:
    """The page for the run or the sweep in a folder, from the scores that are stored there."""
    workdir = Path(workdir).expanduser()
    if (workdir / RESULTS).exists():
        return _sweep_page(workdir)
    if (workdir / files.ENCODERS).is_dir():
        raise UserError(
            f"{workdir} holds a pretrained encoder, which has no scores. Train from it with "
            "--config.train.init_from, and report on that run."
        )
    if not (workdir / files.CONFIG).exists():
        raise UserError(
            f"There is no run or sweep in {workdir}. Give the --workdir of `train` or `sweep`."
        )
    run = runs.load(workdir)
    return _TEMPLATES.get_template("run.html").render(
        name=run.config.name,
        run=view.of_folds([run]),
        search=_search(run.metrics.get("search")),
        suspects=_suspects(run),
    )


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        return _MARK in file.read(512)


def write(workdir: str | Path, out: str | Path | None = None) -> Path:
    """Writes the page to `out`, or to `report.html` in the folder. It replaces only a report."""
    path = Path(out or Path(workdir) / "report.html").expanduser()
    if path.exists() and not (path.is_file() and _is_report(path)):
        raise UserError(f"{path} exists, and is no report. Name another file with --out.")
    write_atomically(path, render(workdir))
    return path
