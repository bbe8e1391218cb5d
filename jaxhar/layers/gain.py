"""Automatic gain control, so that a faint movement has a shape that a model can see."""

from jaxtyping import Array, Float

from jaxhar.layers.base import Layer

POWER = -0.75
FLOOR = 0.002
"""In training deviations. It bounds the gain of a constant window."""


class GainControl(Layer):
    """Scales the movement about a window's mean, from a size of `s` to about `s ** 0.25`.

    The size is the mean absolute deviation over all channels, so their ratios are kept. So is the
    mean, which holds gravity.
    """

    def __call__(self, x: Float[Array, "batch time channel"]) -> Float[Array, "batch time channel"]:
        mean = x.mean(1, keepdims=True)
        size = abs(x - mean).mean((1, 2), keepdims=True)
        return mean + (x - mean) * (size + FLOOR) ** POWER
