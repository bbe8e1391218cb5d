"""Builds exports with GCC for each core, level and kind of flags, and runs their self-tests.

    python -m benchmarks.compilers [--export=FOLDER | --seed=N] [--cores=xtensa,...] [--levels=-Os]

Four small, untrained models are linked into each firmware. `--seed` draws others at random, and
`--export` takes your own. The stack is that of `main` and all below it.
"""

import sys
import tempfile
from pathlib import Path

from absl import app, flags

from jaxhar.testing import compilers
from jaxhar.testing.compilers import CORES, LEVELS, VARIANTS
from jaxhar.testing.shapes import random_shapes


def main(_: list[str]) -> None:
    cores, levels, failed = flags.FLAGS.cores, flags.FLAGS.levels, False
    if unknown := set(cores) - set(CORES):
        raise app.UsageError(f"There is no core {min(unknown)}. Choose from {', '.join(CORES)}.")
    if missing := sorted({tool for core in cores for tool in compilers.missing_tools(CORES[core])}):
        raise app.UsageError(f"Install {' and '.join(missing)}, as .ci/run does.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(flags.FLAGS.export or scratch)
        if not flags.FLAGS.export:
            seed = flags.FLAGS.seed
            compilers.export_models(
                folder, compilers.MODELS if seed is None else random_shapes(seed)
            )
        print("| Core | Flags | Level | Logits | Stack, bytes |\n|---|---|---|---|--:|")
        for core, variant, level in compilers.grid(cores, levels):
            result = compilers.self_test(folder, CORES[core], [level, *VARIANTS[variant]])
            deep = result.stack_bytes > compilers.stack_limit(CORES[core], level)
            logits = "WRONG" if result.failures else "exact"
            stack = f"{result.stack_bytes}{' (too deep)' if deep else ''}"
            print(f"| {core} | {variant} | {level} | {logits} | {stack} |", flush=True)
            failed = failed or deep or result.failures > 0
    sys.exit(failed)


if __name__ == "__main__":
    flags.DEFINE_string("export", None, "The folder of a C export, in place of the four models.")
    flags.DEFINE_integer("seed", None, "Draws models of random shapes, in place of the four.")
    flags.DEFINE_list("cores", list(CORES), "The cores to build for.")
    flags.DEFINE_list("levels", list(LEVELS), "The levels of optimisation.")
    app.run(main)
