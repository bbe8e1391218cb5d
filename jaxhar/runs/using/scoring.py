"""Scores every seed of a run on one split, in each of its forms."""

import concurrent.futures
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import numpy as np
import scipy.special
from jaxtyping import Array
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from jaxhar import metrics
from jaxhar.arrays import PerClass, Readings
from jaxhar.data.augment import augment
from jaxhar.data.batching import full_batches
from jaxhar.data.faults import Context
from jaxhar.data.spec import DataSpec, Windows
from jaxhar.runs.stored import files
from jaxhar.runs.stored.run import Run
from jaxhar.training.devices import cores
from jaxhar.training.inference import apply_of, infer

ByForm = dict[str, dict[int, PerClass]]
"""By form, "float" or "int8", and then by seed."""

_TTA_BATCH = 256
_HARMLESS = ("time_warp", "rotation_degrees", "moving_degrees", "gain", "magnitude_warp", "jitter")


def in_threads(logits_of: Callable[[int], PerClass], seeds: Sequence[int]) -> dict[int, PerClass]:
    """NumPy runs an integer model on one core, so its seeds take a thread each."""
    with (
        threadpool_limits(1, "blas"),  # on products this small, its threads only spin
        concurrent.futures.ThreadPoolExecutor(cores()) as pool,
    ):
        return dict(zip(seeds, pool.map(logits_of, seeds), strict=True))


def seed_logits(run: Run, x: Readings, int8: bool) -> dict[int, PerClass]:
    if int8:
        return in_threads(lambda seed: run.logits(x, int8=True, seed=seed), run.seeds)
    return {seed: run.logits(x, seed=seed) for seed in run.seeds}


def all_logits(run: Run, windows: Windows) -> ByForm:
    forms = ["float", "int8"] if run.has_int8 else ["float"]
    bar = tqdm(forms, desc="scoring", unit=" form", leave=False, disable=None)
    return {form: seed_logits(run, windows.x, form == "int8") for form in bar}


def _summary(run: Run, windows: Windows, logits: Mapping[int, PerClass]) -> dict[str, Any]:
    predictions = {seed: values.argmax(1) for seed, values in logits.items()}
    return metrics.summarise(windows, predictions, run.spec.classes)


@functools.partial(jax.jit, static_argnums=0)
def _augmented(spec: DataSpec, strengths: dict[str, Any], copy: int, index: int, x: Array) -> Array:
    key = jax.random.fold_in(jax.random.key(copy), index)
    return augment(key, x, strengths, Context.of(spec))


def _tta_votes(run: Run, x: Readings, plain: Mapping[int, PerClass]) -> dict[int, PerClass]:
    """Summed probabilities of each window and its augmented copies, at training's strengths."""
    used = run.description["augment"]
    strengths = {name: used[name] for name in _HARMLESS if used.get(name)}
    votes = {seed: scipy.special.softmax(logits, axis=1) for seed, logits in plain.items()}
    for copy in tqdm(range(run.config.evaluate.tta), desc="augmenting", leave=False, disable=None):
        batches = [
            np.asarray(_augmented(run.spec, strengths, copy, index, batch))
            for index, batch in enumerate(full_batches(x, _TTA_BATCH))
        ]
        for seed, logits in seed_logits(run, np.concatenate(batches)[: len(x)], int8=False).items():
            votes[seed] += scipy.special.softmax(logits, axis=1)
    return votes


def _of_network(run: Run, windows: Windows) -> dict[str, Any]:
    """What the model sows about itself, and the score from before pruning."""
    apply, scores = apply_of(run.module), dict[str, Any]()
    if infer(apply, run.variables(run.seeds[0]), windows.x[:1], run.spec)[1]:
        sown = [infer(apply, run.variables(seed), windows.x, run.spec)[1] for seed in run.seeds]
        scores["statistics"] = {name: float(np.mean([s[name] for s in sown])) for name in sown[0]}
    if run.config.train.prune:
        dense = {
            s: files.read_arrays(files.seed_file(run.workdir, s, "unpruned")) for s in run.seeds
        }
        logits = {
            seed: infer(apply, variables, windows.x, run.spec)[0]
            for seed, variables in dense.items()
        }
        scores["unpruned"] = _summary(run, windows, logits)
    return scores


def score(run: Run, windows: Windows, logits: ByForm | None = None) -> dict[str, Any]:
    """Scores under "float" and "int8", and where they apply, "tta", "unpruned" and "statistics"."""
    logits = logits or all_logits(run, windows)
    scores: dict[str, Any] = {"int8": None, "tta": None}
    for form, by_seed in logits.items():
        each = [run.confidence(form == "int8", s).score(by_seed[s], windows.y) for s in run.seeds]
        confidence = {name: float(np.mean([one[name] for one in each])) for name in each[0]}
        scores[form] = _summary(run, windows, by_seed) | {"confidence": confidence}
    if run.config.evaluate.tta:
        scores["tta"] = _summary(run, windows, _tta_votes(run, windows.x, logits["float"]))
    return scores | (_of_network(run, windows) if run.description["macs"] is not None else {})
