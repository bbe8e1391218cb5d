"""From trained variables to the finished model: quantised, calibrated, ranked and stored.

Only training and validation subjects take part.
"""

import dataclasses
import functools
import platform
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

import jaxhar
from jaxhar import integer, metrics
from jaxhar.arrays import PerClass, Readings
from jaxhar.data.windows import some_of
from jaxhar.models import own
from jaxhar.runs.making.calibration import fit_policy
from jaxhar.runs.making.job import Job
from jaxhar.runs.making.stages import CALIBRATION_WINDOWS, Trained, float_model
from jaxhar.runs.stored import files, integrity
from jaxhar.runs.stored.run import Run
from jaxhar.runs.using import scoring
from jaxhar.streaming import Policy
from jaxhar.training import Fitted
from jaxhar.training.forest import Forest
from jaxhar.training.inference import apply_of, infer
from jaxhar.training.pruning import sparsity

_SAMPLES = 256
_GOLDEN = 4
_TOLERATED_LOSS = 0.01
_BLAMED = 3
_FOREST = "The forest gives scores only. To export, train a network, such as spectra."


def versions() -> dict[str, str]:
    """Of what made a run."""
    python = platform.python_version()
    return {"jaxhar": jaxhar.__version__, "jax": jax.__version__, "python": python}


def _to_quantise(trained: Trained) -> list[Fitted]:
    return trained.get("qat") or float_model(trained)


def _quantised(job: Job, trained: Trained) -> tuple[dict[int, integer.Graph], str]:
    """Each seed's integer graph, or else why there are none."""
    if not job.module:
        return {}, _FOREST
    if not job.config.train.quantise:
        return {}, "It was trained with train.quantise=false. To export, train it without that."
    x = some_of(job.splits.train, CALIBRATION_WINDOWS).x
    try:
        return {
            seed: integer.quantise(job.module, one.variables, x, job.splits.spec)
            for seed, one in zip(job.seeds, _to_quantise(trained), strict=True)
        }, ""
    except integer.NoIntegerForm as error:
        return {}, str(error)


def _store(job: Job, trained: Trained, graphs: Mapping[int, integer.Graph]) -> None:
    files.write_arrays(job.workdir / files.SAMPLES, vars(some_of(job.splits.train, _SAMPLES)))
    forms = {"float": float_model(trained)} if trained else {}
    if "prune" in trained:
        forms["unpruned"] = trained["train"]
    for form, fitted in forms.items():
        for seed, one in zip(job.seeds, fitted, strict=True):
            files.write_arrays(files.seed_file(job.workdir, seed, form), one.variables)
    for seed, graph in graphs.items():
        integer.save_graph(graph, files.seed_file(job.workdir, seed, "int8"))


def _float_logits(job: Job, trained: Trained, x: Readings, seed: int) -> PerClass:
    if not job.module:
        return Forest.of(job.config, job.splits, seed).logits(x)
    variables = float_model(trained)[job.seeds.index(seed)].variables
    return infer(apply_of(job.module), variables, x, job.splits.spec)[0]


@dataclasses.dataclass(frozen=True, eq=False)
class _Scored:
    """A trained job, with its integer graphs and its logits on the validation windows."""

    job: Job
    trained: Trained
    graphs: dict[int, integer.Graph]
    no_int8: str
    logits: scoring.ByForm

    @classmethod
    def of(cls, job: Job, trained: Trained) -> "_Scored":
        (graphs, no_int8), x = _quantised(job, trained), job.splits.validation.x
        logits = {"float": {seed: _float_logits(job, trained, x, seed) for seed in job.seeds}}
        if graphs:
            logits["int8"] = scoring.in_threads(lambda seed: graphs[seed].logits(x), job.seeds)
        return cls(job, trained, graphs, no_int8, logits)

    @property
    def form(self) -> str:
        """Of the model that ships."""
        return "int8" if self.graphs else "float"

    @property
    def best_seed(self) -> int:
        truth, shipped = self.job.splits.validation.y, self.logits[self.form]
        return max(shipped, key=lambda seed: metrics.macro_f1(truth, shipped[seed].argmax(1)))

    def confidence(self, form: str, seed: int) -> metrics.Confidence:
        """Of that seed, or of the only one."""
        logits = self.logits[form].get(seed, self.logits[form][self.job.seeds[0]])
        return metrics.Confidence.fit(logits, self.job.splits.validation.y)

    def policy(self) -> Policy:
        seed = self.best_seed
        if not (self.job.module and self.job.config.train.quantise):  # it is for no device
            return Policy()
        exact = functools.partial(_float_logits, self.job, self.trained, seed=seed)
        temperature = self.confidence(self.form, seed).temperature
        logits = self.logits[self.form][seed]
        return fit_policy(self.job, self.graphs.get(seed, exact), temperature, logits)


def _own_model(job: Job, trained: Trained, seed: int) -> dict[str, Any]:
    """Where a user's class came from, and logits by which to know it again."""
    if not (origin := own.origin(job.config.model.name)):
        return {}
    x = some_of(job.splits.train, _SAMPLES).x[:_GOLDEN]
    return {"own_model": {**origin, "logits": _float_logits(job, trained, x, seed).tolist()}}


def _description(scored: _Scored, held_out: _Scored) -> dict[str, Any]:
    """`model/model.json`, but for its digests."""
    job, splits = scored.job, scored.job.splits
    return {
        "model": job.config.model.to_dict(),
        "model_in_config": job.asked.model.to_dict(),
        "augment": job.config.augment.to_dict(),
        "spec": dataclasses.asdict(splits.spec),
        "subjects": np.union1d(splits.train.subject, splits.validation.subject).tolist(),
        "seeds": list(job.seeds),
        "best_seed": scored.best_seed,
        "macs": job.macs,
        "no_int8": scored.no_int8,
        "confidence": {
            form: {str(seed): vars(held_out.confidence(form, seed)) for seed in job.seeds}
            for form in scored.logits
        },
        "stream": dataclasses.asdict(held_out.policy()),
        "versions": versions(),
        **_own_model(job, scored.trained, scored.best_seed),
    }


def worst_seed(scores: dict[str, Any]) -> int | None:
    """The seed that loses most in INT8 on one split, if the mean loss is over a point."""
    exact, rounded = scores["float"], scores["int8"]
    if not rounded or exact["macro_f1"] - rounded["macro_f1"] <= _TOLERATED_LOSS:
        return None
    pairs = zip(exact["per_seed"], rounded["per_seed"], strict=True)
    return max(pairs, key=lambda pair: pair[0]["macro_f1"] - pair[1]["macro_f1"])[0]["seed"]


def _blame(trained: Trained, run: Run, validation: dict[str, Any]) -> dict[str, Any] | None:
    """The layers behind the loss of `worst_seed`."""
    if (seed := worst_seed(validation)) is None:
        return None
    variables, graph = _to_quantise(trained)[run.seeds.index(seed)].variables, run.graph(seed)
    layers = integer.blame(run.module, variables, graph, run.data().validation.x, run.spec)
    return {
        "seed": seed,
        "layers": [{"layer": name, "share": share} for name, share in layers[:_BLAMED]],
    }


def _costs(job: Job, trained: Trained, run: Run) -> dict[str, Any]:
    if not job.module:
        return {"params": run.forest().nodes, "macs": None, "train_windows_per_s": None}
    variables = run.variables()
    return {
        "params": sum(leaf.size for leaf in jax.tree.leaves(variables["params"])),
        "macs": job.macs,
        "sparsity": sparsity(variables),
        "train_windows_per_s": trained["train"][0].windows_per_s,
    }


def _record(job: Job, trained: Trained, run: Run, validation: dict[str, Any]) -> dict[str, Any]:
    """`metrics.json`, with the test scores still to come."""
    splits = job.splits
    return {
        "name": job.config.name,
        "model": job.config.model.name,
        "data": job.config.data.name,
        "classes": run.spec.classes,
        "seeds": run.seeds,
        "best_seed": run.best_seed,
        **_costs(job, trained, run),
        "windows": {name: len(getattr(splits, name)) for name in ("train", "validation", "test")},
        "notes": splits.notes,
        "doubts": [dataclasses.asdict(doubt) for doubt in splits.doubts],
        "noise": dataclasses.asdict(job.noise) | {"noisiness": job.noise.noisiness},
        "no_int8": run.description["no_int8"] or None,
        "blame": _blame(trained, run, validation),
        "versions": run.description["versions"],
        "float": None,
        "int8": None,
        "tta_copies": job.config.evaluate.tta,
        "validation": validation,
        "curves": {
            name: [{"seed": seed, **one.curve} for seed, one in zip(run.seeds, fitted, strict=True)]
            for name, fitted in trained.items()
            if fitted[0].curve
        },
    }


def finish(job: Job, results: Mapping[Job, Trained]) -> Run:
    """Writes `model/`, and last of all `metrics.json`, which marks the run as finished."""
    trained, scored = results[job], _Scored.of(job, results[job])
    _store(job, trained, scored.graphs)
    held_out = _Scored.of(job.twin, results[job.twin]) if job.twin else scored
    description = integrity.sealed(job.workdir, _description(scored, held_out), job.config)
    run = Run(job.workdir, description, job.splits)
    record = _record(job, trained, run, scoring.score(run, job.splits.validation, scored.logits))
    files.write_json(job.workdir / files.MODEL, run.description)
    files.write_json(job.workdir / files.METRICS, record)
    return run
