"""From trained variables to the finished model: quantised, calibrated, ranked and stored.

Only training and validation subjects take part.
"""

import dataclasses
from typing import Any

import jax

from jaxhar import integer, metrics
from jaxhar.runs.making.job import Job
from jaxhar.runs.making.stages import CALIBRATION_WINDOWS, some_of
from jaxhar.runs.stored import files
from jaxhar.runs.stored.run import Run
from jaxhar.runs.using import scoring
from jaxhar.training import Fitted
from jaxhar.training.pruning import sparsity

_SAMPLES = 256
_TOLERATED_LOSS = 0.01
_BLAMED = 3


def _to_quantise(job: Job) -> list[Fitted]:
    return job.stages.get("qat") or job.float_model


def _store_networks(job: Job) -> None:
    assert job.module
    forms = {"float": job.float_model}
    if "prune" in job.stages:
        forms["unpruned"] = job.stages["train"]
    for form, fitted in forms.items():
        for seed, one in zip(job.seeds, fitted, strict=True):
            files.write_arrays(files.seed_file(job.workdir, seed, form), one.variables)
    x = some_of(job.splits.train, CALIBRATION_WINDOWS).x
    try:
        for seed, one in zip(job.seeds, _to_quantise(job), strict=True):
            graph = integer.quantise(job.module, one.variables, x, job.splits.spec)
            integer.save_graph(graph, files.seed_file(job.workdir, seed, "int8"))
    except integer.NoIntegerForm as error:
        job.no_int8 = str(error)


def worst_seed(scores: dict[str, Any]) -> int | None:
    """The seed that loses most in INT8 on one split, if the mean loss is over a point."""
    exact, rounded = scores["float"], scores["int8"]
    if not rounded or exact["macro_f1"] - rounded["macro_f1"] <= _TOLERATED_LOSS:
        return None
    pairs = zip(exact["per_seed"], rounded["per_seed"], strict=True)
    return max(pairs, key=lambda pair: pair[0]["macro_f1"] - pair[1]["macro_f1"])[0]["seed"]


def _blame(job: Job, run: Run, validation: dict[str, Any]) -> dict[str, Any] | None:
    """The layers behind the loss of `worst_seed`."""
    if (seed := worst_seed(validation)) is None:
        return None
    variables, graph = _to_quantise(job)[run.seeds.index(seed)].variables, run.graph(seed)
    layers = integer.blame(run.module, variables, graph, job.splits.validation.x, run.spec)
    return {
        "seed": seed,
        "layers": [{"layer": name, "share": share} for name, share in layers[:_BLAMED]],
    }


def _costs(job: Job, run: Run) -> dict[str, Any]:
    if not job.module:
        return {"params": run.forest().nodes, "macs": None, "train_windows_per_s": None}
    variables = run.variables()
    return {
        "params": sum(leaf.size for leaf in jax.tree.leaves(variables["params"])),
        "macs": job.macs,
        "sparsity": sparsity(variables),
        "train_windows_per_s": job.stages["train"][0].windows_per_s,
    }


def _record(job: Job, run: Run, validation: dict[str, Any]) -> dict[str, Any]:
    """`metrics.json`, with the test scores still to come."""
    splits = job.splits
    return {
        "name": job.config.name,
        "model": job.config.model.name,
        "data": job.config.data.name,
        "classes": run.spec.classes,
        "seeds": run.seeds,
        "best_seed": run.best_seed,
        **_costs(job, run),
        "windows": {name: len(getattr(splits, name)) for name in ("train", "validation", "test")},
        "notes": splits.notes,
        "noise": dataclasses.asdict(job.noise) | {"noisiness": job.noise.noisiness},
        "no_int8": job.no_int8 or None,
        "blame": _blame(job, run, validation),
        "float": None,
        "int8": None,
        "tta_copies": job.config.evaluate.tta,
        "validation": validation,
        "curves": {
            name: [{"seed": seed, **one.curve} for seed, one in zip(run.seeds, fitted, strict=True)]
            for name, fitted in job.stages.items()
            if fitted[0].curve
        },
    }


def finish(job: Job) -> Run:
    """Writes `model/`, and last of all `metrics.json`, which marks the run as finished."""
    files.write_arrays(job.workdir / files.SAMPLES, vars(some_of(job.splits.train, _SAMPLES)))
    if job.module:
        _store_networks(job)
    description = {
        "model": job.config.model.to_dict(),
        "augment": job.config.augment.to_dict(),
        "spec": dataclasses.asdict(job.splits.spec),
        "seeds": list(job.seeds),
        "macs": job.macs,
        "no_int8": job.no_int8,
    }
    run, windows = Run(job.workdir, description, job.splits), job.splits.validation
    logits = scoring.all_logits(run, windows)
    description["confidence"] = {
        form: {str(s): vars(metrics.Confidence.fit(own, windows.y)) for s, own in by_seed.items()}
        for form, by_seed in logits.items()
    }
    validation = scoring.score(run, windows, logits)
    ranked = (validation["int8"] or validation["float"])["per_seed"]
    description["best_seed"] = max(ranked, key=lambda one: one["macro_f1"])["seed"]
    record = _record(job, run, validation)
    files.write_json(job.workdir / files.MODEL, description)
    files.write_json(job.workdir / files.METRICS, record)
    return run
