"""The statistics of a window's channels as a graph of their own, for a stream's checks to read.

They are taken after a model's front: its `Normalise`, and its `Invariants` if it has them. A model
that starts with `layers.WindowStatistics` has computed the very same values, and a device reuses
those.
"""

import dataclasses

import numpy as np

from jaxhar.data.spec import DataSpec
from jaxhar.integer import ops
from jaxhar.integer.calibrate import scale_of
from jaxhar.integer.graph import COUNTS, Graph, Node, Sensor
from jaxhar.integer.lower import default_input_scale
from jaxhar.integer.ops.base import WIDE, Tensor
from jaxhar.integer.ops.window_statistics import OCTAVE
from jaxhar.layers.window_statistics import PER_CHANNEL

_INVARIANT_CHANNELS = {3: 3, 6: 7}


def _front(graph: Graph) -> tuple[Node, ...]:
    invariants = [node for node in graph.nodes if isinstance(node.op, ops.Invariants)]
    return (graph.nodes[0], *invariants[:1])


def ignores_mounting(graph: Graph) -> bool:
    return len(_front(graph)) > 1


def shared_statistics(graph: Graph) -> Node | None:
    """The model's own node whose output starts with those statistics, if it has one."""
    reads_front = (node for node in graph.nodes if node.inputs == (_front(graph)[-1].name,))
    return next((node for node in reads_front if isinstance(node.op, ops.WindowStatistics)), None)


def _ending_in_statistics(front: tuple[Node, ...], sensor: Sensor) -> Graph:
    source = front[-1]
    output = Tensor((PER_CHANNEL * source.output.shape[1],), WIDE, 1 / OCTAVE)
    op = ops.WindowStatistics.from_float(source.output)
    return Graph((*front, Node("window statistics", op, (source.name,), output)), sensor)


def statistics_of_model(graph: Graph) -> Graph:
    """From the counts that `graph` takes."""
    return _ending_in_statistics(_front(graph), graph.sensor)


def statistics_of_data(spec: DataSpec, *, any_mounting: bool) -> Graph:
    """For a model that has no graph, from the counts of the default sensor."""
    reach = float(((np.array(spec.peak) + np.abs(spec.mean)) / spec.std).max())
    sensor = Sensor(default_input_scale(spec), spec.mean, spec.std)
    normalised = Tensor((spec.window, len(spec.channels)), WIDE, scale_of(reach, WIDE))
    front = [Node("normalise", sensor.normalise(normalised), (COUNTS,), normalised)]
    if any_mounting:
        shape = spec.window, _INVARIANT_CHANNELS[len(spec.channels)]
        output = dataclasses.replace(normalised, shape=shape)
        op = ops.Invariants.from_float(normalised)
        front.append(Node("invariants", op, ("normalise",), output))
    return _ending_in_statistics(tuple(front), sensor)
