"""Cheap random numbers for augmentation, from ordinary JAX keys.

On a CPU, `jax.random` runs each draw as a loop that is slow to compile and fuses with nothing.
A hash of each element's index fuses with the operation that uses it.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, UInt32

_WINITZKI = 0.147


def _mix(bits: UInt32[Array, " *shape"]) -> UInt32[Array, " *shape"]:
    """The finaliser of MurmurHash3: each input bit flips about half of the output's."""
    bits = (bits ^ (bits >> 16)) * np.uint32(0x85EBCA6B)
    bits = (bits ^ (bits >> 13)) * np.uint32(0xC2B2AE35)
    return bits ^ (bits >> 16)


def _bits(key: Array, shape: tuple[int, ...]) -> UInt32[Array, " *shape"]:
    words = jax.random.key_data(key)
    index = jnp.arange(math.prod(shape), dtype=jnp.uint32).reshape(shape)
    return _mix(_mix(index + words[0] + np.uint32(0x9E3779B9)) ^ words[1])


def split(key: Array, count: int) -> Array:
    words = _bits(key, (count, *jax.random.key_data(key).shape))
    return jax.random.wrap_key_data(jax.lax.optimization_barrier(words))


def uniform(key: Array, shape: tuple[int, ...]) -> Float[Array, " *shape"]:
    """Between 0 and 1, and never either."""
    return ((_bits(key, shape) >> 9).astype(jnp.int32).astype(jnp.float32) + 0.5) / 2**23


def normal(key: Array, shape: tuple[int, ...]) -> Float[Array, " *shape"]:
    """By Winitzki's inverse error function: right to 0.2%, in a quarter of the exact one's time."""
    signed = 2 * uniform(key, shape) - 1
    log = jnp.log((1 - signed) * (1 + signed))
    middle = 2 / (math.pi * _WINITZKI) + log / 2
    half_square = jnp.sqrt(middle**2 - log / _WINITZKI) - middle
    return jnp.sign(signed) * jnp.sqrt(2 * jnp.maximum(half_square, 0))
