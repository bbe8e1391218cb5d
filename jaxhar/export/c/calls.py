"""For each integer op: the kernel that runs it, its constants, and the memory that it needs.

The layouts and the sizes of scratch are those that the kernels' headers state.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np
from jaxtyping import Int16

from jaxhar.export.c.assembly import Routine
from jaxhar.export.c.constants import Fields, Macro, WeightsHeader
from jaxhar.export.c.sizes import attention_scratch, padded, size
from jaxhar.integer import ops
from jaxhar.integer.ops import Tensor
from jaxhar.integer.ops.attention import EXPONENTIAL
from jaxhar.integer.ops.base import NARROW, WIDE
from jaxhar.integer.ops.conditioning import FILTER_SHIFT, GAIN_STEPS
from jaxhar.integer.ops.norm import INVERSE_ROOT
from jaxhar.integer.ops.recurrent import SIGMOID, THRESHOLD
from jaxhar.layers.window_statistics import PER_CHANNEL

_CHANNEL = np.dtype([("multiplier", np.int32), ("offset", np.int32)])
_OVERRIDABLE = ("silu", "gelu")
Inputs = Sequence[Tensor]


@dataclasses.dataclass(frozen=True)
class KernelCall:
    """`jaxhar_<kernel>(&layer, inputs..., y[, scratch])`, where `fields` are the layer's.

    Attributes:
        arguments: Which of the node's inputs it takes, in order; None passes a null pointer.
        overwrites: The inputs that the output may lie over, the best first.
        room: The bytes from its output's start that it works in, where those are more.
        exclusive: It may not lie over an input that is passed twice.
        routine: What is called in the kernel's place: a fast path, or `jaxhar_<routine>`.
    """

    kernel: str
    fields: Fields
    arguments: tuple[int | None, ...] = (0,)
    scratch: int = 0
    overwrites: tuple[int, ...] = ()
    exclusive: bool = False
    routine: Routine | str | None = None
    room: int = 0

    def statement(
        self, constants: WeightsHeader, layer: str, inputs: Sequence[str], y: str, scratch: str
    ) -> str:
        """The call in C, given the name of its constants and the expression for each address."""
        arguments = ["NULL" if index is None else inputs[index] for index in self.arguments]
        arguments += [y, scratch] if self.scratch else [y]
        if isinstance(self.routine, Routine):
            function = constants.function(self.routine)
        else:
            function = f"jaxhar_{self.routine or self.kernel}"
        return f"{function}(&{layer}, {', '.join(arguments)});"

    def fast(self, function: str | None = None, **facts: int) -> "KernelCall":
        """With the fast path for its fields, and for any more `facts` that the routine reads."""
        routine = Routine(function or self.kernel, {**self.fields, **facts})
        return dataclasses.replace(self, routine=routine)


def _filled(array: np.ndarray, *shape: int) -> np.ndarray:
    return np.pad(array, [(0, new - old) for old, new in zip(array.shape, shape, strict=True)])


def _channels(rescale: ops.Rescale) -> np.ndarray:
    channels = np.zeros(len(rescale.bias), _CHANNEL)
    channels["multiplier"], channels["offset"] = (
        rescale.multiplier,
        rescale.bias * rescale.multiplier,
    )
    return channels


def _output_stage(rescale: ops.Rescale, inputs: Inputs) -> Fields:
    return {
        "residual_multiplier": rescale.residual_multiplier,
        "residual_bits": inputs[1].bits if len(inputs) > 1 else 0,
        "shift": rescale.shift,
        "relu": rescale.relu,
        "bits": rescale.bits,
    }


def _with_residual(
    kernel: str,
    fields: Fields,
    inputs: Inputs,
    y: Tensor,
    *,
    scratch: int = 0,
    over_input: bool = False,
) -> KernelCall:
    """A call of a kernel with an output stage, whose second input is optional."""
    residual = 1 if len(inputs) > 1 else None
    over = [residual] if residual and inputs[residual].bits == y.bits else []
    if over_input:
        over.append(0)
    return KernelCall(
        kernel,
        fields,
        arguments=(0, residual),
        scratch=scratch,
        overwrites=tuple(over),
        exclusive=True,
    )


def _softmax_stage(softmax: ops.Softmax) -> Fields:
    names = ("multiplier", "shift", "numerator", "output_shift")
    # Longer gaps may be cut to the longest whose index is in the table, if that weighs nothing.
    gap = min(((len(EXPONENTIAL) << softmax.shift) - 1) // max(softmax.multiplier, 1), 2**16 - 1)
    can_cut = gap == 2**16 - 1 or not EXPONENTIAL[gap * softmax.multiplier >> softmax.shift]
    return {"exponential": EXPONENTIAL, "longest_gap": gap if can_cut else 0} | {
        name: getattr(softmax, name) for name in names
    }


@functools.singledispatch
def call_for(op: object, inputs: Inputs, y: Tensor) -> KernelCall | None:
    """How C runs an op. None if its output is its input's bytes.

    An input that is passed twice is the same object both times.
    """
    raise NotImplementedError(f"There is no C kernel for {type(op).__name__}.")


@call_for.register
def _reshape(op: ops.Reshape, inputs: Inputs, y: Tensor) -> None:
    return None


@call_for.register
def _normalise(op: ops.Normalise, inputs: Inputs, y: Tensor) -> KernelCall:
    shape = dict(zip(("steps", "channels"), y.shape, strict=True))
    source = np.array(op.source or range(y.shape[1]), np.int32)
    return KernelCall("normalise", shape | dataclasses.asdict(op) | {"source": source}).fast()


def _dense_fields(
    op: ops.Linear,
    inputs: Inputs,
    y: Tensor,
    *,
    pitch: int,
    uses: int = 1,
    table: ops.Table | None = None,
) -> Fields:
    """`uses` is how often it runs for one window, which tells what is worth unrolling."""
    outputs, taps, features = op.weights.shape
    depth, even = padded(taps * features), padded(outputs, 2)
    weights = _filled(op.weights.reshape(outputs, -1), even, depth).reshape(-1, 2, depth // 4, 4)
    blocks = np.zeros(even // 2, [("weights", np.int8, 2 * depth), ("channels", np.int32, 4)])
    blocks["weights"] = weights.swapaxes(1, 2).reshape(len(blocks), -1)
    blocks["channels"] = _filled(_channels(op.rescale).view(np.int32), 2 * even).reshape(-1, 4)
    stage = dict(_output_stage(op.rescale, inputs))
    if table:
        values = table.values.astype(np.int8)
        overridable = table.function in _OVERRIDABLE
        stage["table"] = Macro(f"{table.function}_table", values) if overridable else values
    fields = {
        "weights": blocks,
        "rows": size(y) // outputs,
        "outputs": outputs,
        "depth": depth,
        "pitch": pitch,
        "input_bits": inputs[0].bits,
        "stage": stage,
    }
    facts = {
        "has_table": bool(table),
        "inputs": features,
        "length": taps * features,
        "block_bytes": blocks.itemsize,
        "uses": uses,
    }
    return fields | {"product": Routine("product", fields | facts)}


@call_for.register
def _linear(op: ops.Linear, inputs: Inputs, y: Tensor) -> KernelCall:
    return _synapses(op, inputs, y) if op.spikes else _dense_or_convolution(op, inputs, y)


def calls_with_table(
    op: object, inputs: Inputs, y: Tensor, then: object, result: Tensor
) -> tuple[KernelCall, KernelCall] | None:
    """For an op whose output only `then` reads: both calls, if the first can do all the work."""
    if not isinstance(op, ops.Linear) or not isinstance(then, ops.Table):
        return None
    if op.spikes or then.bits != NARROW:
        return None
    name = f"{then.function}_looked_up" if then.function in _OVERRIDABLE else "looked_up"
    rest = dataclasses.replace(_table(then, [y], result), routine=name)
    return _dense_or_convolution(op, inputs, y, table=then), rest


def _dense_or_convolution(
    op: ops.Linear, inputs: Inputs, y: Tensor, table: ops.Table | None = None
) -> KernelCall:
    x, (_, taps, features) = inputs[0], op.weights.shape
    if (taps, op.stride, op.pad) == (1, 1, 0):
        dense = _dense_fields(op, inputs, y, pitch=features, table=table)
        scratch = (8 if dense["rows"] > 1 else 4) * dense["depth"]
        return _with_residual("linear", dense, inputs, y, scratch=scratch)
    lanes, tap_bytes = size(x) // (x.shape[0] * features), features * x.bits // 8
    steps_apart = op.stride if lanes == 1 else taps
    dense = _dense_fields(op, inputs, y, pitch=steps_apart * features, table=table)
    fields = {
        "dense": dense,
        "steps": x.shape[0],
        "lanes": lanes,
        "tap_bytes": tap_bytes,
        "taps": taps,
        "stride": op.stride,
        "pad": op.pad,
    }
    scratch = 8 * dense["depth"] + (3 * steps_apart + taps) * tap_bytes
    return _with_residual("convolve", fields, inputs, y, scratch=scratch)


def _synapses(op: ops.Linear, inputs: Inputs, y: Tensor) -> KernelCall:
    outputs, _, features = op.weights.shape
    columns = padded(outputs, 16)
    weights = _filled(op.weights[:, 0].T.astype(np.int16) + 128, features, columns)
    fields = {
        "weights": np.ascontiguousarray(weights, np.uint8).view("<u4"),
        "channels": _channels(op.rescale),
        "rows": size(y) // outputs,
        "inputs": features,
        "outputs": outputs,
        "columns": columns,
        "stage": _output_stage(op.rescale, inputs),
    }
    fields["rescale"] = Routine("synapses_rescale", fields)
    scratch = 4 * (columns + features)
    return _with_residual("synapses", fields, inputs, y, scratch=scratch)


@call_for.register
def _depthwise(op: ops.Depthwise, inputs: Inputs, y: Tensor) -> KernelCall:
    taps, features = op.weights.shape
    steps = y.shape[0] if len(y.shape) > 1 else 1
    fields = {
        "weights": op.weights,
        "channels": _channels(op.rescale),
        "steps": steps,
        "first": 0,
        "rows": steps,
        "lanes": size(y) // (steps * features),
        "features": features,
        "input_bits": inputs[0].bits,
        "taps": taps,
        "stage": _output_stage(op.rescale, inputs),
    }
    fits = taps == 1 and inputs[0].bits == y.bits
    call = _with_residual("depthwise", fields, inputs, y, over_input=fits)
    return call.fast(adds_input=len(inputs) > 1 and inputs[1] is inputs[0])


@call_for.register
def _sum(op: ops.Sum, inputs: Inputs, y: Tensor) -> KernelCall:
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
    return KernelCall("sum", fields, arguments=(0, len(inputs) - 1), overwrites=over).fast()


@call_for.register
def _table(op: ops.Table, inputs: Inputs, y: Tensor) -> KernelCall:
    values = op.values.astype(np.int8 if op.bits == NARROW else np.int16)
    fields = {"values": values, "count": size(y), "bits": op.bits}
    for name, tensor in (("x", inputs[0]), ("y", y)):
        # 15 bits, so that its product with a value fits a word.
        fraction, exponent = math.frexp(tensor.scale)
        fields[f"{name}_multiplier"] = min(round(fraction * 2**15), 2**15 - 1)
        fields[f"{name}_shift"] = 15 - exponent
    steep = np.abs(np.diff(values.astype(int))).max() >= 2**15
    function = op.function if op.function in _OVERRIDABLE else None
    return KernelCall("table", fields, overwrites=(0,)).fast(function, steep=steep)


@call_for.register
def _norm(op: ops.LayerNorm, inputs: Inputs, y: Tensor) -> KernelCall:
    width = y.shape[-1]
    shape = {"inverse_root": INVERSE_ROOT, "rows": size(y) // width, "width": width}
    shape["width_shift"] = width.bit_length() - 1 if width.bit_count() == 1 else -1
    fields = shape | dataclasses.asdict(op) | {"gain": _filled(op.gain, padded(width, 2))}
    return KernelCall("norm", fields, overwrites=(0,)).fast()


@call_for.register
def _attend(op: ops.Attend, inputs: Inputs, y: Tensor) -> KernelCall:
    tokens, width = y.shape[-2:]
    depth, radius = width // op.heads, min(op.radius or tokens, tokens - 1)
    fields = {
        "sequences": size(y) // (tokens * width),
        "tokens": tokens,
        "queries": tokens,
        "first": 0,
        "heads": op.heads,
        "depth": depth,
        "radius": radius,
        "softmax": _softmax_stage(op.softmax),
    }
    start = attention_scratch(tokens, radius).values
    scratch = start + padded(depth) * padded(tokens)
    call = KernelCall(
        "attend", fields, arguments=(0, 1, 2), scratch=scratch, overwrites=(0,), exclusive=True
    )
    return call.fast()


@call_for.register
def _pool(op: ops.SoftmaxPool, inputs: Inputs, y: Tensor) -> KernelCall:
    steps, features = inputs[0].shape
    shape = {"steps": steps, "features": features, "bits": y.bits}
    fields = shape | {"softmax": _softmax_stage(op.softmax)}
    return KernelCall("pool", fields, arguments=(0, 1), scratch=5 * steps).fast()


@call_for.register
def _mean(op: ops.Mean, inputs: Inputs, y: Tensor) -> KernelCall:
    shape = {"steps": inputs[0].shape[0], "features": size(y), "input_bits": inputs[0].bits}
    return KernelCall("mean", shape | dataclasses.asdict(op) | {"is_first": True, "is_last": True})


@call_for.register
def _maximum(op: ops.MaxPool, inputs: Inputs, y: Tensor) -> KernelCall:
    steps = y.shape[0]
    fields = {"steps": steps, "size": op.size, "features": size(y) // steps, "bits": y.bits}
    return KernelCall("maximum", fields, overwrites=(0,))


@call_for.register
def _swap(op: ops.Swap, inputs: Inputs, y: Tensor) -> KernelCall:
    b, a = y.shape[:2]
    row = size(y) // (a * b) * y.bits // 8
    return KernelCall("move", {"first": 0, "a_count": a, "b_count": b, "bytes": row})


@call_for.register
def _last_step(op: ops.LastStep, inputs: Inputs, y: Tensor) -> KernelCall:
    last, row = inputs[0].shape[0] - 1, size(y) * y.bits // 8
    return KernelCall("move", {"first": last, "a_count": 1, "b_count": 1, "bytes": row})


def _filter_rows(filters: Int16[np.ndarray, "bin 2 size"]) -> Int16[np.ndarray, "filter value"]:
    """One row for each bin that is not the exact mirror of an earlier one."""
    bins, _, taps = filters.shape
    alternating = (-1) ** np.arange(taps)
    mirrors = filters * np.stack([alternating, -alternating])
    rows, left = [], list(range(bins))
    while left:
        index = left.pop(0)
        mirror = bins - 1 - index
        if mirror in left and np.array_equal(mirrors[index], filters[mirror]):
            left.remove(mirror)
        else:
            mirror = 0
        by_parity = _filled(filters[index], 2, padded(taps)).reshape(2, -1, 2, 2)
        rows.append([*by_parity.transpose(3, 1, 0, 2).ravel(), index, mirror])
    return np.array(rows, np.int16)


@call_for.register
def _spectrum(op: ops.Spectrum, inputs: Inputs, y: Tensor) -> KernelCall:
    (bins, _, taps), (frames, channels, _) = op.filters.shape, y.shape
    filters = _filter_rows(op.filters)
    fields = {
        "filters": filters,
        "magnitudes": op.magnitudes,
        "frames": frames,
        "channels": channels,
        "bins": bins,
        "filter_count": len(filters),
        "hop": op.hop,
        "size": taps,
        "padded_size": padded(taps),
        "has_mean": op.mean is not None,
        "mean_multiplier": op.mean.multiplier if op.mean else 0,
        "mean_shift": op.mean.shift if op.mean else 0,
        "bits": y.bits,
    }
    return KernelCall("spectrum", fields, scratch=6 * padded(taps) + 24).fast()


@call_for.register
def _recurrence(op: ops.Recurrence, inputs: Inputs, y: Tensor) -> KernelCall:
    drives, _, hidden = op.feedback[0].weights.shape
    state, drive = Tensor((hidden,), WIDE, 1.0), Tensor((drives,), WIDE, 1.0)
    steps, at_rest = y.shape[0], np.zeros((1, hidden), np.int32)
    fields = {
        "feedback": [
            _dense_fields(layer, [state], drive, pitch=hidden, uses=steps) for layer in op.feedback
        ],
        "sigmoid": SIGMOID,
        "steps": steps,
        "directions": len(op.feedback),
        "hidden": hidden,
        "padded": padded(hidden),
        "gates": drives // hidden,
        "starts_quiet": not any(layer(at_rest).any() for layer in op.feedback),
        "bits": y.bits,
    }
    scratch = (2 * (2 + drives // hidden) + 4) * padded(hidden)
    return KernelCall(
        "recurrence", fields | {"step": Routine(f"{op.cell}_step", fields)}, scratch=scratch
    )


@call_for.register
def _neurons(op: ops.LIF, inputs: Inputs, y: Tensor) -> KernelCall:
    steps, neurons = y.shape
    fields = {"beta": op.beta, "steps": steps, "neurons": neurons, "threshold": THRESHOLD}
    return KernelCall("neurons", fields).fast()


@call_for.register
def _sparse(op: ops.Sparse, inputs: Inputs, y: Tensor) -> KernelCall:
    weights, rescale = op.dense.weights[:, 0], op.dense.rescale
    outputs, features = weights.shape
    fields = {
        "weights": np.append(weights[weights != 0], np.int8(0)),  # C has no empty arrays
        "present": np.packbits(weights != 0, axis=1, bitorder="little"),
        "channels": _channels(rescale),
        "rows": size(y) // outputs,
        "inputs": features,
        "outputs": outputs,
        "input_bits": inputs[0].bits,
        "stage": _output_stage(rescale, inputs),
    }
    return _with_residual("sparse", fields, inputs, y, scratch=2 * padded(features))


@call_for.register
def _denoise(op: ops.Denoise, inputs: Inputs, y: Tensor) -> KernelCall:
    (count, taps), (steps, channels) = op.filters.shape, y.shape
    fields = {"filters": op.filters, "count": count, "taps": taps, "shift": FILTER_SHIFT}
    shape = {"steps": steps, "channels": channels}
    return KernelCall("denoise", fields | shape, scratch=2 * padded(steps), overwrites=(0,))


@call_for.register
def _gain(op: ops.GainControl, inputs: Inputs, y: Tensor) -> KernelCall:
    steps, channels = y.shape
    shape = {"mantissa_bits": GAIN_STEPS, "steps": steps, "channels": channels}
    return KernelCall("gain", dataclasses.asdict(op) | shape, scratch=4 * channels, overwrites=(0,))


@call_for.register
def _statistics(op: ops.Statistics, inputs: Inputs, y: Tensor) -> KernelCall:
    steps, features = inputs[0].shape
    scaling = {name: np.array(values, np.int32) for name, values in vars(op).items()}
    return KernelCall("statistics", scaling | {"steps": steps, "features": features})


@call_for.register
def _offset(op: ops.AddConstant, inputs: Inputs, y: Tensor) -> KernelCall:
    multipliers = dict(zip(("x_multiplier", "values_multiplier"), op.multipliers, strict=True))
    fields = {"values": op.values, "count": size(y), "shift": op.shift}
    return KernelCall("offset", fields | multipliers, overwrites=(0,))


@call_for.register
def _window_statistics(op: ops.WindowStatistics, inputs: Inputs, y: Tensor) -> KernelCall:
    (steps, channels), (filters, taps, _) = inputs[0].shape, op.weights.shape
    depth, filter_steps = padded(taps * channels), (steps - taps) // op.stride + 1
    weights = _filled(op.weights.reshape(filters, taps * channels), filters, depth)
    channel_place, filter_place = PER_CHANNEL * channels, padded(size(y), 2)
    fields = {
        "weights": weights.reshape(-1, 2, 2).swapaxes(1, 2).ravel() if filters else 0,
        "channel_lags": np.array([*op.channel_lags, 0], np.int16),
        "filter_lags": np.array([*op.filter_lags, 0], np.int16) if filters else 0,
        "steps": steps,
        "channels": channels,
        "channel_place": channel_place,
        "filter_steps": filter_steps,
        "filters": filters,
        "filter_place": filter_place,
        "depth": depth,
        "pitch": op.stride * channels,
    }
    for name in ("fraction_bits", "floor", "offset", "multiplier", "shift"):
        fields[name] = getattr(op, name)
    room = max(channel_place + steps, filter_place + (filter_steps if filters else 0))
    return KernelCall("window_statistics", fields, room=2 * room).fast()


@call_for.register
def _invariants(op: ops.Invariants, inputs: Inputs, y: Tensor) -> KernelCall:
    steps, channels = inputs[0].shape
    fields = {"steps": steps, "channels": channels, "softness": op.softness}
    return KernelCall("invariants", fields, overwrites=(0,) if y.shape == inputs[0].shape else ())
