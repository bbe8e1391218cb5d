"""A sweep's results as JSON, gathered from its trials' folders."""

import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxhar.runs import files, wording
from jaxhar.sweeps.trials import Setting, Trial
from jaxhar_datasets.errors import UserError

RESULTS = "sweep.json"
_REFITTED = (
    "With data.refit, the validation scores are of training data, so the rank says little. "
    "To choose between settings, add --config.data.refit=false."
)


def finished(workdir: Path, trial: Trial) -> dict[str, Any] | None:
    """The trial's `metrics.json`, if it holds every score that its config asks for."""
    path, wanted = workdir / trial.folder / files.METRICS, trial.config.evaluate
    if not path.is_file():
        return None
    record = files.read_json(path)
    whole = (record["float"] or not wanted.test) and record["tta_copies"] == wanted.tta
    return record if whole else None


def pooled(sections: Sequence[Mapping[str, Any]], form: str) -> dict[str, float] | None:
    """The mean and the sample deviation over every seed of every fold."""
    if not sections or not all(section.get(form) for section in sections):
        return None
    scores = {}
    for name in ("macro_f1", "accuracy"):
        values = [seed[name] for section in sections for seed in section[form]["per_seed"]]
        scores[name] = statistics.fmean(values)
        scores[f"{name}_std"] = statistics.stdev(values) if values[1:] else 0.0
    return scores


def _cost(records: Sequence[Mapping[str, Any]], name: str) -> int | None:
    """The mean, since a forest's size differs between folds."""
    values = [record[name] for record in records if record[name] is not None]
    return round(statistics.fmean(values)) if values else None


def _trial(folder: str, record: dict[str, Any] | None, errors: Mapping[str, str]) -> dict[str, Any]:
    if record:
        return {"folder": folder, "status": "done", "error": None}
    status = "failed" if folder in errors else "waiting"
    return {"folder": folder, "status": status, "error": errors.get(folder)}


def _row(
    setting: Setting, by_folder: Mapping[str, dict[str, Any] | None], errors: Mapping[str, str]
) -> dict[str, Any]:
    records = [record for record in by_folder.values() if record]
    validation = [record["validation"] for record in records]
    notes = [note for record in records for note in record["notes"]]
    notes += [line for record in records for line in wording.doubt_lines(record)]
    if setting.config.data.refit:
        notes.append(_REFITTED)
    return {
        "rank": None,
        "name": setting.name,
        "values": {k: list(v) if isinstance(v, tuple) else v for k, v in setting.values.items()},
        "model": setting.config.model.name,
        "data": setting.config.data.name,
        "seeds": setting.config.seeds,
        "epochs": setting.config.train.epochs,
        "folds": len(by_folder),
        "folds_done": len(records),
        "params": _cost(records, "params"),
        "macs": _cost(records, "macs"),
        "validation": {form: pooled(validation, form) for form in ("float", "int8")},
        "float": pooled(records, "float"),
        "int8": pooled(records, "int8"),
        "notes": list(dict.fromkeys(notes)),
        "trials": [_trial(folder, record, errors) for folder, record in by_folder.items()],
    }


def gather(
    name: str, records: Mapping[Trial, dict[str, Any] | None], errors: Mapping[str, str]
) -> dict[str, Any]:
    """One row for each setting, best first. A row that lacks a fold has no rank, and comes last."""
    by_setting: dict[Setting, dict[str, dict[str, Any] | None]] = {}
    for trial, record in records.items():
        by_setting.setdefault(trial.setting, {})[trial.folder] = record
    rows = [_row(setting, by_folder, errors) for setting, by_folder in by_setting.items()]
    whole = [row for row in rows if row["folds_done"] == row["folds"]]
    whole.sort(key=lambda row: -row["validation"]["float"]["macro_f1"])
    for rank, row in enumerate(whole, 1):
        row["rank"] = rank
    return {"name": name, "rows": whole + [row for row in rows if not row["rank"]]}


def read(workdir: str | Path) -> dict[str, Any]:
    """The content of a sweep's `sweep.json`."""
    path = Path(workdir).expanduser() / RESULTS
    if not path.is_file():
        raise UserError(f"There is no sweep in {workdir}. Give the --workdir that `sweep` wrote.")
    return files.read_json(path)
