"""The export forms of `Spectrum`: one exact, and one for integers, which have no square root.

A sum of squares would also need twice the bits of the signal, and still windows would vanish in it.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar.arrays import Signals
from jaxhar.export.tflite.blocks import last_axis_mean, magnitude, tanh_root
from jaxhar.layers import Spectrum

Features = Float[Array, "1 frame channel feature"]


def _features(
    layer: Spectrum,
    x: Signals,
    modulus: Callable[[Array, Array], Array],
    root: Callable[[Array], Array],
) -> Features:
    channels = x[0].T
    starts = range(0, x.shape[1] - layer.size + 1, layer.hop)
    pieces = jnp.concatenate([channels[:, start : start + layer.size] for start in starts], axis=0)
    mean, bank = last_axis_mean(pieces), layer.filters()
    if layer.signed_mean:  # rounded filters no longer sum to 0, and gravity would leak through
        pieces = pieces - mean
    features = modulus(*(pieces @ part.astype(np.float32) for part in (bank.real, bank.imag)))
    if layer.compress:
        features = root(features)
    if layer.signed_mean:
        features = jnp.concatenate([features, mean], axis=1)
    return features.reshape(1, len(starts), len(channels), -1)


def exact(layer: Spectrum, x: Signals) -> Features:
    return _features(layer, x, lambda a, b: jnp.sqrt(a * a + b * b), jnp.sqrt)


def without_roots(layer: Spectrum, x: Signals) -> Features:
    return _features(layer, x, magnitude, tanh_root)
