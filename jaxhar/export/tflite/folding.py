"""Folds BatchNorm into the weights before it, which the converter would leave as operators."""

import collections
from typing import Any

import flax.linen as nn
import numpy as np
from flax.traverse_util import flatten_dict, unflatten_dict

from jaxhar import layers
from jaxhar.layers.norm import EPSILON
from jaxhar.layers.trace import trace

_AFFINE = (layers.Conv, layers.Dense, layers.Depthwise)


def fold_batch_norms(
    module: nn.Module, variables: Any, window: tuple[int, ...]
) -> tuple[dict[str, Any], set[tuple[str, ...]]]:
    """NumPy variables with the norms folded in, and the paths of the norms that are then done.

    A norm stays where another layer also reads its input.
    """
    flat = {path: np.asarray(value) for path, value in flatten_dict(dict(variables)).items()}
    calls, _ = trace(module, window)
    makers = {call.name: call for call in calls}
    readers = collections.Counter(name for call in calls for name in call.inputs)
    uses = collections.Counter(call.name for call in calls)
    folded = set()
    for norm in (call for call in calls if isinstance(call.layer, layers.BatchNorm)):
        maker = makers.get(norm.inputs[0])
        if not (maker and isinstance(maker.layer, _AFFINE)):
            continue
        if not readers[maker.name] == uses[maker.name] == uses[norm.name] == 1:
            continue
        mean, variance = (flat["batch_stats", *norm.path, name] for name in ("mean", "variance"))
        gain = flat["params", *norm.path, "gain"] / np.sqrt(variance + np.float32(EPSILON))
        kernel, bias = (("params", *maker.path, name) for name in ("kernel", "bias"))
        flat[kernel] = flat[kernel] * gain
        flat[bias] = (flat.get(bias, 0) - mean) * gain + flat["params", *norm.path, "bias"]
        folded.add(norm.path)
    return unflatten_dict(flat), folded
