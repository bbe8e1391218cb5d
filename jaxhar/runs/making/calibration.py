"""Fits the stream's policy for a trained model.

That, like the confidence, needs people that the model has not trained on. A run that refits has
none, so it trains a twin without the validation people, and takes both from the twin.
"""

from collections.abc import Callable

import jax
import numpy as np

from jaxhar.arrays import PerClass, Readings
from jaxhar.configs import Config
from jaxhar.data.augment import augment
from jaxhar.data.faults import Context
from jaxhar.data.spec import Splits, Windows
from jaxhar.data.windows import some_of
from jaxhar.integer import Graph
from jaxhar.integer.ops.window_statistics import LONGEST_WINDOW
from jaxhar.integer.window_statistics import statistics_of_data, statistics_of_model
from jaxhar.runs.making.job import Job
from jaxhar.streaming import Policy, scoring, tuning, whitened
from jaxhar.streaming.observer import Observer
from jaxhar.streaming.whitened import Whitened

_FAMILIAR_WINDOWS = 12_000


def _known_windows(config: Config, held_out: Splits) -> Windows:
    """Of training and validation, turned as training turns them for any mounting."""
    parts = [
        some_of(windows, _FAMILIAR_WINDOWS) for windows in (held_out.train, held_out.validation)
    ]
    x, y, subject = (
        np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])
    )
    if share := config.augment.mounting:
        turned = augment(
            jax.random.key(0), jax.numpy.asarray(x), {"mounting": share}, Context.of(held_out.spec)
        )
        x = np.asarray(turned)
    return Windows(x, y, subject)


def fit_unfamiliar_check(config: Config, splits: Splits, graph: Graph | None) -> Whitened | None:
    """The one that `stream.unfamiliar` names, for a model with that graph or with none."""
    spec = splits.spec
    if config.stream.unfamiliar == "off" or not 2 <= spec.window <= LONGEST_WINDOW:
        return None
    if graph:
        statistics = statistics_of_model(graph)
    else:
        statistics = statistics_of_data(spec, any_mounting=config.model.get("any_mounting", False))
    known = _known_windows(config, splits)
    return whitened.fit(statistics, known, len(spec.classes), config.stream.unfamiliar)


def fit_policy(
    job: Job, model: Graph | Callable[[Readings], PerClass], temperature: float, logits: PerClass
) -> Policy:
    """For a job that held its validation people out, whose windows gave `logits`."""
    splits, spec = job.splits, job.splits.spec
    familiar = fit_unfamiliar_check(job.config, splits, model if isinstance(model, Graph) else None)
    observer = Observer(model, spec, temperature, familiar)
    streams = splits.streams.get("validation", [])
    if spec.events:
        trigger = tuning.event_trigger(streams, observer.watch(streams), spec)
        return Policy(trigger=trigger, whitened=familiar)
    if any(len(stream.intervals) > 1 for stream in streams):
        watched = [
            (seen, scoring.Truth.of(stream, len(seen.labels), spec))
            for stream, seen in zip(streams, observer.watch(streams), strict=True)
        ]
    else:
        seen = observer.evidence(splits.validation.x, logits)
        watched = [tuning.shuffled_stretches(splits.validation, seen, spec)]
    return Policy(steady=tuning.steady_filter(watched, len(spec.classes)), whitened=familiar)
