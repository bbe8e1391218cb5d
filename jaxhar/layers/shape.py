"""Layers that only rearrange."""

from jaxtyping import Array, Float

from jaxhar.layers.base import Layer, Shape


class Reshape(Layer):
    """Gives each window a new shape. It is free on the device."""

    shape: Shape

    def __call__(self, x: Float[Array, "batch *old"]) -> Float[Array, "batch *new"]:
        return x.reshape(x.shape[0], *self.shape)


class SwapTimeAndChannel(Layer):
    """Exchanges the two middle axes."""

    def __call__(
        self, x: Float[Array, "batch time channel feature"]
    ) -> Float[Array, "batch channel time feature"]:
        return x.swapaxes(1, 2)


def split_channels(x: Float[Array, "batch time channel"]) -> Float[Array, "batch time channel 1"]:
    """Makes later layers treat each sensor channel apart, with shared weights."""
    return Reshape((*x.shape[1:], 1))(x)


def flatten_channels(
    x: Float[Array, "batch time channel feature"],
) -> Float[Array, "batch time channel*feature"]:
    """Joins the features of all channels."""
    return Reshape((x.shape[1], -1))(x)
