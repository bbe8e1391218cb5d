"""Small steps that several export forms share."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar.layers import Layer

_ROOT_RATES = 0.02 * 8.0 ** np.arange(6)


def parameter(layer: Layer, name: str) -> np.ndarray:
    """A trained value. Arithmetic on it is NumPy's, and leaves no operator in the file."""
    return np.asarray(layer.get_variable("params", name))


def last_axis_mean(x: Float[Array, "*rows feature"]) -> Float[Array, "*rows 1"]:
    """As a dense layer, for which microcontrollers have a fast kernel."""
    return x @ np.full((x.shape[-1], 1), 1 / x.shape[-1], np.float32)


def along_time(x: Array, kernel: np.ndarray, stride: int, pad: int) -> Array:
    """A 2-D convolution one channel wide. `kernel` is `[tap, input of a group, output]`."""
    return jax.lax.conv_general_dilated(
        x.reshape(*x.shape[:2], -1, x.shape[-1]),
        jnp.asarray(kernel[:, None]),
        (stride, 1),
        ((pad, pad), (0, 0)),
        dimension_numbers=("NHWC", "HWIO", "NHWC"),
        feature_group_count=x.shape[-1] // kernel.shape[1],
    )


def magnitude(real: Array, imaginary: Array) -> Array:
    """The larger of two lines in the larger and the smaller part: within 1.1%."""
    a, b = jnp.abs(real), jnp.abs(imaginary)
    large, small = jnp.maximum(a, b), jnp.minimum(a, b)
    return jnp.maximum(0.99 * large + 0.197 * small, 0.84 * large + 0.561 * small)


@functools.cache
def _root_weights() -> list[float]:
    x = np.geomspace(2e-3, 50, 200)
    relative = np.tanh(np.outer(x, _ROOT_RATES)) / np.sqrt(x)[:, None]
    return np.linalg.lstsq(relative, np.ones_like(x))[0].tolist()


def tanh_root(x: Array) -> Array:
    """A square root from tanh curves, each for one stretch of sizes: within 2% from 0.002 to 50.

    `x * rsqrt(x)` is shorter, but LiteRT's 16-bit RSQRT is a table too coarse for small values.
    """
    rates = _ROOT_RATES.tolist()
    terms = (w * jnp.tanh(rate * x) for w, rate in zip(_root_weights(), rates, strict=True))
    return functools.reduce(jnp.add, terms)
