"""Whether any width of a model costs much more for each multiply-accumulate than its neighbours.

    python -m benchmarks.widths [--model=cnn] [--targets=cortex-m4,...] [--first=8] [--last=64]

The models are untrained, and the compiler is the bundled clang. It fails on a cliff of 15%.
"""

import sys

from absl import app, flags

from jaxhar.testing.budgets import CLIFF, cycles_per_mac, steepest


def main(_: list[str]) -> None:
    options, failed = flags.FLAGS, False
    widths = range(options.first, options.last + 1)
    if len(widths) < 2:
        raise app.UsageError("--last must be above --first.")
    print("Where cycles are not known, these are instructions.\n")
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
