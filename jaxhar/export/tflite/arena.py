"""The arena that TFLite Micro needs, estimated from the file where no interpreter can try it."""

import numpy as np

from jaxhar.export.tflite.flatbuffer import ABSENT, Flatbuffer

# Generous figures for what the interpreter keeps beside the activations.
_FIXED_BYTES, _OPERATOR_BYTES, _TENSOR_BYTES, _SCALE_BYTES = 4096, 256, 64, 8
_PLANNING_SLACK = 2  # for gaps between tensors, and kernels' scratch space


def _peak_bytes(model: Flatbuffer) -> int:
    """The most that the computed tensors hold at once."""
    operators = model.graph.operators
    first = dict.fromkeys(model.graph.inputs, 0)
    first |= {index: step for step, op in enumerate(operators) for index in op.outputs}
    last = {index: step for step, op in enumerate(operators) for index in op.inputs}
    held = np.zeros(len(operators), int)
    for index, step in first.items():
        size = np.prod(model.tensors[index].shape) * np.dtype(model.dtype(index)).itemsize
        held[step : last.get(index, len(operators)) + 1] += int(size)
    return int(held.max())


def estimated_arena(model: Flatbuffer) -> int:
    """In bytes. It is meant to be too large rather than too small."""
    operators = model.graph.operators
    grids = (model.tensors[i].quantization for op in operators for i in op.inputs if i != ABSENT)
    scales = sum(len(grid.scale) for grid in grids if grid)
    kept = _OPERATOR_BYTES * len(operators) + _TENSOR_BYTES * len(model.tensors)
    return _FIXED_BYTES + kept + _SCALE_BYTES * scales + _PLANNING_SLACK * _peak_bytes(model)
