"""Trains on MotionSense from its builder, and again from its rewrite in each app's format.

    python -m benchmarks.formats_score --data=FOLDER [--epochs=4] [--seeds=6] [--formats=plain,tsv]

Every run has the same subjects, windows and schedule, so all share one compiled program. The
classes and windows come in another order, which changes a run as another seed would.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from jaxhar import configs, runs
from jaxhar.testing import log_formats
from jaxhar_datasets import catalogue

NOISE_FLOOR = 0.01  # two seeds can agree by chance, and would then leave no margin at all


def score(workdir: Path, changes: dict[str, Any]) -> tuple[float, float, float]:
    """Float macro-F1 on the test subjects, its spread over the seeds, and INT8 macro-F1."""
    metrics = runs.train(configs.override(configs.defaults("spectra"), changes), workdir).metrics
    return (
        metrics["float"]["macro_f1"],
        metrics["float"]["macro_f1_std"],
        metrics["int8"]["macro_f1"],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default="", help="MotionSense's folder; by default, a download")
    parser.add_argument("--epochs", type=int, default=4)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--formats", default=",".join(log_formats.WRITERS))
    arguments = parser.parse_args()
    dataset = catalogue.describe("motionsense")
    recordings = catalogue.load("motionsense", arguments.data)
    common = {
        "seeds": arguments.seeds,
        "train.epochs": arguments.epochs,
        "data.rate_hz": 50.0,
        "data.window": dataset.window,
        "data.stride": dataset.stride,
        "data.test_subjects": dataset.test_subjects,
        "data.validation_subjects": dataset.validation_subjects,
    }
    row = "{:<18} {:.3f} +- {:.3f}  {:.3f}  {}"
    print(f"{'source':<18} {'float macro-F1':<15} INT8")
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        source = {"data.name": "motionsense", "data.path": arguments.data}
        builder = score(Path(scratch, "builder"), common | source)
        print(row.format("builder", *builder, ""), flush=True)
    for name in arguments.formats.split(","):
        with tempfile.TemporaryDirectory() as scratch:
            log_formats.write(name, recordings, Path(scratch, "logs"))
            source = {"data.name": "files", "data.path": str(Path(scratch, "logs"))}
            rate = {"data.files.rate_hz": 50.0} if name == "arduino" else {}
            found = score(Path(scratch, "run"), common | source | rate)
        differs = abs(found[0] - builder[0]) > 2 * max(builder[1], found[1], NOISE_FLOOR)
        print(row.format(name, *found, "differs" if differs else "within seed noise"), flush=True)
        failed |= differs
    sys.exit(failed)


if __name__ == "__main__":
    main()
