"""The C stream in NumPy. For the same counts, it gives every field of every decision."""

import numpy as np

from jaxhar.data.spec import DataSpec
from jaxhar.export.stream import health
from jaxhar.export.stream.decision import Columns, read_rows
from jaxhar.export.stream.writer import StreamSettings
from jaxhar.integer import Graph
from jaxhar.streaming import softmax
from jaxhar.streaming.observer import Observer
from jaxhar.streaming.policy import Memory
from jaxhar.streaming.resampler import Resampler, Samples


class ReferenceStream:
    """It starts empty, and takes samples in portions of any size."""

    def __init__(self, graph: Graph, spec: DataSpec, settings: StreamSettings) -> None:
        self._graph, self._spec, self._settings = graph, spec, settings
        self._observer = Observer(
            graph, spec, settings.temperature, settings.policy.unfamiliar_check
        )
        self._resampler, self._memory = Resampler(settings.step(spec)), Memory()
        self._held = np.zeros((0, len(spec.channels)), np.int16)
        self._next = 0  # the row of `_held` at which the next window starts

    def push(self, samples: Samples) -> Columns:
        graph, spec, settings = self._graph, self._spec, self._settings
        held = np.concatenate([self._held, self._resampler.push(samples)])
        starts = np.arange(self._next, len(held) - spec.window + 1, spec.stride)
        following = self._next + len(starts) * spec.stride
        self._held, self._next = held[following:], max(following - len(held), 0)
        if not len(starts):
            return read_rows(np.zeros(0, int), spec)
        counts = held[starts[:, None] + np.arange(spec.window)]
        logits = graph.run(counts)
        in_si = counts * np.array(graph.input_scale)
        seen = self._observer.evidence(in_si, logits * graph.logit_scale)
        decided = settings.policy.decide(seen, spec, self._memory)
        confidence = softmax.confidence(logits, settings.decay(graph))
        flags = health.flags(counts, spec, graph.sensor, settings.saturated_at)
        return {
            "logits": logits,
            "label": decided.labels,
            "confidence": confidence,
            "unsure": confidence < settings.least_confidence,
            "faults": np.bitwise_or.reduce(flags, axis=1),
            "health": flags,
            "unfamiliar": decided.unfamiliar,
            "steady": decided.steady,
            "event": decided.events,
        }
