"""Fits the stream's policy for a trained model.

That, like the confidence, needs people that the model has not trained on. A run that refits has
none, so it trains a twin without the validation people, and takes both from the twin.
"""

from collections.abc import Callable

import jax
import numpy as np

from jaxhar.arrays import PerClass, Readings
from jaxhar.data.augment import augment
from jaxhar.data.faults import Context
from jaxhar.data.spec import Splits, Windows
from jaxhar.data.windows import some_of
from jaxhar.integer import Graph
from jaxhar.runs.making.job import Job
from jaxhar.streaming import Policy, familiarity, scoring, tuning
from jaxhar.streaming.observer import Observer

_FAMILIAR_WINDOWS = 12_000


def _known_windows(job: Job, held_out: Splits) -> Windows:
    """Of training and validation, turned as training turns them for any mounting."""
    parts = [some_of(own, _FAMILIAR_WINDOWS) for own in (held_out.train, held_out.validation)]
    x, y, subject = (np.concatenate([vars(own)[name] for own in parts]) for name in vars(parts[0]))
    if share := job.config.augment.mounting:
        turned = augment(
            jax.random.key(0), jax.numpy.asarray(x), {"mounting": share}, Context.of(held_out.spec)
        )
        x = np.asarray(turned)
    return Windows(x, y, subject)


def fit_policy(
    job: Job, model: Graph | Callable[[Readings], PerClass], temperature: float, logits: PerClass
) -> Policy:
    """For a job that held its validation people out, whose windows gave `logits`."""
    splits, spec = job.splits, job.splits.spec
    familiar = familiarity.fit(_known_windows(job, splits), spec)
    observer = Observer(model, spec, temperature, familiar)
    streams = splits.streams.get("validation", [])
    if spec.events:
        trigger = tuning.event_trigger(streams, observer.watch(streams), spec)
        return Policy(familiar, trigger=trigger)
    if any(len(stream.intervals) > 1 for stream in streams):
        watched = [
            (seen, scoring.Truth.of(stream, len(seen.labels), spec))
            for stream, seen in zip(streams, observer.watch(streams), strict=True)
        ]
    else:
        seen = observer.evidence(splits.validation.x, logits)
        watched = [tuning.shuffled_stretches(splits.validation, seen, spec)]
    return Policy(familiar, steady=tuning.steady_filter(watched, len(spec.classes)))
