"""Activation functions and sums."""

from collections.abc import Callable

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer

FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "relu": jax.nn.relu,
    "gelu": jax.nn.gelu,
    "silu": jax.nn.silu,
    "tanh": jnp.tanh,
}


class Activation(Layer):
    """Applies one of `FUNCTIONS`."""

    function: str

    def __call__(self, x: Float[Array, " *shape"]) -> Float[Array, " *shape"]:
        return FUNCTIONS[self.function](x)


class Add(Layer):
    """`x + y`, or with `gated`, `x + gain * y` for a learnt gain that starts at 0."""

    gated: bool = False

    @nn.compact
    def __call__(
        self, x: Float[Array, " *shape"], y: Float[Array, " *shape"]
    ) -> Float[Array, " *shape"]:
        return x + self.param("gain", nn.initializers.zeros, ()) * y if self.gated else x + y
