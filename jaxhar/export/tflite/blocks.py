"""Small steps that several export forms share."""

import numpy as np
from jaxtyping import Array, Float

from jaxhar.layers import Layer


def parameter(layer: Layer, name: str) -> np.ndarray:
    """A trained value. Arithmetic on it is NumPy's, and leaves no operator in the file."""
    return np.asarray(layer.get_variable("params", name))


def last_axis_mean(x: Float[Array, "*rows feature"]) -> Float[Array, "*rows 1"]:
    """As a dense layer, for which microcontrollers have a fast kernel."""
    return x @ np.full((x.shape[-1], 1), 1 / x.shape[-1], np.float32)
