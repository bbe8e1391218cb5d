"""Pretraining against training from scratch, with 1%, 10% and all of UCI HAR's training labels.

    python -m benchmarks.label_efficiency WORKDIR [--data=FOLDER] [--seeds=2] [--longer=1]

STORM is pretrained once and then fine-tuned whole. WORKDIR gets an ordinary folder for each run,
so repeating the command resumes it.
"""

import argparse
import sys
from pathlib import Path

from jaxhar import configs, runs
from jaxhar_datasets.errors import UserError

PRETRAIN_EPOCHS = 5
# By share of the labels. Both arms take about 160, 400 and 1,200 steps.
EPOCHS = {0.01: 40, 0.1: 10, 1.0: 3}
RECIPE = {
    "data.name": "uci_har",
    "data.window": 64,
    "augment.faults": 0.0,
    "train.batch_size": 16,
    # Choosing an epoch would draw on more labels than the share allows.
    "train.select": "last",
    "pretrain.mask": "span_channel",
    "pretrain.alpha": 0.5,
    "pretrain.batch_size": 32,
}


def cell(run: runs.Run, form: str) -> str:
    scores = run.metrics[form]
    return f"{scores['macro_f1']:.3f} ± {scores['macro_f1_std']:.3f}"


def measure(workdir: Path, data: str, seeds: int, longer: int) -> None:
    base = configs.load("storm", RECIPE | {"data.path": data, "seeds": seeds})
    config = configs.override(base, {"pretrain.epochs": PRETRAIN_EPOCHS * longer})
    encoder = runs.pretrain(config, workdir / "encoder")
    print("| Labels | Windows | Scratch | Pretrained | Scratch, INT8 | Pretrained, INT8 |")
    print("|---|---|---|---|---|---|")
    for share, epochs in EPOCHS.items():
        arms = []
        for arm, source in (("scratch", ""), ("pretrained", encoder.workdir)):
            name = f"{arm}_{share * 100:g}"
            changes = {"name": name, "data.fraction": share, "train.init_from": source}
            config = configs.override(base, changes | {"train.epochs": epochs * longer})
            arms.append(runs.train(config, workdir / name))
        cells = " | ".join(cell(run, form) for form in ("float", "int8") for run in arms)
        print(f"| {share:.0%} | {arms[0].metrics['windows']['train']:,} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("workdir", type=Path)
    parser.add_argument("--data", default="", help="UCI HAR's folder, in place of a download")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--longer", type=int, default=1, help="multiplies every count of epochs")
    try:
        measure(**vars(parser.parse_args()))
    except UserError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
