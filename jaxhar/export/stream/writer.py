"""The streaming interface of a C export: a window buffer, a confidence and health flags."""

import dataclasses
import math

import numpy as np

from jaxhar.data.spec import DataSpec
from jaxhar.export.render import render
from jaxhar.export.sensor import SensorSettings
from jaxhar.export.stream.health import channel_rules, shortest_freeze
from jaxhar.integer import Graph
from jaxhar.runs import Run

_CERTAIN = 10_000
_ONE = 2**16  # so that the product of two weights fits a word


@dataclasses.dataclass(frozen=True)
class StreamSettings:
    """What streaming needs and a graph does not hold. The default is a plain softmax."""

    temperature: float = 1.0
    unsure_below: float = 0.0
    sensor_bits: int = 16

    @classmethod
    def of(cls, run: Run, sensor: SensorSettings | None) -> "StreamSettings":
        fitted = run.confidence(int8=True)
        bits = (sensor or SensorSettings()).sensor_bits
        return cls(fitted.temperature, fitted.unsure_below, bits)


def state_bytes(spec: DataSpec) -> int:
    """The size of `NAME_stream`: two words and one window."""
    return 8 + 4 * math.ceil(spec.window * len(spec.channels) / 2)


def stream_files(
    graph: Graph, spec: DataSpec, name: str, settings: StreamSettings
) -> dict[str, str]:
    """The interface, its source and its example, by their paths in the export."""
    gaps = 2.0 ** np.arange(graph.nodes[-1].output.bits)
    decay = np.round(_ONE * np.exp(-gaps * graph.logit_scale / settings.temperature))
    values = {
        "spec": spec,
        "certain": _CERTAIN,
        "unsure_below": round(settings.unsure_below * _CERTAIN),
        "decay": np.minimum(decay, _ONE - 1).astype(np.uint16),
        "saturated_at": 2 ** (settings.sensor_bits - 1) - 1,
        "shortest_freeze": shortest_freeze(spec),
        "rules": channel_rules(spec, graph.input_scale),
        "state_bytes": state_bytes(spec),
    }
    return {
        f"{name}_stream.h": render("stream/api.h", name, **values),
        f"{name}_stream.c": render("stream/stream.c", name, **values),
        f"example/{name}_main.c": render("stream/example.c", name),
    }
