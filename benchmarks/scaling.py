"""Time per epoch and peak memory of STORM, on the windows of `two_source` and on ten times as many.

    python -m benchmarks.scaling [--data_path=DIR]

Each size runs in a process of its own: one epoch of two seeds, then the float scores of the
validation windows. The larger set is the smaller one repeated.
"""

import dataclasses
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from absl import app, flags

_DATA_PATH = flags.DEFINE_string("data_path", "", "The folder that holds each source's folder.")
_SIZES = flags.DEFINE_list("sizes", ["1", "10"], "Multiples of the data set's windows.")


def measure(data_path: str, size: float) -> tuple[int, float, float, float]:
    """Training windows, seconds per epoch, seconds to evaluate one seed, and peak megabytes."""
    from jaxhar import configs, data, training
    from jaxhar.runs.making.job import plan_job
    from jaxhar.runs.making.stages import run_stages
    from jaxhar.training.inference import apply_of, infer

    training.set_up_jax()
    changes = {"data.path": data_path, "seeds": 2, "train.epochs": 1, "train.qat_epochs": 0}
    config = configs.load("storm", changes | {"data.name": "two_source", "data.refit": True})
    splits = data.prepare(config.data)
    train, validation = (
        windows[np.arange(round(size * len(windows))) % len(windows)]
        for windows in (splits.train, splits.validation)
    )
    splits = dataclasses.replace(splits, train=train, validation=validation)
    with tempfile.TemporaryDirectory() as folder:
        job = plan_job(Path(folder), config, splits, lambda: splits)
        trained = run_stages([job])[job]
    assert not isinstance(trained, Exception), trained
    fitted, began = trained["train"][0], time.perf_counter()
    infer(apply_of(job.module), fitted.variables, validation.x, splits.spec)
    scoring_s = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return len(train), config.seeds * len(train) / fitted.windows_per_s, scoring_s, peak_mb


def main(_: list[str]) -> None:
    print(f"{'size':>6}{'windows':>10}{'epoch, s':>11}{'scoring, s':>12}{'peak, MB':>10}")
    for size in _SIZES.value:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            result = pool.submit(measure, _DATA_PATH.value, float(size)).result()
        print("{:>5}x{:>10,}{:>11.1f}{:>12.1f}{:>10,.0f}".format(size, *result), flush=True)


if __name__ == "__main__":
    app.run(main)
