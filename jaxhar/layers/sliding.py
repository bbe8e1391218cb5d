"""Slides a kernel along time."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar_datasets.errors import UserError


def count_steps(length: int, size: int, stride: int) -> int:
    """How many times a kernel fits along `length` steps."""
    if length < size:
        raise UserError(
            f"The window is too short for this model: a kernel of {size} steps is left with "
            f"{length}. Raise data.window."
        )
    return (length - size) // stride + 1


def taps(x: Float[Array, "batch time *rest"], size: int, stride: int, pad: int) -> list[Array]:
    """What each tap of a kernel sees. On a CPU, XLA trains these faster than its convolution."""
    x = jnp.pad(x, [(0, 0), (pad, pad)] + [(0, 0)] * (x.ndim - 2)) if pad else x
    last = (count_steps(x.shape[1], size, stride) - 1) * stride
    return [x[:, tap : tap + last + 1 : stride] for tap in range(size)]
