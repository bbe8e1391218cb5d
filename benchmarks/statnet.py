"""The figures of `statnet` in the docs, each beside its target. All are in INT8.

    python -m benchmarks.statnet --data=DIR [--only=uci_har,cost,any_mounting]

DIR holds the folder uci_har. The costs need arm-none-eabi-gcc. Finished
runs are not trained again.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from absl import app, flags
from scipy.spatial.transform import Rotation

from jaxhar import configs, metrics, runs, targets

_DATA = flags.DEFINE_string("data", "", "Holds a folder for each data set. Else they download.")
_WORKDIR = flags.DEFINE_string("workdir", "runs/statnet_benchmark", "Where the runs go.")
_ONLY = flags.DEFINE_list("only", [], "The parts to run. The default is all.")
_KB = 1024


def _path(name: str) -> str:
    return str(Path(_DATA.value, name)) if _DATA.value else ""


def _at_least(title: str, score: float, target: float) -> None:
    print(f"{title}: {score:.4f}, which {'meets' if score >= target else 'MISSES'} {target}")


def _at_most(title: str, cost: int | None, target: int) -> None:
    assert cost
    print(f"{title}: {cost:,}, which {'meets' if cost <= target else 'MISSES'} {target:,}")


def _uci_har_run() -> runs.Run:
    config = configs.load("statnet_uci_har", {"data.path": _path("uci_har")})
    return runs.train(config, Path(_WORKDIR.value, "uci_har"))


def uci_har() -> None:
    record = _uci_har_run().metrics
    scores = record["int8"]
    title = f"UCI HAR, {record['params']:,} parameters, {len(scores['per_seed'])} seeds"
    _at_least(f"{title} (deviation {scores['macro_f1_std']:.4f})", scores["macro_f1"], 0.965)


def cost() -> None:
    """On a Cortex-M4 with GCC, and then on each core with the clang of the `sim` extra."""
    run = _uci_har_run()
    profile = targets.profile(run, "cortex-m4", cc="arm-none-eabi-gcc", cflags="-Os")
    assert profile.stream
    _at_most("Cycles", profile.cycles, 35_000)
    _at_most("Cycles with the stream", profile.stream.cycles, 50_000)
    _at_most("Flash", profile.flash_bytes, 6 * _KB)
    _at_most("Flash with the stream", profile.stream.flash_bytes, 8 * _KB)
    _at_most("RAM with the stream", profile.stream.ram_bytes, 2 * _KB)
    for target in ("cortex-m4", "cortex-m0plus", "rv32imc", "cv32e40p"):
        profile = targets.profile(run, target)
        assert profile.stream
        print(
            f"{target}, clang -O2: {profile.cycles:,} cycles; with the stream "
            f"{profile.stream.cycles:,} cycles and {profile.stream.flash_bytes:,} bytes of flash"
        )


def any_mounting() -> None:
    """Each test window of `watch` has a turn of its own, drawn evenly from all turns."""
    recipes = {
        "statnet": configs.load("statnet", {"seeds": 3}),
        "statnet_with_the_key": configs.load("statnet", {"seeds": 3, "model.any_mounting": True}),
        "statnet_any_mounting": configs.load("statnet_any_mounting", {"seeds": 3}),
    }
    for name, config in recipes.items():
        run = runs.train(config, Path(_WORKDIR.value, name))
        test = run.data().test
        turns = Rotation.random(len(test), random_state=0).as_matrix()
        turned = np.concatenate([test.x[..., :3] @ turns, test.x[..., 3:] @ turns], axis=-1)
        said = [run.logits(turned, int8=True, seed=seed).argmax(1) for seed in run.seeds]
        score = float(np.mean([metrics.macro_f1(test.y, labels) for labels in said]))
        title = f"{name}: {run.metrics['int8']['macro_f1']:.4f} as worn; turned"
        if config.model.any_mounting:
            _at_least(title, score, 0.88)
        else:
            print(f"{title}: {score:.4f}")


def main(_: Sequence[str]) -> None:
    for part in (uci_har, cost, any_mounting):
        if part.__name__ in _ONLY.value or not _ONLY.value:
            part()


if __name__ == "__main__":
    app.run(main)
