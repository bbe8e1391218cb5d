"""Runs a model over windows, and gathers what each says in the integers that a device has."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from jaxtyping import Float, Int

from jaxhar.arrays import Labels, PerClass, Readings
from jaxhar.data.spec import DataSpec
from jaxhar.data.windows import cut_windows
from jaxhar.integer import Graph
from jaxhar.integer.lower import default_input_scale
from jaxhar.integer.ops.base import WIDE, saturate
from jaxhar.integer.window_statistics import statistics_of_data, statistics_of_model
from jaxhar.streaming import softmax, whitened
from jaxhar.streaming.familiarity import Familiarity
from jaxhar.streaming.policy import Evidence
from jaxhar.streaming.whitened import Whitened
from jaxhar_datasets.recording import Recording

_FLOAT_STEP = 2.0**-8  # a float model's logits are rounded to this
_BATCH = 256  # windows; they overlap, so a long recording's would not fit in memory as copies


@dataclasses.dataclass(frozen=True)
class Observer:
    """A model, with its temperature and what is familiar to it.

    Attributes:
        model: An integer graph, or a function from windows in SI units to logits.
    """

    model: Graph | Callable[[Readings], PerClass]
    spec: DataSpec
    temperature: float
    familiarity: Whitened | Familiarity | None

    def logits(self, x: Readings, done: Callable[[int], object] = lambda count: None) -> PerClass:
        """In the float model's units. `done` is told of each batch's size."""
        logits_of = self.model.logits if isinstance(self.model, Graph) else self.model
        batches = [np.zeros((0, len(self.spec.classes)))]
        for start in range(0, len(x), _BATCH):
            batches.append(logits_of(np.asarray(x[start : start + _BATCH])))
            done(len(batches[-1]))
        return np.concatenate(batches)

    def _statistics(self, check: Whitened, x: Readings) -> whitened.Statistics:
        if isinstance(self.model, Graph):
            graph = statistics_of_model(self.model)
        else:
            graph = statistics_of_data(self.spec, any_mounting=check.any_mounting)
        batches = (x[start : start + _BATCH] for start in range(0, len(x), _BATCH))
        return np.concatenate([whitened.statistics(graph, batch) for batch in batches])

    def distances(self, x: Readings, labels: Labels | None = None) -> Float[np.ndarray, " window"]:
        """In the units of `unfamiliar_above`. With no `labels`, from the nearest class."""
        check = self.familiarity
        assert check
        if isinstance(check, Familiarity):
            return check.distances(x, labels)
        found, classes = self._statistics(check, x), range(len(check.centres))
        tried = [np.full(len(x), label) for label in classes] if labels is None else [labels]
        return (
            np.min([check.distances(found, classes) for classes in tried], axis=0) / whitened.UNIT
        )

    def _on_device(
        self, x: Readings, labels: np.ndarray
    ) -> tuple[Int[np.ndarray, " window"], int, int]:
        """The integer distances, with the two thresholds."""
        if not self.familiarity or not len(x):
            return np.zeros(len(x), int), 0, 0
        if isinstance(check := self.familiarity, Whitened):
            return check.distances(self._statistics(check, x), labels), *check.limits
        if isinstance(self.model, Graph):
            sensor = self.model.sensor
            scale, turn = sensor.per_count, (sensor.source, sensor.signs)
        else:
            scale, turn = default_input_scale(self.spec), ((), ())
        tables, distances = check.tables(self.spec.window, scale, *turn), []
        for start in range(0, len(x), _BATCH):
            counts = saturate(np.round(x[start : start + _BATCH] / scale), WIDE).astype(np.int16)
            distances.append(tables.distances(counts, labels[start : start + _BATCH]))
        return np.concatenate(distances), tables.unfamiliar_above, tables.far_above

    def evidence(self, x: Readings, logits: PerClass | None = None) -> Evidence:
        """Of windows in SI units. Give their `logits` if they are known."""
        logits = self.logits(x) if logits is None else logits
        step = self.model.logit_scale if isinstance(self.model, Graph) else _FLOAT_STEP
        rounded = saturate(np.round(logits / step), WIDE).astype(np.int64)
        decay = softmax.decay_table(step / self.temperature, WIDE)
        labels = logits.argmax(1)
        distances, usual, far = self._on_device(x, labels)
        return Evidence(
            labels, softmax.probabilities(rounded, decay), distances > usual, distances > far
        )

    def watch(self, streams: Sequence[Recording]) -> list[Evidence]:
        """Of each recording's windows, a stride apart."""
        spec = self.spec
        return [self.evidence(cut_windows(each, spec.window, spec.stride)[0]) for each in streams]
