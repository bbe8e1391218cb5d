"""A sweep's results as a table: for a terminal, and as CSV."""

from collections.abc import Mapping
from typing import Any

from jaxhar import models
from jaxhar.runs import csv_text
from jaxhar.sweeps.trials import as_text
from jaxhar_datasets.errors import listed

CSV = "sweep.csv"
_COUNTS = ("seeds", "folds", "folds_done", "params", "macs")
_SCORES = ("macro_f1", "macro_f1_std", "accuracy", "accuracy_std")
_HEADINGS = (
    "rank",
    "setting",
    "validation F1",
    "test F1",
    "INT8 test F1",
    "params",
    "MACs",
    "runs",
)


def _score(scores: Mapping[str, float] | None, spread: bool) -> str:
    if not scores:
        return "-"
    return f"{scores['macro_f1']:.3f}" + (f" +/- {scores['macro_f1_std']:.3f}" if spread else "")


def _cells(row: Mapping[str, Any]) -> list[str]:
    """A row's text under each of `_HEADINGS`."""
    done, wanted = (row["seeds"] * row[key] for key in ("folds_done", "folds"))
    scores = (row["validation"]["float"], row["float"], row["int8"])
    return [
        str(row["rank"] or "-"),
        row["name"],
        *(_score(score, done > 1) for score in scores),
        *("-" if row[key] is None else f"{row[key]:,}" for key in ("params", "macs")),
        str(done) if done == wanted else f"{done} of {wanted}",
    ]


def failures(results: Mapping[str, Any]) -> list[str]:
    """A line for each reason that trials failed, with the trials."""
    by_reason: dict[str, list[str]] = {}
    for row in results["rows"]:
        for fold, trial in enumerate(row["trials"]):
            if trial["error"]:
                name = row["name"] + (f", fold {fold}" if row["folds"] > 1 else "")
                by_reason.setdefault(trial["error"], []).append(name)
    return [f"{listed(names, 1)}: {reason}" for reason, names in by_reason.items()]


def notes(results: Mapping[str, Any]) -> list[str]:
    """The caveats that hold for any row."""
    found = [note for row in results["rows"] for note in row["notes"]]
    if not all(models.is_network(row["model"]) for row in results["rows"]):
        found.append("The forest's parameters are its tree nodes.")
    return list(dict.fromkeys(found))


def summary(results: Mapping[str, Any]) -> str:
    """The ranked table, then any caveats and failures."""
    rows = [list(_HEADINGS), *map(_cells, results["rows"])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map("{:{}{}}".format, row, "><<<<>>>", widths)).rstrip() for row in rows]
    return "\n".join(
        [
            f"{results['name']}: macro-F1, mean +/- deviation over seeds and folds, "
            "ranked on validation",
            *lines,
            *(f"Note: {note}" for note in notes(results)),
            *(f"Failed: {line}" for line in failures(results)),
        ]
    )


def _flat(row: Mapping[str, Any], keys: list[str]) -> dict[str, Any]:
    values = (row["values"].get(key) for key in keys)
    flat = {"rank": row["rank"], "setting": row["name"]}
    flat |= {
        key: as_text(value) if isinstance(value, list | bool) else value
        for key, value in zip(keys, values, strict=True)
    }
    for split, section in (("validation", row["validation"]), ("test", row)):
        for form in ("float", "int8"):
            flat |= {f"{split}_{form}_{name}": (section[form] or {}).get(name) for name in _SCORES}
    errors = dict.fromkeys(trial["error"] for trial in row["trials"] if trial["error"])
    return flat | {key: row[key] for key in _COUNTS} | {"error": " ".join(errors)}


def as_csv(results: Mapping[str, Any]) -> str:
    """One line for each row, with a column for each key that varies."""
    keys = list(dict.fromkeys(key for row in results["rows"] for key in row["values"]))
    version = {"format_version": results["format_version"]}
    rows = [_flat(row, keys) | version for row in results["rows"]]
    return csv_text.to_csv(list(rows[0]), [list(row.values()) for row in rows])
