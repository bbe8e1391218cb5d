"""What is said beside a score, wherever it is shown: in a summary, a sweep's table or a report."""

from typing import Any

from jaxhar import metrics, suspects
from jaxhar.runs.stored.run import Run
from jaxhar_datasets import shell
from jaxhar_datasets.errors import listed

FORMS = {
    "float": "float",
    "int8": "INT8",
    "tta": "float, augmented",
    "unpruned": "float, unpruned",
}
GROUPS = {
    "single_sensor": "Single-sensor faults",
    "outages": "Outages",
    "severities": "Other severities",
    "unseen": "Faults that training never draws",
}
_SUSPECTS = 4
_WINDOWS_ALIKE = 8  # neighbouring windows, which count as one case


def doubt_lines(record: dict[str, Any]) -> list[str]:
    """The reader's doubts, to stand beside a score."""
    return [
        f"Doubt about {listed(doubt['files'], 3)}: {doubt['question']}"
        for doubt in record.get("doubts", ())
    ]


def suspect_lines(run: Run) -> list[str]:
    """The worst few suspects, to come before anything else."""
    every = [suspects.Suspect(**each) for each in run.metrics.get("suspects", ())]
    if not (worst := suspects.summarised(every)):
        return []
    source = run.config.data
    look = (
        f"`jaxhar review {shell.quoted(source.path)}`" if source.name == "files" else "The report"
    )
    return [
        f"{len({(each.source, each.start_s) for each in every})} recording(s) look wrong, and were "
        f"used as they are. {look} shows their signals.",
        *(f"- {suspects.line(each)}" for each in worst[:_SUSPECTS]),
    ]


def chance_line(classes: int, what: str) -> str:
    return (
        f"{what} is no better than chance: guessing among {classes} classes scores "
        f"{1 / classes:.2f}. Check in `jaxhar inspect` that the labels belong to these signals."
    )


def beside_score(record: dict[str, Any]) -> list[str]:
    """All that may make the test score, or else that of validation, mean little."""
    scores = record["int8"] or record["float"] or record["validation"]["float"]
    counts = [
        of_class["windows"] for of_class in scores["per_class"].values() if of_class["windows"]
    ]
    lines = doubt_lines(record)
    if lines:
        lines.append("`jaxhar inspect` gives the answers to each doubt.")
    if mended := record.get("mended_tests"):
        lines.append(
            f"{len(mended)} log(s) of the test set were relabelled, trimmed, turned or left out "
            f"({listed(mended, 3)}). If that followed from seeing them as suspects, this score "
            "flatters the model."
        )
    if metrics.is_chance(scores["macro_f1"], len(counts), sum(counts) / _WINDOWS_ALIKE):
        lines.insert(0, chance_line(len(counts), "This score"))
    return lines


def _of_events(scores: dict[str, Any]) -> list[str]:
    rate = scores["false_alarms_per_hour"]
    line = (
        f"found {scores['found']} of {scores['events']} events, with {scores['doubled']} doubled "
        f"and {scores['false_alarms']} false alarms"
    )
    if rate is None:
        return [f"{line}, in takes with made-up rest. False alarms in real wear are unmeasured."]
    lines = [f"{line}: {rate:.1f} an hour, in {60 * scores['hours']:.1f} minutes."]
    if quiet := scores["quiet_recordings"]:
        alarms = scores["quiet_recordings_with_alarm"]
        lines.append(f"  {alarms} of {quiet} recordings with no event had an alarm.")
    return lines


def _of_activities(scores: dict[str, Any]) -> list[str]:
    lines = ["macro-F1, false changes an hour, and median delay"]
    for name, of_label in (("steady label", scores), ("plain label", scores["raw"])):
        rate = of_label["false_changes_per_hour"]
        changes = "-" if rate is None else f"{rate:.0f}"
        f1, delay_s = of_label["macro_f1"], of_label["median_delay_s"]
        lines.append(f"  {name:<14}{f1:.3f}{changes:>7}{delay_s:>7.1f} s")
    flagged = f"  Unfamiliar: {scores['unfamiliar_share']:.1%} of the windows of known classes"
    if (untrained := scores["untrained_unfamiliar_share"]) is not None:
        flagged += f", and {untrained:.1%} of those with labels that were never trained on"
    lines.append(f"{flagged}.")
    if not scores["continuous"]:
        lines.append("  No recording changes activity, which flatters the steady label.")
    return lines


def stream_lines(record: dict[str, Any]) -> list[str]:
    """What `evaluate --stream` has stored."""
    lines = []
    for split, section in (("test", record), ("validation", record["validation"])):
        if scores := section.get("stream"):
            first, *rest = _of_events(scores) if "events" in scores else _of_activities(scores)
            lines += [f"As a stream ({split}, {FORMS[scores['form']]}): {first}", *rest]
    return lines
