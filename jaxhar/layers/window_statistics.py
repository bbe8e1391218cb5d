"""A window as a short list of statistics, most of them logarithms."""

from collections.abc import Sequence
from typing import TypeVar

import flax.linen as nn
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar.layers.sliding import count_steps, taps

FLOOR = 0.004
"""In training deviations. It is added before each logarithm, so a dead channel has one too."""
FILTER_LENGTH = 0.5
"""Of each filter's weights as a vector. A filter's output then fits the range of its input."""
_LAGS, _FILTER_LAG = 4, 2
PER_CHANNEL = 4 + _LAGS
"""How many statistics a channel gives."""
_Kernel = TypeVar("_Kernel", Array, np.ndarray)


def channel_lags(steps: int) -> tuple[int, ...]:
    """In a geometric row from one step to a quarter of the window, and distinct if they can be."""
    count_steps(steps, 2, 1)  # refuses a single step, which has no change
    lags = (max(round((steps / 4) ** (index / (_LAGS - 1))), index + 1) for index in range(_LAGS))
    return tuple(min(lag, steps - 1) for lag in lags)


def filter_lags(steps: int) -> tuple[int, ...]:
    """For a filter that gives so many steps."""
    count_steps(steps, 2, 1)
    return (min(_FILTER_LAG, steps - 1),)


def at_filter_length(kernel: _Kernel) -> _Kernel:
    """The filters that a kernel of `[tap, filter]` stands for."""
    return kernel * FILTER_LENGTH / ((kernel * kernel).sum(0) + 1e-12) ** 0.5


def _statistics(
    x: Float[Array, "batch time signal"], lags: Sequence[int], *, with_mean: bool
) -> Float[Array, "batch signal*statistic"]:
    def size(differences: Float[Array, "batch step signal"]) -> Float[Array, "batch signal"]:
        return jnp.log2(abs(differences).mean(1) + FLOOR)

    mean = x.mean(1)
    deviation = size(x - mean[:, None])
    levels = [x.max(1), x.min(1), mean] if with_mean else [x.max(1), x.min(1)]
    changes = [size(x[:, lag:] - x[:, :-lag]) - deviation for lag in lags]
    return jnp.stack([*levels, deviation, *changes], axis=-1).reshape(len(x), -1)


class WindowStatistics(Layer):
    """Statistics over time, of each channel and then of each of a few learnt filters.

    A channel gives eight: its highest and its lowest value, its mean, the binary logarithm of its
    mean absolute deviation, and for each of `channel_lags` the logarithm of its mean absolute
    change over that deviation. A filter gives four: it has no mean, and one lag.

    Attributes:
        filters: Each mixes `size` steps of all channels, and moves on by `stride`.
    """

    filters: int = 0
    size: int = 4
    stride: int = 2

    @nn.compact
    def __call__(self, x: Float[Array, "batch time channel"]) -> Float[Array, "batch statistic"]:
        of_channels = _statistics(x, channel_lags(x.shape[1]), with_mean=True)
        if not self.filters:
            return of_channels
        shape = self.size * x.shape[-1], self.filters
        kernel = at_filter_length(self.param("kernel", nn.initializers.lecun_normal(), shape))
        filtered = jnp.concatenate(taps(x, self.size, self.stride, pad=0), axis=-1) @ kernel
        of_filters = _statistics(filtered, filter_lags(filtered.shape[1]), with_mean=False)
        return jnp.concatenate([of_channels, of_filters], axis=-1)

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        """Each term of a statistic's sum counts as one too."""
        steps, channels = source
        if not self.filters:
            return steps * result[0]
        filtered = count_steps(steps, self.size, self.stride)
        per_filter = self.size * channels + (result[0] - PER_CHANNEL * channels) // self.filters
        return steps * PER_CHANNEL * channels + filtered * self.filters * per_filter
