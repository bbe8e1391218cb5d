"""For each integer op: the kernel that runs it, its constants, and the memory that it needs.

The layouts and the sizes of scratch are those that the kernels' headers state.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np

from jaxhar.export.syntax import Fields
from jaxhar.integer import ops
from jaxhar.integer.ops import Tensor
from jaxhar.integer.ops.attention import EXPONENTIAL
from jaxhar.integer.ops.base import NARROW, WIDE
from jaxhar.integer.ops.norm import INVERSE_ROOT
from jaxhar.integer.ops.recurrent import SIGMOID, THRESHOLD

_CHANNEL = np.dtype([("multiplier", np.int32), ("offset", np.int32)])
_OVERRIDABLE = ("silu", "gelu")
Inputs = Sequence[Tensor]


@dataclasses.dataclass(frozen=True)
class Call:
    """`jaxhar_<function>(&layer, inputs..., y[, scratch])`.

    Attributes:
        arguments: Which of the node's inputs it takes, in order; None passes a null pointer.
        overwrites: The inputs that the output may lie over, the best first.
        exclusive: It may not lie over an input that is passed twice.
        function: If it is not called by the kernel's name.
    """

    kernel: str
    fields: Fields
    arguments: tuple[int | None, ...] = (0,)
    scratch: int = 0
    overwrites: tuple[int, ...] = ()
    exclusive: bool = False
    function: str | None = None

    def statement(self, layer: str, inputs: Sequence[str], y: str, scratch: str) -> str:
        """The call in C, given the name of its constants and the expression for each address."""
        arguments = ["NULL" if index is None else inputs[index] for index in self.arguments]
        arguments += [y, scratch] if self.scratch else [y]
        return f"jaxhar_{self.function or self.kernel}(&{layer}, {', '.join(arguments)});"


def padded(count: int, multiple: int = 4) -> int:
    return -(-count // multiple) * multiple


def size(tensor: Tensor) -> int:
    return math.prod(tensor.shape)


def _filled(array: np.ndarray, *shape: int) -> np.ndarray:
    return np.pad(array, [(0, new - old) for old, new in zip(array.shape, shape, strict=True)])


def _output_stage(rescale: ops.Rescale, inputs: Inputs) -> Fields:
    outputs = len(rescale.bias)
    channels = np.zeros(padded(outputs), _CHANNEL)
    channels["multiplier"][:outputs] = rescale.multiplier
    channels["offset"][:outputs] = rescale.bias * rescale.multiplier
    return {
        "channels": channels,
        "residual_multiplier": rescale.residual_multiplier,
        "residual_bits": inputs[1].bits if len(inputs) > 1 else 0,
        "shift": rescale.shift,
        "relu": rescale.relu,
        "bits": rescale.bits,
    }


def _with_residual(
    kernel: str, fields: Fields, inputs: Inputs, y: Tensor, *, scratch: int, over_input: bool
) -> Call:
    """A call of a kernel with an output stage, whose second input is optional."""
    residual = 1 if len(inputs) > 1 else None
    over = [residual] if residual and inputs[residual].bits == y.bits else []
    if over_input:
        over.append(0)
    return Call(
        kernel,
        fields,
        arguments=(0, residual),
        scratch=scratch,
        overwrites=tuple(over),
        exclusive=True,
    )


def _softmax_stage(softmax: ops.Softmax) -> Fields:
    names = ("multiplier", "shift", "numerator", "output_shift")
    return {"exponential": EXPONENTIAL} | {name: getattr(softmax, name) for name in names}


@functools.singledispatch
def call_for(op: object, inputs: Inputs, y: Tensor) -> Call | None:
    """How C runs an op. None if its output is its input's bytes."""
    raise NotImplementedError(f"There is no C kernel for {type(op).__name__}.")


@call_for.register
def _reshape(op: ops.Reshape, inputs: Inputs, y: Tensor) -> None:
    return None


@call_for.register
def _normalise(op: ops.Normalise, inputs: Inputs, y: Tensor) -> Call:
    shape = dict(zip(("steps", "channels"), y.shape, strict=True))
    source = np.array(op.source or range(y.shape[1]), np.int32)
    return Call("normalise", shape | dataclasses.asdict(op) | {"source": source})


@call_for.register
def _linear(op: ops.Linear, inputs: Inputs, y: Tensor) -> Call:
    if op.spikes:
        return _synapses(op, inputs, y)
    x, (outputs, taps, features) = inputs[0], op.weights.shape
    dense = (taps, op.stride, op.pad) == (1, 1, 0)
    rows, depth = size(y) // outputs, padded(taps * features)
    steps = rows if dense else x.shape[0]
    weights = _filled(op.weights.reshape(outputs, -1), padded(outputs), depth)
    fields = {
        "weights": weights.reshape(-1, 4, depth // 4, 4).swapaxes(1, 2),
        "rows": rows,
        "outputs": outputs,
        "depth": depth,
        "steps": steps,
        "lanes": size(x) // (steps * features),
        "inputs": features,
        "input_bits": x.bits,
        "taps": taps,
        "stride": op.stride,
        "pad": op.pad,
        "stage": _output_stage(op.rescale, inputs),
    }
    fits = dense and outputs * y.bits <= features * x.bits
    scratch = (10 if rows > 1 else 4) * depth
    return _with_residual("linear", fields, inputs, y, scratch=scratch, over_input=fits)


def _synapses(op: ops.Linear, inputs: Inputs, y: Tensor) -> Call:
    outputs, _, features = op.weights.shape
    columns = padded(outputs, 16)
    weights = _filled(op.weights[:, 0].T.astype(np.int16) + 128, features, columns)
    fields = {
        "weights": np.ascontiguousarray(weights, np.uint8).view("<u4"),
        "rows": size(y) // outputs,
        "inputs": features,
        "outputs": outputs,
        "columns": columns,
        "stage": _output_stage(op.rescale, inputs),
    }
    scratch = 4 * (columns + features)
    return _with_residual("synapses", fields, inputs, y, scratch=scratch, over_input=False)


@call_for.register
def _depthwise(op: ops.Depthwise, inputs: Inputs, y: Tensor) -> Call:
    taps, features = op.weights.shape
    steps = y.shape[0] if len(y.shape) > 1 else 1
    fields = {
        "weights": op.weights,
        "steps": steps,
        "lanes": size(y) // (steps * features),
        "features": features,
        "input_bits": inputs[0].bits,
        "taps": taps,
        "stage": _output_stage(op.rescale, inputs),
    }
    fits = taps == 1 and inputs[0].bits == y.bits
    return _with_residual("depthwise", fields, inputs, y, scratch=4 * features, over_input=fits)


@call_for.register
def _sum(op: ops.Sum, inputs: Inputs, y: Tensor) -> Call:
    fields = {
        "count": size(y),
        "a_multiplier": op.multipliers[0],
        "a_bits": inputs[0].bits,
        "b_multiplier": sum(op.multipliers[1:]),
        "b_bits": inputs[-1].bits,
        "shift": op.shift,
        "bits": y.bits,
    }
    over = tuple(index for index, x in enumerate(inputs) if y.bits <= x.bits)
    return Call("sum", fields, arguments=(0, len(inputs) - 1), overwrites=over)


@call_for.register
def _table(op: ops.Table, inputs: Inputs, y: Tensor) -> Call:
    values = op.values.astype(np.int8 if op.bits == NARROW else np.int16)
    fields = {"values": values, "count": size(y), "bits": op.bits}
    for name, tensor in (("x", inputs[0]), ("y", y)):
        # 15 bits, so that its product with a value fits a word.
        fraction, exponent = math.frexp(tensor.scale)
        fields[f"{name}_multiplier"] = min(round(fraction * 2**15), 2**15 - 1)
        fields[f"{name}_shift"] = 15 - exponent
    function = op.function if op.function in _OVERRIDABLE else None
    return Call("table", fields, overwrites=(0,), function=function)


@call_for.register
def _norm(op: ops.LayerNorm, inputs: Inputs, y: Tensor) -> Call:
    width = y.shape[-1]
    shape = {"inverse_root": INVERSE_ROOT, "rows": size(y) // width, "width": width}
    shape["width_shift"] = width.bit_length() - 1 if width.bit_count() == 1 else -1
    return Call("norm", shape | dataclasses.asdict(op), overwrites=(0,))


@call_for.register
def _attend(op: ops.Attend, inputs: Inputs, y: Tensor) -> Call:
    tokens, width = y.shape[-2:]
    depth, radius = width // op.heads, min(op.radius or tokens, tokens - 1)
    fields = {
        "sequences": size(y) // (tokens * width),
        "tokens": tokens,
        "heads": op.heads,
        "depth": depth,
        "radius": radius,
        "softmax": _softmax_stage(op.softmax),
    }
    span = min(tokens, 2 * radius + 1)
    keys_and_query = padded(depth) * (1 + (tokens if depth % 4 else 0))
    scratch = 8 * span + 2 * (padded(span) + 4) + padded(depth, 8) * padded(tokens) + keys_and_query
    return Call(
        "attend", fields, arguments=(0, 1, 2), scratch=scratch, overwrites=(0,), exclusive=True
    )


@call_for.register
def _pool(op: ops.SoftmaxPool, inputs: Inputs, y: Tensor) -> Call:
    steps, features = inputs[0].shape
    shape = {"steps": steps, "features": features, "bits": y.bits}
    fields = shape | {"softmax": _softmax_stage(op.softmax)}
    return Call("pool", fields, arguments=(0, 1), scratch=5 * steps)


@call_for.register
def _mean(op: ops.Mean, inputs: Inputs, y: Tensor) -> Call:
    shape = {"steps": inputs[0].shape[0], "features": size(y), "input_bits": inputs[0].bits}
    return Call("mean", shape | dataclasses.asdict(op))


@call_for.register
def _maximum(op: ops.MaxPool, inputs: Inputs, y: Tensor) -> Call:
    steps = y.shape[0]
    fields = {"steps": steps, "size": op.size, "features": size(y) // steps, "bits": y.bits}
    return Call("maximum", fields, overwrites=(0,))


@call_for.register
def _swap(op: ops.Swap, inputs: Inputs, y: Tensor) -> Call:
    b, a = y.shape[:2]
    row = size(y) // (a * b) * y.bits // 8
    return Call("move", {"first": 0, "a_count": a, "b_count": b, "bytes": row})


@call_for.register
def _last_step(op: ops.LastStep, inputs: Inputs, y: Tensor) -> Call:
    last, row = inputs[0].shape[0] - 1, size(y) * y.bits // 8
    return Call("move", {"first": last, "a_count": 1, "b_count": 1, "bytes": row})


@call_for.register
def _spectrum(op: ops.Spectrum, inputs: Inputs, y: Tensor) -> Call:
    (bins, _, taps), (frames, channels, _) = op.filters.shape, y.shape
    filters = _filled(op.filters, bins, 2, padded(taps))
    fields = {
        "filters": filters.reshape(bins, 2, -1, 2).swapaxes(1, 2),
        "magnitudes": op.magnitudes,
        "frames": frames,
        "channels": channels,
        "bins": bins,
        "hop": op.hop,
        "size": taps,
        "padded_size": padded(taps),
        "has_mean": op.mean is not None,
        "mean_multiplier": op.mean.multiplier if op.mean else 0,
        "mean_shift": op.mean.shift if op.mean else 0,
        "bits": y.bits,
    }
    return Call("spectrum", fields, scratch=2 * padded(taps) * padded(channels, 3))


@call_for.register
def _recurrence(op: ops.Recurrence, inputs: Inputs, y: Tensor) -> Call:
    drives, _, hidden = op.feedback[0].weights.shape
    state, drive = Tensor((hidden,), WIDE, 1.0), Tensor((drives,), WIDE, 1.0)
    feedback = [_linear(layer, [state], drive) for layer in op.feedback]
    fields = {
        "feedback": [call.fields for call in feedback],
        "sigmoid": SIGMOID,
        "steps": y.shape[0],
        "directions": len(feedback),
        "hidden": hidden,
        "gates": drives // hidden,
        "bits": y.bits,
    }
    scratch = 2 * (2 + drives // hidden) * padded(hidden) + feedback[0].scratch
    return Call("recurrence", fields, scratch=scratch)


@call_for.register
def _neurons(op: ops.LIF, inputs: Inputs, y: Tensor) -> Call:
    steps, neurons = y.shape
    fields = {"beta": op.beta, "steps": steps, "neurons": neurons, "threshold": THRESHOLD}
    return Call("neurons", fields)
