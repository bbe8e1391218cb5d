"""Compares `--to=c` with `--to=tflite` on trained runs: score, flash and RAM, as Markdown.

python -m benchmarks.export_routes runs/spectra_uci_har runs/storm_uci_har
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from jaxhar import runs, targets
from jaxhar.export.tflite import export_tflite
from jaxhar.metrics import macro_f1
from jaxhar_datasets.errors import UserError

COLUMNS = ("Run", "Route", "Macro-F1", "Flash, bytes", "RAM, bytes")


def _c_rows(run: runs.Run) -> Iterator[tuple[str, ...]]:
    test, cost = run.data().test, targets.profile(run, "cortex-m4")
    score = macro_f1(test.y, run.logits(test.x, int8=True).argmax(1))
    yield "C", f"{score:.4f}", f"{cost.flash_bytes:,}", f"{cost.ram_bytes:,}"


def _tflite_rows(run: runs.Run, precision: str) -> Iterator[tuple[str, ...]]:
    with tempfile.TemporaryDirectory() as folder:
        export = export_tflite(run, folder, precision=precision)
    print(export.summary(), export.description["validation_trials"], file=sys.stderr)
    about = export.description
    yield "JAX, float", f"{about['jax_macro_f1']:.4f}", "", ""
    for kind, model in about["models"].items():
        score = model.get("micro_macro_f1", model["litert_macro_f1"])
        route = f"integer, `{about['precision']}`" if kind == "int8" else kind
        arena = f"{about['smallest_arena_bytes']:,}" if kind == "int8" else ""
        yield f"TFLite {route}", f"{score:.4f}", f"{model['bytes']:,}", arena


def _print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workdirs", nargs="+", type=Path)
    parser.add_argument("--precision", default="auto", help="Of the integer TFLite file.")
    arguments = parser.parse_args()
    _print_row(*COLUMNS)
    _print_row("---", "---", "--:", "--:", "--:")
    for workdir in arguments.workdirs:
        run = runs.load(workdir)
        for rows in (_tflite_rows(run, arguments.precision), _c_rows(run)):
            try:
                for row in rows:
                    _print_row(f"`{workdir.name}`", *row)
            except UserError as error:
                print(f"{workdir}: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
