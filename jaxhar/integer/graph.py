"""A model in integers: from sensor counts to logits, one op after another."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float, Int16, Int32

from jaxhar.integer.ops import Normalise, Op, Tensor
from jaxhar.integer.ops.base import WIDE, Ints, saturate

COUNTS = "counts"
"""The name of the graph's input."""
_BATCH = 16  # small enough that a layer's arrays stay in the processor's cache


@dataclasses.dataclass(frozen=True, eq=False)
class Node:
    """One op. Its output goes by the node's name, which is that of the layer it came from."""

    name: str
    op: Op
    inputs: tuple[str, ...]
    output: Tensor
    macs: int = 0


@dataclasses.dataclass(frozen=True, eq=False)
class Sensor:
    """How counts relate to the model's input. Each field is per channel, in SI units.

    Attributes:
        per_count: Of the device's channels. `mean` and `std` are of the model's.
        source: For a turned sensor, the device's channel that gives each of the model's.
        signs: And whether it is negated, as 1 or -1.
    """

    per_count: tuple[float, ...]
    mean: tuple[float, ...]
    std: tuple[float, ...]
    source: tuple[int, ...] = ()
    signs: tuple[int, ...] = ()

    def normalise(self, result: Tensor) -> Normalise:
        step = np.asarray(self.std) * result.scale
        per_count = np.take(self.per_count, self.source) if self.source else self.per_count
        op = Normalise.from_float(per_count / step, -np.asarray(self.mean) / step)
        multiplier = op.multiplier * np.array(self.signs or 1, np.int32)
        return dataclasses.replace(op, multiplier=multiplier, source=self.source)

    def as_mounted(
        self, x: Float[np.ndarray, "*rows channel"]
    ) -> Float[np.ndarray, "*rows channel"]:
        """What the device would measure of a motion that is given in the model's axes."""
        return (x * np.array(self.signs))[..., np.argsort(self.source)] if self.source else x


@dataclasses.dataclass(frozen=True, eq=False)
class Graph:
    """Nodes in the order that they run. The first normalises, and the last gives the logits."""

    nodes: tuple[Node, ...]
    sensor: Sensor

    @property
    def input_scale(self) -> tuple[float, ...]:
        """SI units per count, for each channel."""
        return self.sensor.per_count

    @property
    def logit_scale(self) -> float:
        return self.nodes[-1].output.scale

    @property
    def tensors(self) -> dict[str, Tensor]:
        """Every tensor by name, the input included."""
        counts = Tensor(self.nodes[0].output.shape, WIDE, 1.0)
        return {COUNTS: counts} | {node.name: node.output for node in self.nodes}

    def with_input_scale(self, per_count: Sequence[float]) -> "Graph":
        """The same model for a sensor whose counts are worth `per_count` SI units."""
        return self._with(dataclasses.replace(self.sensor, per_count=tuple(map(float, per_count))))

    def with_axes(self, source: Sequence[int], signs: Sequence[int]) -> "Graph":
        """The same model for a turned sensor. See `Sensor`."""
        return self._with(
            dataclasses.replace(self.sensor, source=tuple(source), signs=tuple(signs))
        )

    def _with(self, sensor: Sensor) -> "Graph":
        first = dataclasses.replace(self.nodes[0], op=sensor.normalise(self.nodes[0].output))
        return Graph((first, *self.nodes[1:]), sensor)

    def counts(self, x: Float[np.ndarray, "*rows channel"]) -> Int16[np.ndarray, "*rows channel"]:
        """What the sensor would report for values in SI units."""
        return saturate(np.round(np.asarray(x) / self.input_scale), WIDE).astype(np.int16)

    def activations(self, counts: Int16[np.ndarray, "window time channel"]) -> dict[str, Ints]:
        """Every tensor's values, by name."""
        values: dict[str, Ints] = {COUNTS: counts.astype(np.int32)}
        for node in self.nodes:
            values[node.name] = node.op(*(values[name] for name in node.inputs))
        return values

    def run(
        self, counts: Int16[np.ndarray, "window time channel"]
    ) -> Int32[np.ndarray, "window class"]:
        """The logits that the C export gives, bit for bit."""
        last = self.nodes[-1]
        logits = np.empty((len(counts), *last.output.shape), np.int32)
        for start in range(0, len(counts), _BATCH):
            batch = slice(start, start + _BATCH)
            logits[batch] = self.activations(counts[batch])[last.name]
        return logits

    def logits(
        self, x: Float[np.ndarray, "window time channel"]
    ) -> Float[np.ndarray, "window class"]:
        """For windows in SI units, and in the units of the float model's logits."""
        return self.run(self.counts(x)) * self.logit_scale
