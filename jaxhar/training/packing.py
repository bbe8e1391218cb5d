"""A model's variables as three vectors, so that the optimiser costs a few operations a step."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flax.traverse_util import flatten_dict, unflatten_dict
from jaxtyping import Bool

from jaxhar.training.stage import Variables

KeyPath = tuple[str, ...]


def is_weight(path: KeyPath) -> bool:
    """Whether a variable is a weight matrix: those alone decay, and are pruned."""
    return path[0] == "params" and path[-1] in ("kernel", "recurrent_kernel")


class Packing:
    """Lays some of a model's variables end to end."""

    def __init__(self, variables: Variables, chosen: Callable[[KeyPath], bool]) -> None:
        flat = sorted(flatten_dict(dict(variables)).items())
        self._shapes = {path: np.shape(value) for path, value in flat if chosen(path)}
        self._sizes = [math.prod(shape) for shape in self._shapes.values()]
        self.collections = sorted({path[0] for path in self._shapes})

    @property
    def weights(self) -> Bool[np.ndarray, " value"]:
        return np.repeat(np.array([is_weight(path) for path in self._shapes], bool), self._sizes)

    def pack(self, variables: Variables, numpy: Any = np) -> Any:
        flat = flatten_dict(dict(variables))
        parts = [numpy.ravel(flat[path]) for path in self._shapes]
        return numpy.concatenate([np.zeros(0, np.float32), *parts], dtype=np.float32)

    def unpack(self, vector: Any) -> dict[str, Any]:
        ends = np.cumsum(self._sizes).tolist()
        spans = zip(self._shapes.items(), ends, self._sizes, strict=True)
        return unflatten_dict(
            {path: vector[end - size : end].reshape(shape) for (path, shape), end, size in spans}
        )


def merge(*parts: Variables) -> dict[str, Any]:
    """One tree of variables from several. Where they overlap, the later wins."""
    flat = {path: value for part in parts for path, value in flatten_dict(dict(part)).items()}
    return unflatten_dict(flat)
