"""Each layer's export form: its maths in operators that TFLite Micro has, for one window.

The forms take the place of the layers while a model runs, so no model is written again. Float
files use `EXACT`, which differs from the trained layers by rounding alone. The integer file uses
`INTEGER`, which also does without the square root, and keeps ranges narrow.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar import layers
from jaxhar.export.tflite import spectrum, window_statistics
from jaxhar.export.tflite.blocks import along_time, last_axis_mean, parameter, tanh_root
from jaxhar.export.tflite.folding import fold_batch_norms
from jaxhar.export.tflite.recurrent import unrolled
from jaxhar.layers.attention import visible
from jaxhar.layers.gain import FLOOR
from jaxhar.layers.linear import folded
from jaxhar.layers.norm import EPSILON
from jaxhar.layers.spiking import THRESHOLD
from jaxhar.layers.trace import trace
from jaxhar_datasets.errors import UserError

Forms = Mapping[type[layers.Layer], Callable[..., Array] | None]
"""A form takes the bound layer and its inputs. None stands for a layer that converts as it is."""

_HIDDEN = -1000.0  # far under any score, and small enough to share an integer sum with one
_STEEPNESS = 512.0  # a spike is nearly 0 or 1 once the voltage is 0.01 from the threshold


def _bias(layer: layers.Dense | layers.Conv, y: Array) -> Array:
    return y + parameter(layer, "bias") if layer.has_variable("params", "bias") else y


def _dense(layer: layers.Dense, x: Array) -> Array:
    return _bias(layer, x @ parameter(layer, "kernel"))


def _standardised_dense(layer: layers.StandardisedDense, x: Array) -> Array:
    kernel, bias = folded({**layer.variables["params"], **layer.variables["batch_stats"]})
    return x @ kernel + bias


def _conv(layer: layers.Conv, x: Array) -> Array:
    kernel = parameter(layer, "kernel").reshape(layer.size, -1, layer.features)
    y = _bias(layer, along_time(x, kernel, layer.stride, layer.pad))
    return y.reshape(*y.shape[:2], *x.shape[2:-1], layer.features)


def _depthwise(layer: layers.Depthwise, x: Array) -> Array:
    y = along_time(x, parameter(layer, "kernel")[:, None], 1, layer.size // 2)
    return (y + parameter(layer, "bias")).reshape(x.shape)


def _batch_norm(layer: layers.BatchNorm, x: Array) -> Array:
    mean, variance = (layer.variables["batch_stats"][name] for name in ("mean", "variance"))
    gain = parameter(layer, "gain") / np.sqrt(variance + np.float32(EPSILON))
    return x * gain + (parameter(layer, "bias") - mean * gain)


def _layer_norm(layer: layers.LayerNorm, x: Array) -> Array:
    x = x - last_axis_mean(x)
    x = x * jax.lax.rsqrt(last_axis_mean(x * x) + EPSILON)
    return x * parameter(layer, "gain") + parameter(layer, "bias")


def _layer_norm_in_two_steps(layer: layers.LayerNorm, x: Array) -> Array:
    """The same maths. A rough first step brings every variance near 1, where integers are good.

    Between still and lively windows, variances differ more than LiteRT's RSQRT table can span.
    """
    x = x - last_axis_mean(x)
    root = jax.lax.rsqrt(last_axis_mean(jnp.abs(x)) + math.sqrt(EPSILON))
    rough = root * root
    x = x * rough
    x = x * jax.lax.rsqrt(last_axis_mean(x * x) + rough * rough * EPSILON)
    return x * parameter(layer, "gain") + parameter(layer, "bias")


def _gain_control(layer: layers.GainControl, x: Array, root: Callable = jnp.sqrt) -> Array:
    mean = x.mean(1, keepdims=True)
    size = last_axis_mean(jnp.abs(x - mean).mean(1, keepdims=True))
    factor = jax.lax.rsqrt(root(size + FLOOR))  # the power -1/4
    return mean + (x - mean) * (factor * factor * factor)


def _activation(layer: layers.Activation, x: Array) -> Array:
    if layer.function == "gelu":  # JAX's tanh formula, by tanh(u) = 2 sigmoid(2u) - 1
        slope = math.sqrt(8 / math.pi)
        return x * jax.nn.sigmoid(x * (x * x * (0.044715 * slope) + slope))
    return layers.elementwise.FUNCTIONS[layer.function](x)


def _max_pool(layer: layers.MaxPool, x: Array) -> Array:
    span = (1, layer.size, 1, 1)
    image = x.reshape(*x.shape[:2], -1, x.shape[-1])
    y = jax.lax.reduce_window(image, -np.inf, jax.lax.max, span, span, "VALID")
    return y.reshape(*y.shape[:2], *x.shape[2:])


def _weighted(scores: Float[Array, "row query key"], values: Float[Array, "row key f"]) -> Array:
    if scores.shape[-1] == 1:  # the converter does not know this for a softmax, and leaves an EXP
        return values
    return jnp.einsum("bqk,bkf->bqf", jax.nn.softmax(scores), values)


def _attend(layer: layers.Attend, *inputs: Array) -> Array:
    """Head by head, so that the arena holds one square of scores at a time."""
    length, width = inputs[0].shape[-2:]
    size, seen = width // layer.heads, visible(length, layer.radius)
    query, key, value = (x.reshape(-1, length, width) for x in inputs)
    query = query * (1 / math.sqrt(size))
    heads = []
    for start in range(0, width, size):
        q, k, v = (x[..., start : start + size] for x in (query, key, value))
        scores = jnp.einsum("bqf,bkf->bqk", q, k)
        if not seen.all():
            scores = scores + np.where(seen, 0, _HIDDEN).astype(np.float32)
        heads.append(_weighted(scores, v))
    return jnp.concatenate(heads, axis=-1).reshape(inputs[0].shape)


def _softmax_pool(layer: layers.SoftmaxPool, x: Array, scores: Array) -> Array:
    return _weighted(scores.reshape(1, 1, -1), x).reshape(1, -1)


def _fires(excess: Array) -> Array:
    return (excess > 0).astype(excess.dtype)


def _fires_steeply(excess: Array) -> Array:
    """Integer kernels cannot turn a comparison back into a number, so a sigmoid stands in."""
    return jax.nn.sigmoid(_STEEPNESS * excess)


def _neurons(layer: layers.LIF, current: Array, fires: Callable[[Array], Array] = _fires) -> Array:
    """Unrolled, in terms of each voltage's excess over the threshold."""
    beta = 1 / (1 + np.exp(-parameter(layer, "beta_logit")))
    drive = current[0] - (1 - beta) * THRESHOLD
    excess, spikes = current[0, :1] - THRESHOLD, list[Array]()
    for step in range(current.shape[1]):
        if step:
            excess = beta * (excess - spikes[-1]) + drive[step : step + 1]
        spikes.append(fires(excess))
    return jnp.concatenate(spikes)[None]


EXACT: Forms = {
    layers.Activation: _activation,
    layers.Add: None,
    layers.Attend: _attend,
    layers.BatchNorm: _batch_norm,
    layers.Conv: _conv,
    layers.Denoise: None,
    layers.Dense: _dense,
    layers.Depthwise: _depthwise,
    layers.GainControl: _gain_control,
    layers.Invariants: None,
    layers.LastStep: None,
    layers.LayerNorm: _layer_norm,
    layers.LIF: _neurons,
    layers.MaxPool: _max_pool,
    layers.MeanPool: None,
    layers.Positions: None,
    layers.Recurrence: unrolled,
    layers.Reshape: None,
    layers.SoftmaxPool: _softmax_pool,
    layers.Spectrum: spectrum.exact,
    layers.StandardisedDense: _standardised_dense,
    layers.StatisticsPool: None,
    layers.SwapTimeAndChannel: None,
    layers.WindowStatistics: window_statistics.exact,
}
INTEGER: Forms = {
    **EXACT,
    layers.GainControl: functools.partial(_gain_control, root=tanh_root),
    layers.Invariants: window_statistics.invariants_without_roots,
    layers.LayerNorm: _layer_norm_in_two_steps,
    layers.LIF: functools.partial(_neurons, fires=_fires_steeply),
    layers.Spectrum: spectrum.without_roots,
    layers.WindowStatistics: window_statistics.without_logarithms,
}


def check_layers(module: nn.Module, window: tuple[int, int]) -> None:
    """Raises if a layer of the model has no export form, and names it."""
    for call in trace(module, window)[0]:
        if type(call.layer) not in EXACT:
            raise UserError(
                f"The layer '{call.name}' ({type(call.layer).__name__}) has no TFLite form. "
                "Try --to=c, or train a model without that layer."
            )


def export_form(
    module: nn.Module, variables: Any, forms: Forms
) -> Callable[[Float[Array, "1 time channel"]], Float[Array, "1 class"]]:
    """The model as a function of one normalised window, with `forms` in place of its layers."""

    def classify(x: Float[Array, "1 time channel"]) -> Any:
        constants, done = fold_batch_norms(module, variables, x.shape[1:])

        def intercept(call: Callable[..., Any], args: Any, kwargs: Any, context: Any) -> Any:
            layer = context.module
            if context.method_name != "__call__" or not (form := forms.get(type(layer))):
                return call(*args, **kwargs)
            return args[0] if layer.path in done else form(layer, *args)

        with nn.intercept_methods(intercept):
            return module.apply(constants, x, train=False)

    return classify
