"""What the page shows of one run, or of the folds of one setting taken together."""

import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar import configs, runs
from jaxhar.report import charts
from jaxhar.runs import files, wording
from jaxhar.sweeps.results import pooled
from jaxhar.sweeps.trials import as_text
from jaxhar_datasets import shell

Record = Mapping[str, Any]


def profiles(workdir: Path) -> list[dict[str, Any]]:
    """What `profile` has stored with a run."""
    return [files.read_json(path) for path in sorted(workdir.glob("profile_*.json"))]


def _merged(tables: Sequence[Mapping[str, Record]]) -> dict[str, dict[str, float]]:
    """Each class's or subject's mean scores over the folds that have windows of it."""
    merged = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        rows = [table[name] for table in tables if name in table and table[name]["windows"]]
        means = {
            key: statistics.fmean(one[key] for one in rows) for key in (rows[0] if rows else ())
        }
        merged[name] = means | {"windows": sum(one["windows"] for one in rows)}
    return merged


def _confusion(scores: Sequence[Record]) -> list[list[tuple[int, float]]]:
    """Each cell's count, and its share of its row."""
    counts = np.sum([one["confusion"] for one in scores], axis=0)
    shares = counts / np.maximum(counts.sum(1, keepdims=True), 1)
    return [
        list(zip(*row, strict=True)) for row in zip(counts.tolist(), shares.tolist(), strict=True)
    ]


def _faults(records: Sequence[Record]) -> dict[str, Any] | None:
    """Of the test subjects or else of validation: the faults that every fold was scored under."""
    for split, sections in (("test", records), ("validation", [r["validation"] for r in records])):
        each = [section.get("faults", {}) for section in sections]
        groups: dict[str, list[dict[str, Any]]] = {}
        for name, fault in each[0].items():
            if all(name in scores for scores in each):
                means = {
                    k: statistics.fmean(o[name][k] for o in each) for k in ("macro_f1", "kept")
                }
                groups.setdefault(wording.GROUPS[fault["group"]], []).append(
                    {"name": name, **means}
                )
        if groups:
            return {**sections[0]["robustness"], "split": split, "groups": groups}
    return None


def _curves(records: Sequence[Record]) -> dict[str, dict[str, Any]]:
    stages = {}
    for stage in records[0]["curves"]:
        curves = [curve for record in records for curve in record["curves"][stage]]
        stages[stage] = {key: charts.learning_curves(curves, key) for key in ("loss", "validation")}
    return stages


def _stream(run: runs.Run) -> dict[str, Any] | None:
    """What `evaluate --stream` stored, of the test subjects or else of validation."""
    for split in ("test", "validation"):
        if (path := files.timeline_file(run.workdir, split)).exists():
            timelines = files.read_json(path)["timelines"]
            return {
                "split": split,
                "timelines": timelines,
                "lines": wording.stream_lines(run.metrics),
            }
    return None


def _settings(run: runs.Run) -> dict[str, str]:
    values = configs.flatten(run.config)
    unused = () if run.config.data.name == "files" else ("data.files.",)
    return {key: as_text(value) for key, value in values.items() if not key.startswith(unused)}


def of_folds(folds: Sequence[runs.Run]) -> dict[str, Any]:
    """Details are of the test subjects and the INT8 model, where those have been scored."""
    records = [run.metrics for run in folds]
    validation = [record["validation"] for record in records]
    tested = all(record["float"] for record in records)
    sections = records if tested else validation
    form = "int8" if all(section["int8"] for section in sections) else "float"
    scores = [section[form] for section in sections]
    notes = [note for record in records for note in wording.beside_score(record) + record["notes"]]
    return {
        "record": records[0],
        "spec": folds[0].spec,
        "folds": len(folds),
        "quoted": [shell.quoted(str(run.workdir)) for run in folds],
        "split": "test" if tested else "validation",
        "form": form,
        "forms": wording.FORMS,
        "scores": {
            split: {name: pooled(parts, name) for name in wording.FORMS}
            for split, parts in (("test", records), ("validation", validation))
        },
        "notes": list(dict.fromkeys(notes)),
        "curves": _curves(records),
        "confusion": _confusion(scores),
        "per_class": _merged([one["per_class"] for one in scores]),
        "per_subject": _merged([one["per_subject"] for one in scores]),
        "faults": _faults(records),
        "stream": _stream(folds[0]),
        "profiles": next(filter(None, (profiles(run.workdir) for run in folds)), []),
        "settings": _settings(folds[0]),
    }
