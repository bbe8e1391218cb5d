"""Writes docs/results.md, the README's headline figures, and the table of exports in models.md.

python -m benchmarks.results.page [--check]

With --check it writes nothing, and fails if a page is not what it would write.
"""

import collections
import re
import statistics
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import jinja2

from benchmarks import export_table
from benchmarks.results import plan, store
from benchmarks.results.store import Figures
from jaxhar_datasets.storage import write_atomically

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs" / "results.md"
MODELS_PAGE = PAGE.with_name("models.md")
README = HERE.parents[1] / "README.md"
_GENERATED = re.compile(r"(?<=<!-- benchmarks.results.page -->\n).*?(?=<!-- end -->)", re.S)

TITLES = {
    "statnet": "statnet",
    "spectra": "SPECTRA",
    "spectra_tiny": "SPECTRA, tiny",
    "storm": "STORM",
    "spiking": "Spiking",
    "snap": "SNAP-HAR",
    "snap_random": "SNAP-HAR, random encoder",
    "tinierhar": "TinierHAR",
    "tinyhar": "TinyHAR",
    "deepconvlstm": "DeepConvLSTM",
    "forest": "Random forest",
}
# Macro-F1 in the papers: the baselines' from the SPECTRA paper, and SNAP-HAR's of its best mask.
PUBLISHED = {
    "uci_har/spectra": "0.948; INT8 0.855",
    "uci_har/storm": "0.935",
    "uci_har/snap": "0.939",
    "uci_har/tinierhar": "0.951",
    "uci_har/tinyhar": "0.953",
    "uci_har/deepconvlstm": "0.955",
    "motionsense/storm": "0.817",
    "motionsense/snap": "0.912",
    "usc_had/spectra": "0.712; INT8 0.694",
    "usc_had/snap": "0.667",
    "usc_had/tinierhar": "0.703",
    "usc_had/tinyhar": "0.684",
    "usc_had/deepconvlstm": "0.711",
    "dsads/spectra": "0.876; INT8 0.857",
    "dsads/tinierhar": "0.862",
    "dsads/tinyhar": "0.864",
    "dsads/deepconvlstm": "0.848",
    "two_source/storm": "0.804; INT8 0.801",
}
# The best of the 17 models at github.com/teco-kit/whar-arena.
PUBLISHED_ARENA = {
    "uci_har": "0.961, TinyHAR",
    "motionsense": "0.935, DynamicWHAR",
    "usc_had": "0.788, MLP-Mixer",
}
PUBLISHED_ABLATIONS = {
    "spectra_ablations": {
        "magnitudes_only": 0.948,
        "fft": 0.932,
        "no_convolution": 0.946,
        "no_attention": 0.947,
        "no_gru": 0.949,
    },
    "storm_ablations": {
        "storm": 0.804,
        "global_attention": 0.833,
        "average_pooling": 0.727,
        "no_positional_mixing": 0.760,
    },
    "snap_masks": {
        "time": 0.927,
        "span": 0.931,
        "channel": 0.939,
        "time_channel": 0.932,
        "span_channel": 0.935,
    },
}


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _score(figures: Figures, form: str) -> str:
    if form not in figures:
        return "" if figures else "not run"
    mean, spread = figures[form]
    return f"{mean:.3f} ± {spread:.3f}" if figures["seeds"] > 1 else f"{mean:.3f}"


def _interval(figures: Figures) -> str:
    return "{:.3f} to {:.3f}".format(*figures["interval"]) if "interval" in figures else ""


def _kept(figures: Figures) -> str:
    """The share of the INT8 score that is left under the STORM paper's ten faults."""
    if not figures:
        return "not run"
    faults = figures["faults"].values()
    scores = [fault["macro_f1"] for fault in faults if fault["group"] == "single_sensor"]
    return f"{statistics.fmean(scores) / figures['int8'][0]:.0%}"


def _epochs(figures: Figures) -> str:
    return " + ".join(str(figures[key]) for key in ("pretrain_epochs", "epochs") if figures[key])


def _blamed(rows: dict[str, Figures]) -> str:
    """A paragraph for each row, by its title, that loses over a point in INT8."""
    return "".join(
        f"\n\n{title} loses over a point in INT8. Rounding in `{figures['blame'][0]}` does "
        f"{figures['blame'][1]:.0%} of the harm."
        for title, figures in rows.items()
        if "blame" in figures
    )


def _model_row(name: str, figures: Figures | None, costs: Figures) -> list[str]:
    model, published = name.split("/")[1], PUBLISHED.get(name, "")
    if not figures:
        return [TITLES[model], "not run", "", published, "", "", "", "", ""]
    schedule = [] if model == "forest" else [_epochs(figures)]
    schedule += [mark for mark in ("short", "refit") if figures[mark]]
    return [
        TITLES[model],
        _score(figures, "float"),
        _score(figures, "int8"),
        published,
        str(plan.RECIPES_SCORED.get(name, 1)),
        str(figures["seeds"]),
        ", ".join(schedule),
        "" if model == "forest" else f"{figures['params']:,}",
        f"{costs['cv32e40p']['cycles']:,}" if costs else "",
    ]


def _models(stored: dict[str, Figures], costs: dict[str, Figures], data: str) -> str:
    names = [f"{data}/{model}" for model in TITLES if f"{data}/{model}" in plan.EXPERIMENTS]
    header = [
        "Model",
        "Float",
        "INT8",
        "Paper",
        "Scored",
        "Seeds",
        "Epochs",
        "Parameters",
        "Cycles",
    ]
    rows = (_model_row(name, stored.get(name), costs.get(name, {})) for name in names)
    table = _table(header, rows)
    return table + _blamed({TITLES[name.split("/")[1]]: stored.get(name, {}) for name in names})


def _arena(stored: dict[str, Figures]) -> str:
    def cell(figures: Figures | None) -> str:
        if not figures:
            return "not run"
        mean, spread = figures.get("int8") or figures["float"]
        return f"{mean:.3f} ± {spread:.3f}"

    sets = plan.ARENA_DATA_SETS
    rows = [
        [TITLES[model], *(cell(stored.get(f"whar_arena/{data}/{model}")) for data in sets)]
        for model in plan.ARENA_MODELS
    ]
    rows.append(["The best of the Arena's 17, as published", *(PUBLISHED_ARENA[d] for d in sets)])
    return _table(["Model", "UCI HAR", "MotionSense", "USC-HAD"], rows)


def _ablation(stored: dict[str, Figures], name: str) -> str:
    if name not in stored:
        return "Not run."
    rows = []
    for setting, figures in sorted(stored[name].items(), key=lambda item: -item[1]["float"][0]):
        variant = setting.rpartition("=")[2]
        published = PUBLISHED_ABLATIONS[name].get(variant)
        scores = (
            _score(figures, "float"),
            _score(figures, "int8"),
            f"{published:.3f}" if published else "",
        )
        sizes = (
            figures["seeds"],
            f"{_epochs(figures)}, short",
            f"{figures['params']:,}",
            f"{figures['macs']:,}",
        )
        rows.append([f"`{variant}`", *scores, *sizes])
    header = ["Variant", "Float", "INT8", "Paper", "Seeds", "Epochs", "Parameters", "MACs"]
    return _table(header, rows) + _blamed(
        {f"`{row}`": figures for row, figures in stored[name].items()}
    )


def _faults(figures: Figures, group: str) -> str:
    faults = figures.get("faults", {})
    scores = {name: fault["macro_f1"] for name, fault in faults.items() if fault["group"] == group}
    if not scores:
        return "Not run."
    named = {f"`{name}`": score for name, score in scores.items()}
    named["Mean"] = statistics.fmean(scores.values())
    rows = ([name, f"{f1:.3f}", f"{f1 / figures['int8'][0]:.1%}"] for name, f1 in named.items())
    return _table(["Fault", "INT8", "Kept"], rows)


def _filled(template: str) -> str:
    stored, costs = store.read(store.METRICS), store.read(store.COSTS)
    text = (HERE / template).read_text(encoding="utf-8")
    return jinja2.Template(
        text, undefined=jinja2.StrictUndefined, keep_trailing_newline=True
    ).render(
        stored=collections.defaultdict(dict, stored),
        costs=costs,
        score=_score,
        interval=_interval,
        kept=_kept,
        most_macs=f"{plan.MOST_MACS_TO_SIMULATE:,}",
        models=lambda data: _models(stored, costs, data),
        arena=lambda: _arena(stored),
        ablation=lambda name: _ablation(stored, name),
        faults=lambda group: _faults(stored["two_source/storm"], group),
    )


def _with_generated(path: Path, part: str) -> str:
    """A page as it is, but for the part between its two marks."""
    text, count = _GENERATED.subn(lambda _: part, path.read_text(encoding="utf-8"))
    if count != 1:
        raise ValueError(f"{path} must have one pair of marks around its generated part.")
    return text


def main(arguments: Sequence[str]) -> None:
    pages = {
        PAGE: _filled("page.md.jinja"),
        README: _with_generated(README, _filled("headline.md.jinja")),
        MODELS_PAGE: _with_generated(MODELS_PAGE, export_table.table() + "\n"),
    }
    for path, text in pages.items():
        if "--check" not in arguments:
            write_atomically(path, text)
        elif path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path} is out of date. Run python -m benchmarks.results.page.")


if __name__ == "__main__":
    main(sys.argv[1:])
