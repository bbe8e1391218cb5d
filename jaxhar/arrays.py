"""The array types that several packages share."""

import numpy as np
from jaxtyping import Array, Float, Int

Signals = Float[Array, "batch time channel"]
"""A batch of windows, inside a JAX computation."""
Logits = Float[Array, "batch class"]

Readings = Float[np.ndarray, "window time channel"]
"""Windows in host memory, in SI units."""
PerClass = Float[np.ndarray, "window class"]
"""Logits or probabilities in host memory."""
Labels = Int[np.ndarray, " window"]
