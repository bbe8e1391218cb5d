"""Whether any width of a model costs much more for each multiply-accumulate than its neighbours.

    python -m benchmarks.widths [--model=cnn] [--targets=cortex-m4,...] [--first=8] [--last=64]

The models are untrained, and the compiler is the bundled clang. It fails on a cliff of 15%.
"""

import importlib
import sys
from collections.abc import Mapping, Sequence

from absl import app, flags
from tqdm import tqdm

from benchmarks.cycles import exact_profile

CLIFF = 0.15


def cycles_per_mac(model: str, target: str, widths: Sequence[int], window: int) -> dict[int, float]:
    untrained = importlib.import_module("tests.untrained")  # by name, as it has no types
    costs = {}
    for width in tqdm(widths, target, leave=False, disable=None):
        graph, spec, counts = untrained.untrained_graph(model, window, width=width)
        profile = exact_profile(f"width {width}", graph, spec, counts[:1], target)
        costs[width] = (profile.cycles or profile.instructions) / profile.macs
    return costs


def steepest(costs: Mapping[int, float]) -> tuple[float, int]:
    """By what share a width costs more than the cheaper of its neighbours, at most, and which."""
    return max(
        (cost / costs[neighbour] - 1, width)
        for width, cost in costs.items()
        for neighbour in (width - 1, width + 1)
        if neighbour in costs
    )


def main(_: list[str]) -> None:
    options, failed = flags.FLAGS, False
    widths = range(options.first, options.last + 1)
    if len(widths) < 2:
        raise app.UsageError("--last must be above --first.")
    print(f"| Core | Cycles per MAC at width {widths[0]} | At {widths[-1]} | Steepest rise |")
    print("|---|--:|--:|--:|")
    for target in options.targets:
        costs = cycles_per_mac(options.model, target, widths, options.window)
        rise, width = steepest(costs)
        ends = f"{costs[widths[0]]:.2f} | {costs[widths[-1]]:.2f}"
        print(f"| {target} | {ends} | {rise:.1%}, at width {width} |", flush=True)
        failed = failed or rise >= CLIFF
    sys.exit(failed)


if __name__ == "__main__":
    flags.DEFINE_string("model", "cnn", "One with a `width`.")
    flags.DEFINE_list(
        "targets", ["cortex-m4", "cortex-m0plus", "cv32e40p", "rv32imc"], "The cores."
    )
    flags.DEFINE_integer("first", 8, "The narrowest.")
    flags.DEFINE_integer("last", 64, "The widest.")
    flags.DEFINE_integer("window", 64, "In samples.")
    app.run(main)
