"""Batches of one size, so that a compiled function sees one shape."""

from collections.abc import Iterator

import numpy as np
from jaxtyping import Float


def full_batches(
    x: Float[np.ndarray, "window time channel"], size: int
) -> Iterator[Float[np.ndarray, "size time channel"]]:
    """The windows in order. The last batch is filled up from the start; cut the results to size."""
    for start in range(0, len(x), size):
        yield x[np.arange(start, start + size) % len(x)]
