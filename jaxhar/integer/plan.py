"""Decides, from a model's layers alone, which run as one op and how many bits each tensor has."""

import collections
import dataclasses
import functools

import flax.linen as nn

from jaxhar import layers
from jaxhar.integer.ops.base import NARROW, WIDE
from jaxhar.integer.rules import RULES, SAME
from jaxhar.layers.trace import INPUT, OUTSIDE, Call, trace
from jaxhar_datasets.errors import UserError


class NoIntegerForm(UserError):
    """The model trains and scores in float, but one of its layers cannot run in integers."""

    def __init__(self, layer: str, reason: str) -> None:
        super().__init__(f"The layer '{layer}' has no integer form: {reason}.")


@dataclasses.dataclass(frozen=True)
class Step:
    """A layer, and the layers after it that its op absorbs.

    Attributes:
        inputs: The layer's own, then the residual if a sum was absorbed.
        tail: The last layer absorbed, whose float output this step's output stands for.
    """

    call: Call
    inputs: tuple[str, ...]
    tail: str
    norm: Call | None = None
    relu: bool = False
    bits: int = WIDE


def _absorb(step: Step, call: Call) -> Step | None:
    """`step` with `call` folded into its output stage, if that stage can do the work."""
    layer = call.layer
    if not RULES[type(step.call.layer)].output_stage or step.relu:
        return None
    summed = len(step.inputs) > 1
    if isinstance(layer, layers.BatchNorm) and not step.norm and not summed:
        return dataclasses.replace(step, tail=call.name, norm=call)
    if isinstance(layer, layers.Activation) and layer.function == "relu":
        return dataclasses.replace(step, tail=call.name, relu=True)
    if isinstance(layer, layers.Add) and not layer.gated and not summed:
        residual = next(name for name in call.inputs if name != step.tail)
        return dataclasses.replace(step, tail=call.name, inputs=(*step.inputs, residual))
    return None


def _fuse(calls: list[Call]) -> list[Step]:
    readers = collections.Counter(name for call in calls for name in call.inputs)
    steps: dict[str, Step] = {}
    for call in calls:
        step = Step(call, call.inputs, call.name)
        for name in call.inputs:
            if name in steps and readers[name] == 1 and (fused := _absorb(steps[name], call)):
                step = fused
                del steps[name]
                break
        steps[call.name] = step
    return list(steps.values())


def _choose_bits(steps: list[Step]) -> list[Step]:
    """A tensor has 8 bits only where a reader gains by that and none needs 16."""
    wishes: dict[str, set[int | None]] = collections.defaultdict(set)
    bits = {INPUT: WIDE}
    for step in reversed(steps):
        rule = RULES[type(step.call.layer)]
        bits[step.tail] = NARROW if wishes[step.tail] - {None} == {NARROW} else WIDE
        for name, wish in zip(step.inputs, rule.reads, strict=False):
            wishes[name] |= wishes[step.tail] if rule.writes == SAME else {wish}
    for step in steps:
        writes = RULES[type(step.call.layer)].writes
        bits[step.tail] = bits[step.inputs[0]] if writes == SAME else writes or bits[step.tail]
    return [dataclasses.replace(step, bits=bits[step.tail]) for step in steps]


def _check(calls: list[Call], output: str) -> None:
    outside = "it is computed outside the layers of jaxhar.layers"
    seen = set()
    for call in calls:
        kind = type(call.layer).__name__
        if type(call.layer) not in RULES:
            raise NoIntegerForm(call.name, f"there is no integer op for {kind}")
        if OUTSIDE in call.inputs:
            raise NoIntegerForm(call.name, f"one of its inputs is unknown, as {outside}")
        if call.name in seen:
            raise NoIntegerForm(call.name, "it is called twice; give each use its own layer")
        seen.add(call.name)
    if not calls or output != calls[-1].name:
        raise NoIntegerForm("output", outside)


@functools.lru_cache(maxsize=16)
def plan(module: nn.Module, window: tuple[int, int]) -> tuple[Step, ...]:
    """The steps of the integer model. Raises `NoIntegerForm`."""
    calls, output = trace(module, window)
    _check(calls, output)
    return tuple(_choose_bits(_fuse(calls)))
