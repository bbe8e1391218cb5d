"""Layers that can run on a few steps of time at once: what such a part reads, and its call."""

import dataclasses
from typing import Any, NamedTuple

from jaxhar.export.c.calls import Inputs, KernelCall, call_for
from jaxhar.export.c.sizes import padded, size
from jaxhar.integer import ops
from jaxhar.integer.ops import Tensor

STEP_MULTIPLE = 4
"""Every part but a layer's last has a multiple of so many steps, which the fast paths count on."""
_STEP_BY_STEP = ops.Normalise, ops.Sum, ops.Table, ops.LayerNorm, ops.Mean


class Reach(NamedTuple):
    """The steps of an input that one step of the output reads."""

    taps: int = 1
    stride: int = 1
    pad: int = 0

    def of(self, part: range, steps: int) -> range:
        stop = (part.stop - 1) * self.stride - self.pad + self.taps
        return range(max(part.start * self.stride - self.pad, 0), min(stop, steps))


def reaches(op: object, inputs: Inputs) -> list[Reach] | None:
    """For each input. None if the op must see all of time at once."""
    same = [Reach()] * len(inputs)
    if len(inputs[0].shape) < 2:
        return None
    if isinstance(op, ops.Linear):
        return [Reach(op.weights.shape[1], op.stride, op.pad), *same[1:]]
    if isinstance(op, ops.Depthwise):
        return [Reach(len(op.weights), pad=len(op.weights) // 2), *same[1:]]
    if isinstance(op, ops.MaxPool):
        return [Reach(op.size, stride=op.size)]
    if isinstance(op, ops.Attend) and len(inputs[0].shape) == 2:
        radius = padded(op.radius, STEP_MULTIPLE)
        band = Reach(2 * radius + 1, pad=radius)
        return [Reach(), band, band] if 0 < op.radius < inputs[0].shape[0] - 1 else None
    return same if isinstance(op, (*_STEP_BY_STEP, ops.Attend)) else None


def steps_of(op: object, inputs: Inputs, y: Tensor) -> int:
    """How many steps the op works through. A mean's are those of its input."""
    return (inputs[0] if isinstance(op, ops.Mean) else y).shape[0]


def _changed(call: KernelCall, **fields: Any) -> KernelCall:
    return dataclasses.replace(call, fields={**call.fields, **fields})


def part_call(op: object, inputs: Inputs, y: Tensor, whole: KernelCall, part: range) -> KernelCall:
    """Each of its inputs starts at the first step that it reads, and its output at `part`."""
    fields, steps, reach = whole.fields, steps_of(op, inputs, y), reaches(op, inputs)
    assert reach is not None
    read = reach[0].of(part, inputs[0].shape[0])
    if isinstance(op, ops.Mean):
        return _changed(
            whole, steps=len(part), is_first=part.start == 0, is_last=part.stop == steps
        )
    if isinstance(op, ops.Linear):
        rows = size(y) // (steps * len(op.weights)) * len(part)
        if whole.kernel != "convolve":
            return _changed(whole, rows=rows)
        pad = max(op.pad - part.start * op.stride, 0)
        return _changed(whole, dense=fields["dense"] | {"rows": rows}, steps=len(read), pad=pad)
    if isinstance(op, ops.Depthwise):
        call = _changed(whole, steps=len(read), first=part.start - read.start, rows=len(part))
        return call.fast(adds_input=len(inputs) > 1 and inputs[1] is inputs[0])
    if isinstance(op, ops.Attend):
        if len(y.shape) > 2:
            return _changed(whole, sequences=fields["sequences"] // steps * len(part))
        keys = reach[1].of(part, steps)
        call = _changed(whole, tokens=len(keys), queries=len(part), first=part.start - keys.start)
        unseen = padded(fields["depth"]) * (padded(steps) - padded(len(keys)))
        return dataclasses.replace(call, scratch=whole.scratch - unseen)
    shorter = call_for(op, [_cut(x, len(read)) for x in inputs], _cut(y, len(part)))
    assert shorter is not None
    return _changed(whole, **shorter.fields) if isinstance(whole.routine, str) else shorter


def _cut(tensor: Tensor, steps: int) -> Tensor:
    return dataclasses.replace(tensor, shape=(steps, *tensor.shape[1:]))
