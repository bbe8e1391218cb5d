"""A run's scores, in a few lines for a terminal."""

from pathlib import Path
from typing import Any

from jaxhar.runs.stored.run import Run, as_run
from jaxhar.runs.using.wording import FORMS, GROUPS, beside_score, stream_lines, suspect_lines


def _cells(scores: dict[str, Any] | None, spread: bool) -> str:
    if not scores:
        return "not scored"
    deviation = f" +/- {scores['macro_f1_std']:.3f}" if spread else ""
    return f"{scores['macro_f1']:.3f}{deviation}".ljust(17) + f"{scores['accuracy']:.3f}"


def _table(record: dict[str, Any]) -> list[str]:
    spread, validation = len(record["seeds"]) > 1, record["validation"]
    rows = [("", "test macro-F1    accuracy", "validation F1    accuracy")]
    rows += [
        (label, _cells(record.get(form), spread), _cells(validation[form], spread))
        for form, label in FORMS.items()
        if validation.get(form)
    ]
    width = max(len(row[0]) for row in rows)
    return [f"  {label:<{width}}  {test:<28}{other}" for label, test, other in rows]


def _remarks(record: dict[str, Any]) -> list[str]:
    lines = []
    if statistics := record.get("statistics") or record["validation"].get("statistics"):
        named = (f"{name.replace('_', ' ')} {value:.5g}" for name, value in statistics.items())
        lines.append(f"Per window: {', '.join(named)}.")
    if record["blame"]:
        worst = record["blame"]["layers"][0]
        lines.append(
            f"INT8 loses more than a point on validation. The layer '{worst['layer']}' does the "
            f"most harm ({worst['share']:.0%}); try more train.qat_epochs."
        )
    if record["no_int8"]:
        lines.append(f"No INT8 model. {record['no_int8']}")
    return lines + [f"Note: {note}" for note in record["notes"]]


def summary(run: Run | str | Path) -> str:
    run = as_run(run)
    record = run.metrics
    seeds, size = len(run.seeds), f"{record['params']:,} tree nodes"
    if record["macs"] is not None:
        size = (
            f"{record['params']:,} parameters, {record['macs']:,} MACs, "
            f"trained at {record['train_windows_per_s']:,.0f} windows/s"
        )
    counted = f"{seeds} seeds" if seeds > 1 else "1 seed"
    head = f"{record['model']} on {record['data']}, {counted}: {size}"
    best = f" Seed {run.best_seed} is the best on validation." if seeds > 1 else ""
    lines = [
        head,
        *_table(record),
        *beside_score(record),
        *stream_lines(record),
        *_remarks(record),
        *suspect_lines(run),
    ]
    return "\n".join([*lines, f"Saved in {run.workdir}.{best}"])


def fault_summary(run: Run, split: str) -> str:
    """The scores under faults that `evaluate` stored for a split."""
    section = run.metrics if split == "test" else run.metrics["validation"]
    robustness = section["robustness"]
    lines = [f"{FORMS[robustness['form']]} macro-F1 under faults ({split}), and the share kept:"]
    for group, kept in robustness["kept"].items():
        lines.append(f"{GROUPS[group]}: {kept:.1%} kept on average")
        cells = [
            f"  {name:<18}{scores['macro_f1']:.3f} {scores['kept']:>4.0%}"
            for name, scores in section["faults"].items()
            if scores["group"] == group
        ]
        half = -(-len(cells) // 2)
        lines += ["    ".join(cells[row::half]) for row in range(half)]
    return "\n".join(lines)
