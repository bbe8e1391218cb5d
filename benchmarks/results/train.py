"""Trains and measures the experiments in `plan`, and stores their figures in `metrics.json` here.

    python -m benchmarks.results.train [--data=DIR] [--only=PATTERN,...]

Finished runs are not trained again. Each experiment's figures are stored as soon as it ends.
"""

import fnmatch
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from absl import app, flags

from benchmarks.results import plan, store
from jaxhar import integer, runs, sweeps
from jaxhar.runs.making.finishing import worst_seed

_DATA = flags.DEFINE_string("data", "", "Holds a folder for each data set. Else they download.")
_WORKDIR = flags.DEFINE_string("workdir", "runs/results", "Where the runs go.")
_ONLY = flags.DEFINE_list("only", ["*"], "Patterns for experiments' names, such as uci_har/*.")
_FAULTS = flags.DEFINE_list("faults", "single_sensor,unseen,severities", "Groups to score under.")
flags.DEFINE_bool("cycles", True, "Has no effect: benchmarks.results.costs counts the cycles.")


def _scores(record: dict[str, Any]) -> dict[str, Any]:
    forms = {form: record.get(form) for form in ("float", "int8", "unpruned")}
    return {
        form: [round(scores["macro_f1"], 4), round(scores["macro_f1_std"], 4)]
        for form, scores in forms.items()
        if scores
    }


def _blame(run: runs.Run) -> dict[str, Any]:
    """Where INT8 loses over a point, the layer whose rounding does the most harm."""
    if (seed := worst_seed(run.metrics)) is None:
        return {}
    x = run.data().validation.x
    layer, share = integer.blame(run.module, run.variables(seed), run.graph(seed), x, run.spec)[0]
    return {"blame": [layer, round(share, 2)]}


def _experiment(name: str) -> dict[str, Any]:
    config = plan.config_of(name, _DATA.value)
    run = runs.train(config, Path(_WORKDIR.value, name))
    done = run.metrics.get("robustness", {}).get("kept", {})
    wanted = [group for group in plan.UNDER_FAULTS.get(name, ()) if group in _FAULTS.value]
    if missing := [group for group in wanted if group not in done]:
        runs.evaluate(run, faults=missing)
    record = run.metrics
    figures = _scores(record) | _blame(run)
    figures |= {
        "seeds": config.seeds,
        "epochs": config.train.epochs,
        "pretrain_epochs": config.pretrain.epochs,
        "short": plan.EXPERIMENTS[name].short,
        "refit": config.data.refit,
        "params": record["params"],
    }
    shipped = record["int8"] or record["float"]
    figures["per_seed"] = [round(seed["macro_f1"], 4) for seed in shipped["per_seed"]]
    figures["interval"] = [round(end, 4) for end in shipped["interval"]]
    if "faults" in record:
        figures["faults"] = {
            fault: {"group": scores["group"], "macro_f1": round(scores["macro_f1"], 4)}
            for fault, scores in record["faults"].items()
        }
    return figures


def _ablation(name: str) -> dict[str, Any]:
    variants, changes = plan.ABLATIONS[name]
    sweep = sweeps.load(
        name, changes=changes | plan.data_path("uci_har", _DATA.value), variants=variants
    )
    workdir, figures = Path(_WORKDIR.value, name), {}
    for row in sweeps.run(sweep, workdir)["rows"]:
        run = runs.load(workdir / row["trials"][0]["folder"])
        sizes = {key: row[key] for key in ("params", "macs", "seeds", "epochs")}
        sizes["pretrain_epochs"] = run.config.pretrain.epochs
        figures[row["name"]] = _scores(row) | _blame(run) | sizes
    return figures


def _under_arena(name: str) -> dict[str, Any]:
    (source, changes, _), data = plan.ARENA[name], name.split("/")[1]
    sweep = sweeps.load(
        source, changes=changes | plan.data_path(data, _DATA.value), variants=[data]
    )
    (row,) = sweeps.run(sweep, Path(_WORKDIR.value, name))["rows"]
    if row["folds_done"] < row["folds"]:
        raise RuntimeError(f"Only {row['folds_done']} folds of {name} have finished.")
    return _scores(row) | {key: row[key] for key in ("folds", "params")}


def main(_: Sequence[str]) -> None:
    ways = dict.fromkeys(plan.EXPERIMENTS, _experiment) | dict.fromkeys(plan.ABLATIONS, _ablation)
    ways |= dict.fromkeys(plan.ARENA, _under_arena)
    for pattern in _ONLY.value:
        for name in fnmatch.filter(ways, pattern):
            figures = ways[name](name)
            store.put(store.METRICS, name, figures)
            print(name, {k: v for k, v in figures.items() if k != "faults"}, flush=True)


if __name__ == "__main__":
    app.run(main)
