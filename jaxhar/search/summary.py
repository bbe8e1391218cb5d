"""What `fit` chose and how good it is, in plain words."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxhar import metrics
from jaxhar.runs import Run, files, wording
from jaxhar_datasets.errors import listed, pasteable

_ENOUGH_PEOPLE, _ENOUGH_S, _ENOUGH_TAKES = 10, 300, 50
_CONFUSED = 0.05  # of a class's windows
_WRAPPER = textwrap.TextWrapper(  # a label, a path or a flag stays whole
    100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
)
_CHEAPER_CHECKS = {
    "plain": "The budget had room only for the plain unfamiliar check, which flags a little less.",
    "light": "The budget had room only for the light unfamiliar check, which flags less.",
    "off": "The budget had no room for a check for unfamiliar motion: `unfamiliar` is always 0.",
}
_SOURCES = ("har.h", "har.c", "har_model.h", "har_kernels.h", "har_golden.h")


def is_exported(run: Run) -> bool:
    """Whether the folder that `fit` exports to holds all of the C."""
    folder = run.workdir / run.metrics["search"]["export"]
    return all((folder / name).exists() for name in (*_SOURCES, "har_stream.h", "har_stream.c"))


def _between(interval: Sequence[float] | None) -> str:
    return (
        f" (95% interval over people: {interval[0]:.3f} to {interval[1]:.3f})" if interval else ""
    )


def _chosen(run: Run, search: Mapping[str, Any]) -> list[str]:
    spec, config = run.spec, run.config
    changes = (f"{key}={value:g}" for key, value in run.description["augment"].items() if value)
    lines = [
        f"Chosen from {len(search['trials'])} candidate(s): {config.model.name} with "
        f"{run.metrics['params']:,} parameters, on windows of {spec.window / spec.rate_hz:.3g} s "
        f"at {spec.rate_hz:.4g} Hz, with a decision every {spec.stride / spec.rate_hz:.2g} s. It "
        f"trained for {config.train.epochs} epochs, with {', '.join(changes) or 'no augmentation'}."
    ]
    if not np.isclose(spec.rate_hz, logged := search["data"]["rate_hz"], rtol=0.01):
        lines.append(
            f"Your logs are at {logged:.4g} Hz. To run the sensor at that rate, or any above "
            f"{spec.rate_hz:.4g} Hz, export with a flag such as --input_rate_hz={logged:.4g}."
        )
    if config.model.get("any_mounting"):
        lines.append("It does not care how the sensor is turned.")
    if search.get("fell_back"):
        lines.append("The trials' winner was over the budget once trained, so this one is smaller.")
    if search.get("cheaper_check"):
        lines.append(_CHEAPER_CHECKS[config.stream.unfamiliar])
    if search["cut_short"]:
        lines.append("The time limit cut the search or the training short.")
    return lines


def _scores(run: Run, search: Mapping[str, Any]) -> list[str]:
    chosen, forest, test = search["chosen"], search["forest_macro_f1"], run.metrics["int8"]
    lines = []
    if test:
        people = search["data"]["test_people"]
        whom = (
            f"the test people ({listed(people)}), who chose nothing"
            if people
            else "the test recordings"
        )
        lines.append(
            f"INT8 macro-F1 on {whom}: {test['macro_f1']:.3f}{_between(test.get('interval'))}."
        )
    how = "Cross-validation over the other people" if search["by_people"] else "Validation"
    line = f"{how}, in short trials: {chosen['macro_f1']:.3f}{_between(chosen['interval'])}."
    if forest is not None:
        line += f" A random forest scores {forest:.3f} there."
    lines += [*wording.beside_score(run.metrics), line]
    if bare := search.get("no_gyroscope"):
        channels = pasteable("config.data.channels", ",".join(bare["channels"]))
        lines.append(
            f"With no gyroscope, which draws most of a wearable's current, those trials score "
            f"{bare['macro_f1']:.3f}. For such a model, fit again with {channels}."
        )
    return [*lines, *wording.stream_lines({**run.metrics, "validation": {}})]


def _learnt_nothing(run: Run, search: Mapping[str, Any]) -> bool:
    """By the trials, which scored far more recordings than the test set has."""
    takes = sum(search["data"]["takes"].values())
    return metrics.is_chance(search["chosen"]["macro_f1"], len(run.spec.classes), takes)


def _cost(search: Mapping[str, Any]) -> str:
    cost, budget = search["cost"], search["budget"]
    spent = []
    for flag, words in (("flash_kb", "KB of flash"), ("ram_kb", "KB of RAM"), ("latency_ms", "ms")):
        limit = f" of {budget[flag]:g}" if budget[flag] else ""
        spent.append(f"{cost[flag]:.1f}{limit} {words}")
    chip = f"{budget['target']} at {budget['clock_mhz']:g} MHz"
    line = f"On {chip}, stream included: {', '.join(spent)}."
    if budget["latency_ms"] and (share := cost.get("wait_state_share")):
        slowed = cost["latency_ms"] * (1 + share)
        line += f"\nThe limit is met with {share:.0%} more for flash wait states: {slowed:.1f} ms."
    doubt = 'With no simulator installed, all three are estimates: pip install ".[sim]".'
    return line if cost["measured"] else f"{line} {doubt}"


def confusions(
    classes: Sequence[str], counts: Sequence[Sequence[int]]
) -> list[tuple[str, str, float]]:
    """The worst few: a class, the one that it is taken for, and the share of its windows."""
    shares = np.array(counts) / np.maximum(np.sum(counts, axis=1, keepdims=True), 1)
    np.fill_diagonal(shares, 0)
    worst = np.dstack(np.unravel_index(np.argsort(-shares, axis=None), shares.shape))[0, :3]
    return [(classes[a], classes[b], shares[a, b]) for a, b in worst if shares[a, b] >= _CONFUSED]


def _advice(run: Run, search: Mapping[str, Any]) -> list[str]:
    if _learnt_nothing(run, search):
        verdict = wording.chance_line(len(run.spec.classes), "The trials' best score")
        return [f"{verdict} More recordings of this kind will not help."]
    found, wishes, lines = search["data"], [], []
    counts, where = search["confusion"], "in the search's trials"
    if test := run.metrics["int8"]:  # as the report's matrix is
        counts, where = test["confusion"], "in the test set"
    has_every_class = len(counts) == len(run.spec.classes)
    if has_every_class and (worst := confusions(run.spec.classes, counts)):
        pairs = (f"{true} is taken for {said} in {share:.0%}" for true, said, share in worst)
        lines.append(f"Most confused {where}, by share of windows: {'; '.join(pairs)}.")
        pair = set(worst[0][:2])
        doubted = (each for each in run.metrics.get("suspects", ()) if each["kind"] == "label")
        if any({each["label"], each["suggestion"]} == pair for each in doubted):
            lines.append("A suspect label may cause the first of those. Check it before all else.")
        else:
            wishes.append(
                f"more of {worst[0][0]} and {worst[0][1]}, or join them if they are alike"
            )
    if (people := len(found["people"])) < _ENOUGH_PEOPLE:
        named = "each in a folder of their own" if people < 3 else f"as {people} trained this"
        wishes.insert(0, f"more people, {named}")
    scarce = [
        name
        for name, seconds in found["seconds"].items()
        if (
            found["takes"][name] < _ENOUGH_TAKES if name in found["events"] else seconds < _ENOUGH_S
        )
    ]
    if scarce:
        wishes.append(f"more of the scarce {listed(scarce, 4)}")
    wishes = wishes or ["a day of ordinary wear, to see with `jaxhar predict` what is unfamiliar"]
    return [*lines, f"To record next: {'; '.join(wishes)}."]


def summary(run: Run) -> str:
    """For a run that `fit` made."""
    search = run.metrics["search"]
    notes = [f"Note: {note}" for note in run.metrics["notes"]]
    lines = [
        *wording.suspect_lines(run),
        *_chosen(run, search),
        *_scores(run, search),
        _cost(search),
        *_advice(run, search),
        *notes,
    ]
    wrapped = map(_WRAPPER.fill, lines)
    saved = f"Saved in {run.workdir}, with the C in {run.workdir / search['export']}."
    if not is_exported(run):
        saved = (
            f"Saved in {run.workdir}. Its C is gone: repeat the `fit` command to write it again."
        )
    config = pasteable("config", run.workdir / files.CONFIG)
    again = f"To repeat it: jaxhar train {config} --workdir=NEW"
    return "\n".join([*wrapped, saved, again])
