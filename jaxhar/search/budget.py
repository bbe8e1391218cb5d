"""A chip's limits, and what a model costs on it: measured on the real export where that can be."""

import dataclasses
import importlib.util
from typing import Any

import jax
import numpy as np

from jaxhar import configs, integer
from jaxhar.arrays import Readings
from jaxhar.configs import Config
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.data.windows import some_of
from jaxhar.export import StreamSettings
from jaxhar.export.c.program import translate
from jaxhar.export.stream import state_bytes
from jaxhar.runs import Run, fit_unfamiliar_check
from jaxhar.streaming import Policy
from jaxhar.streaming.steady import Steady
from jaxhar.streaming.trigger import Trigger
from jaxhar.targets.cores import core_of
from jaxhar.targets.profiling import extremes_of_movement, stream_cost
from jaxhar.training.network import network
from jaxhar_datasets.errors import UserError, check_positive

_KB = 1024
_SIMULATORS = ("ziglang", "unicorn", "capstone", "elftools")
# With no simulator: cycles for each multiply-accumulate, and bytes of code and of stack.
_CYCLES_PER_MAC = {"cv32e40p": 2.0, "cortex-m4": 3.0, "rv32imc": 6.0}
_SLOWEST_PER_MAC, _STREAM_CYCLES = 20.0, 15_000
_STREAM_BYTES, _LAYER_BYTES, _STACK_BYTES = 2 * _KB, 160, 512
# Trained weights give other constants and take other branches, most of all in the softmax.
_MARGIN, _MARGIN_STACK_BYTES, _MARGIN_CYCLES_PER_CLASS = 1.02, 16, 200
_WINDOWS = 256
WAIT_STATE_SHARE = 0.25
"""Cycles are counted with no wait states. Flash is estimated to add 7% to 24% on common chips."""


@dataclasses.dataclass(frozen=True)
class Cost:
    """Of one decision of the stream, with the model in it."""

    flash_bytes: int
    ram_bytes: int
    cycles: int
    measured: bool


@dataclasses.dataclass(frozen=True)
class Budget:
    """The limits that are set. A KB is 1,024 bytes."""

    target: str = "cortex-m4"
    flash_kb: float | None = None
    ram_kb: float | None = None
    latency_ms: float | None = None
    clock_mhz: float = 100.0

    def __post_init__(self) -> None:
        if core_of(self.target).cycles == "unknown":
            raise UserError(
                f"fit weighs models by their cycles, which are not known on {self.target}. Use "
                "--target=cortex-m4, which needs about as much memory and more time."
            )
        for flag, value in vars(self).items():
            if flag != "target" and value is not None:
                check_positive(flag, value)

    @property
    def limits(self) -> dict[str, float]:
        given = {"flash_kb": self.flash_kb, "ram_kb": self.ram_kb, "latency_ms": self.latency_ms}
        return {flag: limit for flag, limit in given.items() if limit is not None}

    def spent(self, cost: Cost) -> dict[str, float]:
        """In the units of the limits."""
        return {
            "flash_kb": cost.flash_bytes / _KB,
            "ram_kb": cost.ram_bytes / _KB,
            "latency_ms": cost.cycles / self.clock_mhz / 1e3,
        }

    def needed(self, cost: Cost) -> dict[str, float]:
        """The lowest limits that the cost meets, which leave time for flash wait states."""
        spent = self.spent(cost)
        return spent | {"latency_ms": spent["latency_ms"] * (1 + WAIT_STATE_SHARE)}

    def overrun(self, cost: Cost) -> float:
        """The largest share of a limit that is spent. The cost fits if it is at most 1."""
        needed = self.needed(cost)
        return max((needed[flag] / most for flag, most in self.limits.items()), default=0)


def has_simulator() -> bool:
    return all(map(importlib.util.find_spec, _SIMULATORS))


def _estimate(graph: integer.Graph, spec: DataSpec, settings: StreamSettings, target: str) -> Cost:
    def array_bytes(value: Any) -> int:
        if dataclasses.is_dataclass(value):
            return sum(map(array_bytes, vars(value).values()))
        return value.nbytes if isinstance(value, np.ndarray) else 0

    program = translate(graph, statistics=settings.needs_statistics)
    code = _STREAM_BYTES + program.routines.most_bytes + _LAYER_BYTES * len(graph.nodes)
    constants = sum(array_bytes(node.op) for node in graph.nodes)
    if check := settings.policy.whitened:
        constants += len(check.weights) + 2 * len(check.divisors) * (1 + len(check.centres))
        constants += np.size(check.offsets)
    macs = sum(node.macs for node in graph.nodes)
    return Cost(
        flash_bytes=code + constants,
        ram_bytes=program.arena_bytes + state_bytes(spec) + _STACK_BYTES,
        cycles=round(macs * _CYCLES_PER_MAC.get(target, _SLOWEST_PER_MAC)) + _STREAM_CYCLES,
        measured=False,
    )


def _cost(
    graph: integer.Graph, spec: DataSpec, x: np.ndarray, settings: StreamSettings, budget: Budget
) -> Cost:
    if not has_simulator():
        return _estimate(graph, spec, settings, budget.target)
    liveliest = extremes_of_movement(graph, spec, graph.counts(x))[1:]
    cost = stream_cost(graph, spec, liveliest, settings, budget.target, budget.clock_mhz)
    assert cost.cycles is not None
    return Cost(cost.flash_bytes, cost.ram_bytes, cost.cycles, measured=True)


def cost_of_run(run: Run, budget: Budget) -> Cost:
    settings = StreamSettings.of(run, sensor=None)
    return _cost(run.graph(), run.spec, run.samples.x, settings, budget)


def random_graph(config: Config, spec: DataSpec, x: Readings) -> integer.Graph:
    """The config's model with random weights, which cost what trained ones do."""
    (module, _), rng = network(config, spec), np.random.default_rng(0)
    shapes = jax.eval_shape(lambda x: module.init(jax.random.key(0), x, train=False), x[:1])

    def draw(leaf: Any) -> np.ndarray:
        if leaf.ndim > 1:
            return rng.normal(0, leaf.shape[0] ** -0.5, leaf.shape).astype(np.float32)
        return rng.uniform(0.2, 0.6, leaf.shape).astype(np.float32)

    return integer.quantise(module, jax.tree.map(draw, shapes), x, spec)


@dataclasses.dataclass(frozen=True, eq=False)
class Untrained:
    """A config's model with random weights, and a few windows of its data."""

    config: Config
    splits: Splits
    graph: integer.Graph

    @classmethod
    def of(cls, config: Config, splits: Splits) -> "Untrained":
        train, validation = (some_of(part, _WINDOWS) for part in (splits.train, splits.validation))
        few = Splits(splits.spec, train, validation, validation)
        return cls(config, few, random_graph(config, splits.spec, train.x))

    def cost(self, check: str, budget: Budget) -> Cost:
        """With that `stream.unfamiliar`, and with a margin for what training can change."""
        spec, config = self.splits.spec, configs.override(self.config, {"stream.unfamiliar": check})
        policy = Policy(
            steady=None if spec.events else Steady(keep=0.9, floor=0.03),
            trigger=Trigger(0.7, in_a_row=2, hold_off=spec.window) if spec.events else None,
            whitened=fit_unfamiliar_check(config, self.splits, self.graph),
        )
        settings = StreamSettings(unsure_below=0.7, policy=policy)
        cost = _cost(self.graph, spec, self.splits.train.x, settings, budget)
        return dataclasses.replace(
            cost,
            flash_bytes=round(_MARGIN * cost.flash_bytes),
            ram_bytes=cost.ram_bytes + _MARGIN_STACK_BYTES,
            cycles=round(_MARGIN * cost.cycles) + _MARGIN_CYCLES_PER_CLASS * len(spec.classes),
        )
