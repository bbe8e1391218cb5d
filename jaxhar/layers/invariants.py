"""Channels that stay the same however the sensor is turned."""

import flax.linen as nn
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar_datasets.errors import UserError

SOFTNESS = 0.05
"""In training deviations. It keeps the noise of a still sensor from looking like a direction."""
_MACS_PER_SENSOR = 15
Vectors = Float[Array, "batch time 3"]


def _dot(a: Vectors, b: Vectors) -> Float[Array, "batch time 1"]:
    return (a * b).sum(-1, keepdims=True)


def _length(v: Vectors) -> Float[Array, "batch time 1"]:
    return jnp.sqrt(_dot(v, v) + 1e-12)


class Invariants(Layer):
    """Describes each sample against the vertical, which is the window's mean acceleration.

    An accelerometer's x, y and z give three channels: the part along the vertical, the length of
    the horizontal rest, and the whole length. A gyroscope's after them give four more: the same
    first two, and the dot and cross products of the two horizontal parts, over their lengths' sum.

    It must read the model's input. A run that has this layer normalises each sensor with no offset
    and with one scale for all three axes, so that a turn of the sensor is a turn of that input.
    """

    def __call__(self, x: Float[Array, "batch time channel"]) -> Float[Array, "batch time kept"]:
        if x.shape[-1] not in (3, 6):
            raise UserError(
                f"model.any_mounting takes 3 or 6 channels, and the data has {x.shape[-1]}. Choose "
                "one accelerometer, and any gyroscope, as in --config.data.channels='acc_*,gyro_*'."
            )
        acc, gyro = x[..., :3], x[..., 3:]
        mean = acc.mean(1, keepdims=True)
        up = mean / _length(mean)
        lift = _dot(acc - mean, up)
        sway = acc - mean - lift * up
        channels = [_length(mean) + lift, _length(sway), _length(acc)]
        if gyro.size:
            spin = _dot(gyro, up)
            tilt = gyro - spin * up
            heading = sway / (_length(sway) + _length(tilt) + SOFTNESS)
            sideways = jnp.cross(up, heading)
            channels += [spin, _length(tilt), _dot(heading, tilt), _dot(sideways, tilt)]
        return jnp.concatenate(channels, axis=-1)

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return source[0] * source[1] // 3 * _MACS_PER_SENSOR
