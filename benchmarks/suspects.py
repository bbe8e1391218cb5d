"""How well wrong labels and turned sensors are found, and how often clean data is called suspect.

    python -m benchmarks.suspects [--data=FOLDER] [--tries=10]

FOLDER holds `motionsense` and `usc_had`, as their publishers lay them out.
"""

import argparse
import collections
import dataclasses
from pathlib import Path

import numpy as np

from jaxhar import suspects
from jaxhar.data.mounting import TURNS
from jaxhar_datasets import catalogue, copies
from jaxhar_datasets.recording import Recording

WRONG, WORST = 0.05, 0.10


def relabelled(every: list[Recording], rng: np.random.Generator) -> tuple[float, float, float]:
    """Of the wrong labels, the shares: in the worst tenth, called suspect, and put right."""
    classes, changed = sorted({str(each.label) for each in every}), list(every)
    wrong = rng.choice(len(every), round(WRONG * len(every)), replace=False)
    for index in wrong:
        label = str(rng.choice([name for name in classes if name != every[index].label]))
        changed[index] = dataclasses.replace(every[index], label=label)
    found = suspects.find(changed)
    worst = sorted(found.odds, key=found.odds.__getitem__)[-round(WORST * len(every)) :]
    named = {each.source: each.suggestion for each in found.suspects if each.kind == "label"}
    return (
        float(np.mean([changed[index] in worst for index in wrong])),
        float(np.mean([every[index].source in named for index in wrong])),
        float(np.mean([named.get(every[index].source) == every[index].label for index in wrong])),
    )


def turned(every: list[Recording], rng: np.random.Generator) -> bool:
    """Whether most recordings of a person, turned at random, get the axes that turn them back."""
    person = str(rng.choice(sorted({str(each.subject) for each in every})))
    turn = TURNS[rng.integers(1, len(TURNS))]
    changed = [
        dataclasses.replace(each, signals=turn.turn(each.signals, each.channels))
        if each.subject == person
        else each
        for each in every
    ]
    back = next(str(other) for other in TURNS if turn.then(other) == TURNS[0])
    found = suspects.find(changed).suspects
    right = sum(each.subject == person and each.suggestion == back for each in found)
    return 2 * right > sum(each.subject == person for each in every)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--tries", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("| Data | In the worst 10% | Called suspect | Put right | Clean, but suspect | Turns |")
    for name in ("watch", "motionsense", "usc_had") if arguments.data else ("watch",):
        logs = catalogue.load(name, "" if name == "watch" else str(arguments.data / name))
        every = [dataclasses.replace(each, source=str(n)) for n, each in enumerate(logs)]
        rng, tries = np.random.default_rng(arguments.seed), range(arguments.tries)
        clean = suspects.find(every, copies.find(every)).suspects
        kinds = collections.Counter(each.kind for each in clean)
        share = len({each.source for each in clean}) / len(every)
        shares = np.mean([relabelled(every, rng) for _ in tries], axis=0)
        turns = sum(turned(every, rng) for _ in tries)
        cells = [*(f"{part:.0%}" for part in shares), f"{share:.1%} {dict(kinds)}"]
        print(f"| {name} | {' | '.join(cells)} | {turns} of {len(tries)} |", flush=True)


if __name__ == "__main__":
    main()
