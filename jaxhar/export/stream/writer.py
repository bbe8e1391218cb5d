"""The streaming interface of a C export: a window buffer, a confidence and health flags."""

import dataclasses
import json
import math
from typing import Any

import numpy as np
from jaxtyping import Int, UInt16

from jaxhar.data.spec import DataSpec
from jaxhar.export.render import render
from jaxhar.export.sensor import SensorSettings
from jaxhar.export.stream import identity
from jaxhar.export.stream.decision import FIELDS
from jaxhar.export.stream.health import channel_rules, shortest_freeze
from jaxhar.integer import Graph
from jaxhar.integer.window_statistics import ignores_mounting, statistics_of_model
from jaxhar.layers.window_statistics import PER_CHANNEL
from jaxhar.runs import Run
from jaxhar.streaming import Policy, familiarity, resampler, softmax, whitened

SAMPLES_IN_A_LINE = 8
"""The most that `NAME_verify.h` takes in one message."""


@dataclasses.dataclass(frozen=True)
class StreamSettings:
    """What streaming needs and a graph does not hold. The default is a plain softmax."""

    temperature: float = 1.0
    unsure_below: float = 0.0
    sensor_bits: int = 16
    policy: Policy = dataclasses.field(default_factory=Policy)
    sensor: SensorSettings = dataclasses.field(default_factory=SensorSettings)

    @classmethod
    def of(cls, run: Run, sensor: SensorSettings | None) -> "StreamSettings":
        fitted = run.confidence(int8=True)
        sensor = (sensor or SensorSettings()).completed(run.spec)
        return cls(fitted.temperature, fitted.unsure_below, sensor.sensor_bits, run.policy, sensor)

    def step(self, spec: DataSpec) -> int:
        """Of the resampler."""
        return resampler.step_for(self.sensor.input_rate_hz, spec.rate_hz)

    def input_rate_hz(self, spec: DataSpec) -> float:
        return self.sensor.input_rate_hz or spec.rate_hz

    def model_id(self, graph: Graph, spec: DataSpec) -> str:
        framing = spec.classes, spec.channels, spec.rate_hz, spec.window, spec.stride
        decided_by = self.temperature, self.least_confidence, self.sensor_bits, self.policy
        return identity.digest(graph, framing, decided_by, self.step(spec))

    @property
    def least_confidence(self) -> int:
        """`unsure_below`, out of `softmax.CERTAIN`."""
        return round(self.unsure_below * softmax.CERTAIN)

    @property
    def saturated_at(self) -> int:
        return 2 ** (self.sensor_bits - 1) - 1

    @property
    def needs_statistics(self) -> bool:
        return self.policy.whitened is not None

    def decay(self, graph: Graph) -> UInt16[np.ndarray, " bit"]:
        bits = graph.nodes[-1].output.bits
        return softmax.decay_table(graph.logit_scale / self.temperature, bits)

    def described(self) -> dict[str, Any]:
        """For `NAME.json`."""
        fields = dataclasses.asdict(self)
        policy = fields.pop("policy")
        return fields | {"steady": policy["steady"], "trigger": policy["trigger"]}


def state_bytes(spec: DataSpec, settings: StreamSettings | None = None) -> int:
    """The size of `NAME_stream`: one window, a belief in each class and in none, and five words.

    A stream that resamples has a word for each channel too, and one more.
    """
    resamples = settings and settings.step(spec) < resampler.PERIOD
    words = len(spec.classes) + 6 + (len(spec.channels) + 1 if resamples else 0)
    return 4 * words + 4 * math.ceil(spec.window * len(spec.channels) / 2)


def _saturated_levels(graph: Graph, saturated_at: int) -> Int[np.ndarray, "channel 2"] | None:
    """The highest and the lowest value in the statistics of a channel that saturates each way.

    None where the statistics are not of the sensor's own channels.
    """
    if ignores_mounting(graph):
        return None
    shape = graph.nodes[0].output.shape
    ends = np.stack([np.full(shape, count, np.int16) for count in (saturated_at, -saturated_at)])
    levels = statistics_of_model(graph).run(ends)[:, ::PER_CHANNEL]
    return np.column_stack([levels.max(0), levels.min(0)])


def _rows_in_threes(check: whitened.Whitened) -> Int[np.ndarray, " weight"]:
    """Each row of the whitening from the start of its group, up to a multiple of three weights."""
    rows = enumerate(check.matrix)
    return np.concatenate(
        [weights[row - row % check.group : row // 3 * 3 + 3] for row, weights in rows]
    )


def _unfamiliar_values(graph: Graph, spec: DataSpec, settings: StreamSettings) -> dict[str, Any]:
    """What the template of the policy's unfamiliar check needs."""
    sensor, policy = graph.sensor, settings.policy
    if policy.whitened:
        return {
            "limits": policy.whitened.limits,
            "whitening": _rows_in_threes(policy.whitened),
            "per_channel": PER_CHANNEL,
            "skipped": whitened.SKIPPED,
            "most_sigmas": whitened.SIGMA * whitened.MOST_SIGMAS - 1,
            "most_log_sigmas": whitened.SIGMA * policy.whitened.most_log_sigmas - 1,
            "offset_step": whitened.OFFSET_STEP,
            "square_shift": whitened.SQUARE_SHIFT,
            "saturated_levels": _saturated_levels(graph, settings.saturated_at),
        }
    if not policy.familiarity:
        return {"saturated_levels": None}
    tables = policy.familiarity.tables(spec.window, sensor.per_count, sensor.source, sensor.signs)
    return {
        "limits": (tables.unfamiliar_above, tables.far_above),
        "tables": tables,
        "most_sigmas": familiarity.SIGMA * familiarity.MOST_SIGMAS - 1,
        "saturated_levels": None,
    }


def _given(sensor: SensorSettings) -> dict[str, Any]:
    usual = vars(SensorSettings())
    return {key: value for key, value in vars(sensor).items() if value != usual[key]}


def stream_files(
    graph: Graph, spec: DataSpec, name: str, settings: StreamSettings
) -> dict[str, str]:
    """The interface, its source and its example, by their paths in the export."""
    values = {
        "spec": spec,
        "fields": FIELDS,
        "certain": softmax.CERTAIN,
        "unsure_below": settings.least_confidence,
        "decay": settings.decay(graph),
        "one": softmax.ONE,
        "policy": settings.policy,
        "saturated_at": settings.saturated_at,
        "shortest_freeze": shortest_freeze(spec),
        "rules": channel_rules(spec, graph.sensor),
        "state_bytes": state_bytes(spec, settings),
        "step": settings.step(spec),
        "period": resampler.PERIOD,
        "period_bits": resampler.BITS,
        "samples_in_a_line": SAMPLES_IN_A_LINE,
        "about": json.dumps(_given(settings.sensor), separators=(",", ":")),
        **_unfamiliar_values(graph, spec, settings),
    }
    return {
        f"{name}_stream.h": render("stream/api.h", name, **values),
        f"{name}_stream.c": render("stream/stream.c", name, **values),
        f"example/{name}_main.c": render("stream/example.c", name, **values),
        f"{name}_verify.h": render("stream/verify.h", name, **values),
    }
