"""The streaming interface of a C export: a window buffer, a confidence and health flags."""

import dataclasses
import math
from typing import Any

import numpy as np

from jaxhar.data.spec import DataSpec
from jaxhar.export.render import render
from jaxhar.export.sensor import SensorSettings
from jaxhar.export.stream.health import channel_rules, shortest_freeze
from jaxhar.integer import Graph
from jaxhar.runs import Run
from jaxhar.streaming import Policy, softmax
from jaxhar.streaming.familiarity import MOST_SIGMAS, SIGMA

_CERTAIN = 10_000


@dataclasses.dataclass(frozen=True)
class StreamSettings:
    """What streaming needs and a graph does not hold. The default is a plain softmax."""

    temperature: float = 1.0
    unsure_below: float = 0.0
    sensor_bits: int = 16
    policy: Policy = dataclasses.field(default_factory=Policy)

    @classmethod
    def of(cls, run: Run, sensor: SensorSettings | None) -> "StreamSettings":
        fitted = run.confidence(int8=True)
        bits = (sensor or SensorSettings()).sensor_bits
        return cls(fitted.temperature, fitted.unsure_below, bits, run.policy)

    def described(self) -> dict[str, Any]:
        """For `NAME.json`."""
        fields = dataclasses.asdict(self)
        policy = fields.pop("policy")
        return fields | {"steady": policy["steady"], "trigger": policy["trigger"]}


def state_bytes(spec: DataSpec) -> int:
    """The size of `NAME_stream`: one window, a belief in each class and in none, and five words."""
    return 4 * (len(spec.classes) + 6) + 4 * math.ceil(spec.window * len(spec.channels) / 2)


def stream_files(
    graph: Graph, spec: DataSpec, name: str, settings: StreamSettings
) -> dict[str, str]:
    """The interface, its source and its example, by their paths in the export."""
    sensor, policy = graph.sensor, settings.policy
    gain, bits = graph.logit_scale / settings.temperature, graph.nodes[-1].output.bits
    turn = sensor.source, sensor.signs
    as_mounted = dataclasses.replace(spec, std=tuple(abs(sensor.as_mounted(np.array(spec.std)))))
    values = {
        "spec": spec,
        "certain": _CERTAIN,
        "unsure_below": round(settings.unsure_below * _CERTAIN),
        "decay": softmax.decay_table(gain, bits),
        "one": softmax.ONE,
        "policy": policy,
        "tables": policy.familiarity
        and policy.familiarity.tables(spec.window, sensor.per_count, *turn),
        "most_sigmas": SIGMA * MOST_SIGMAS - 1,
        "saturated_at": 2 ** (settings.sensor_bits - 1) - 1,
        "shortest_freeze": shortest_freeze(spec),
        "rules": channel_rules(as_mounted, graph.input_scale),
        "state_bytes": state_bytes(spec),
    }
    return {
        f"{name}_stream.h": render("stream/api.h", name, **values),
        f"{name}_stream.c": render("stream/stream.c", name, **values),
        f"example/{name}_main.c": render("stream/example.c", name),
    }
