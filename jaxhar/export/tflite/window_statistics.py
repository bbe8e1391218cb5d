"""The export forms of `WindowStatistics` and `Invariants`: exact ones, and ones for integers, which
have no logarithm, square root or division."""

import functools
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
import scipy.special
from jaxtyping import Array, Float

from jaxhar.arrays import Signals
from jaxhar.export.tflite.blocks import along_time, magnitude, parameter
from jaxhar.layers import Invariants, WindowStatistics
from jaxhar.layers.invariants import SOFTNESS
from jaxhar.layers.window_statistics import FLOOR, at_filter_length, channel_lags, filter_lags

Function = Callable[[Array], Array]
_LOG_RATES = 0.03 * 3.0 ** np.arange(9)
_RECIPROCAL_RATES = -0.03 * 3.0 ** np.arange(8)
_SIZES = np.append(0, np.geomspace(1e-3, 40, 300))  # in training deviations


def _curves(curve: Function, size: Array, rates: np.ndarray, weights: np.ndarray) -> Array:
    """A weighted sum of one curve at several rates, each of which serves one stretch of sizes."""
    return (curve(size[..., None] * rates.astype(np.float32)) * weights.astype(np.float32)).sum(-1)


@functools.cache
def _log_weights() -> np.ndarray:
    rise = np.log2(_SIZES / FLOOR + 1)
    return np.linalg.lstsq(np.tanh(np.outer(_SIZES, _LOG_RATES)), rise)[0]


def tanh_log(size: Array) -> Array:
    """`log2(size + FLOOR)`, to within 0.05."""
    return _curves(jnp.tanh, size, _LOG_RATES, _log_weights()) + float(np.log2(FLOOR))


@functools.cache
def _reciprocal_weights() -> np.ndarray:
    curves = scipy.special.expit(np.outer(_SIZES, _RECIPROCAL_RATES))
    return np.linalg.lstsq((_SIZES[:, None] + SOFTNESS) * curves, np.ones_like(_SIZES))[0]


def _sigmoid_reciprocal(size: Array) -> Array:
    """`1 / (size + SOFTNESS)`, to within 3%."""
    return _curves(jax.nn.sigmoid, size, _RECIPROCAL_RATES, _reciprocal_weights())


def _highest(x: Signals) -> Float[Array, "1 1 signal"]:
    span = (1, x.shape[1], 1, 1)
    return jax.lax.reduce_window(x[:, :, None], -np.inf, jax.lax.max, span, span, "VALID")[:, 0]


def _described(
    x: Signals, lags: Sequence[int], log: Function, *, with_mean: bool
) -> Float[Array, "1 signal*statistic"]:
    mean = x.mean(1, keepdims=True)
    differences = [x - mean, *(x[:, lag:] - x[:, :-lag] for lag in lags)]
    logs = log(
        jnp.concatenate([jnp.abs(change).mean(1, keepdims=True) for change in differences], 1)
    )
    levels = [_highest(x), mean - _highest(mean - x), *([mean] if with_mean else [])]
    rows = jnp.concatenate([*levels, logs[:, :1], logs[:, 1:] - logs[:, :1]], axis=1)
    return rows[0].T.reshape(1, -1)


def _statistics(layer: WindowStatistics, x: Signals, log: Function) -> Float[Array, "1 statistic"]:
    of_channels = _described(x, channel_lags(x.shape[1]), log, with_mean=True)
    if not layer.filters:
        return of_channels
    kernel = at_filter_length(parameter(layer, "kernel"))
    y = along_time(x, kernel.reshape(layer.size, -1, layer.filters), layer.stride, pad=0)[:, :, 0]
    of_filters = _described(y, filter_lags(y.shape[1]), log, with_mean=False)
    return jnp.concatenate([of_channels, of_filters], axis=1)


def exact(layer: WindowStatistics, x: Signals) -> Float[Array, "1 statistic"]:
    return _statistics(layer, x, lambda size: jnp.log2(size + FLOOR))


def without_logarithms(layer: WindowStatistics, x: Signals) -> Float[Array, "1 statistic"]:
    return _statistics(layer, x, tanh_log)


def _dot(a: Signals, b: Signals) -> Float[Array, "1 time 1"]:
    return (a * b).sum(-1, keepdims=True)


def _length(v: Signals) -> Float[Array, "1 time 1"]:
    """With no squares, in which a still window would vanish."""
    return magnitude(magnitude(v[..., :1], v[..., 1:2]), v[..., 2:])


def invariants_without_roots(layer: Invariants, x: Signals) -> Signals:
    acc, gyro = x[..., :3], x[..., 3:]
    mean = acc.mean(1, keepdims=True)
    up = mean * jax.lax.rsqrt(_dot(mean, mean) + 1e-6)
    lift = _dot(acc - mean, up)
    sway = acc - mean - lift * up
    vertical, across = _dot(mean, up) + lift, _length(sway)
    square = vertical * vertical + across * across
    channels = [vertical, across, square * jax.lax.rsqrt(square + 1e-6)]
    if gyro.size:
        spin = _dot(gyro, up)
        tilt = gyro - spin * up
        heading = sway * _sigmoid_reciprocal(across + _length(tilt))
        turned = [jnp.roll(vector, shift, -1) for vector in (up, heading) for shift in (-1, 1)]
        sideways = turned[0] * turned[3] - turned[1] * turned[2]
        channels += [spin, _length(tilt), _dot(heading, tilt), _dot(sideways, tilt)]
    return jnp.concatenate(channels, axis=-1)
