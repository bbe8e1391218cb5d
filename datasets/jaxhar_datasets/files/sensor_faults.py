"""Dead and clipped axes. They show in the samples as logged, and resampling hides them."""

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.files.remarks import Kind, Remark, remark
from jaxhar_datasets.recording import AXES

_FLAT_TOPS = 2
_LEVELS = 20  # a still sensor has fewer distinct values, and rests on its extremes by chance


def _is_clipped(axis: Float32[np.ndarray, " time"]) -> bool:
    """Whether the signal flattens out at its extreme, and meets it far more than the next value."""
    for side in (axis, -axis):
        at_rail = side == side.max()
        flat = at_rail[1:] & at_rail[:-1]
        if np.count_nonzero(flat[1:] & ~flat[:-1]) >= _FLAT_TOPS and side.max() != 0:
            below = side[~at_rail]
            is_piled = at_rail.sum() > 3 * np.count_nonzero(below == below.max(initial=-np.inf))
            if is_piled and len(np.unique(below[:: max(len(below) // 10_000, 1)])) > _LEVELS:
                return True
    return False


def find(values: Float32[np.ndarray, "time 3"], sensor: str) -> list[Remark]:
    found = []
    for name, column in zip(AXES, values.T, strict=True):
        axis = np.ascontiguousarray(column)
        if len(axis) > _LEVELS and axis.min() == axis.max():
            found.append(remark(Kind.DEAD, channel=f"{sensor}_{name}"))
        elif _is_clipped(axis):
            found.append(remark(Kind.CLIPPED, channel=f"{sensor}_{name}"))
    return found
