"""Draws docs/flash.png from the stored figures: each model's score on UCI HAR against its flash.

python -m benchmarks.results.plot
"""

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from benchmarks.results import page, store

PICTURE = page.PAGE.with_name("flash.png")
_KB = 1024
_TUNED, _SHORT, _PAPER = "#0072b2", "#8a8a8a", "#d55e00"  # told apart with any colour vision
_NAMED_ON_THE_LEFT = (page.TITLES["spectra_tiny"], page.TITLES["snap_random"])
_PAPERS_SPECTRA = 8.4, 0.855  # KB of flash, and INT8 macro-F1


def figure() -> Figure:
    scores, costs = store.read(store.METRICS), store.read(store.COSTS)
    drawing = Figure(figsize=(8, 4.2), layout="constrained")
    axes = drawing.subplots()

    def name(text: str, at: tuple[float, float]) -> None:
        gap, side = (-7, "right") if text in _NAMED_ON_THE_LEFT else (7, "left")
        axes.annotate(text, at, xytext=(gap, 0), textcoords="offset points", ha=side, va="center")

    for model, title in page.TITLES.items():
        figures, cost = scores.get(f"uci_har/{model}"), costs.get(f"uci_har/{model}")
        if figures and cost:
            kb, (score, spread) = cost["cortex-m4"]["flash_bytes"] / _KB, figures["int8"]
            colour = _SHORT if figures["short"] else _TUNED
            axes.errorbar(kb, score, spread, color=colour, marker="o", linewidth=1)
            name(title, (kb, score))
    name("SPECTRA's paper", _PAPERS_SPECTRA)
    axes.plot([], [], "o", color=_TUNED, label="Tuned, ± the deviation over seeds")
    axes.plot([], [], "o", color=_SHORT, label="A short, untuned schedule")
    axes.plot(*_PAPERS_SPECTRA, "D", color=_PAPER, label="As published, on a split of its own")
    axes.set(xscale="log", xlim=(3.5, 280), xticks=[5, 10, 20, 50, 100, 200])
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.set(xlabel="Flash on a Cortex-M4, code included (KB)", ylabel="INT8 macro-F1 on UCI HAR")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right", frameon=False)
    return drawing


if __name__ == "__main__":
    figure().savefig(PICTURE, dpi=110)
