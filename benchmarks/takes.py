"""How well `--takes=split` counts gestures that are joined end to end, with rest between.

    python -m benchmarks.takes FOLDER [rate_hz=50 acc_unit=g ...]

FOLDER holds isolated takes, and is read with those options. Each class's takes make one log. The
rest is made up: the sensor settles for 0.75 to 2 s on each side of a take, with noise and drift.
"""

import argparse
import collections
import dataclasses

import numpy as np

import jaxhar
from jaxhar.data.rest import surrounded
from jaxhar_datasets.files import repetitions
from jaxhar_datasets.recording import Recording

LONGEST_S, MOST = 10.0, 40


def joined(takes: list[Recording], rng: np.random.Generator) -> Recording:
    parts: list[np.ndarray] = []
    for take in takes:
        signals = surrounded(take, round(rng.uniform(0.75, 2) * take.rate_hz), rng).signals
        if parts:  # the sensor drifts from one pose to the next
            ramp = np.linspace(1, 0, round(0.75 * take.rate_hz))[:, None]
            signals[: len(ramp)] += (ramp * (parts[-1][-1] - signals[0])).astype(np.float32)
        parts.append(signals)
    return dataclasses.replace(takes[0], signals=np.concatenate(parts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("options", nargs="*")
    arguments = parser.parse_args()
    options: dict = dict(item.split("=", 1) for item in arguments.options)
    options |= {key: float(options[key]) for key in options.keys() & {"rate_hz", "acc_zero"}}
    by_class = collections.defaultdict(list)
    for log in jaxhar.read(arguments.folder, **options):
        for take in filter(repetitions.may_hold_takes, log.pieces()):
            if take.seconds < LONGEST_S:
                by_class[take.label, round(take.rate_hz / 10), take.channels].append(take)
    rng, true, errors = np.random.default_rng(0), 0, []
    for takes in (of_class[:MOST] for of_class in by_class.values() if len(of_class) >= 10):
        errors.append(len(repetitions.find(joined(takes, rng))) - len(takes))
        true += len(takes)
    print(
        f"{true + sum(errors)} found of {true} takes in {len(errors)} logs. The logs' counts are "
        f"off by {np.abs(errors).sum() / true:.1%} in all: {errors}"
    )


if __name__ == "__main__":
    main()
