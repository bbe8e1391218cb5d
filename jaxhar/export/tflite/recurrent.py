"""GRU and LSTM layers unrolled in time, since TFLite Micro has no GRU and its loops are frail.

Every operator costs flash and arena, so both directions share each step: they are one wider
cell whose recurrent matrix is block diagonal.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar.export.tflite.blocks import parameter
from jaxhar.layers import Recurrence

Drive = Float[Array, "time gate*unit"]
Kernel = Float[np.ndarray, "unit gate*unit"]
Outputs = list[Float[Array, "1 unit"]]


def _gru(drive: Drive, kernel: Kernel) -> Outputs:
    n = len(kernel)
    gate_kernel, candidate_kernel = kernel[:, : 2 * n], kernel[:, 2 * n :]
    candidate = jnp.tanh(drive[:1, 2 * n :])
    outputs = [candidate - jax.nn.sigmoid(drive[:1, n : 2 * n]) * candidate]
    for t in range(1, len(drive)):
        last = outputs[-1]
        gates = jax.nn.sigmoid(drive[t : t + 1, : 2 * n] + last @ gate_kernel)
        candidate = jnp.tanh(drive[t : t + 1, 2 * n :] + gates[:, :n] * (last @ candidate_kernel))
        outputs.append(candidate + gates[:, n:] * (last - candidate))
    return outputs


def _lstm(drive: Drive, kernel: Kernel) -> Outputs:
    n = len(kernel)
    outputs: Outputs = []
    cell = None
    for t in range(len(drive)):
        total = drive[t : t + 1] + outputs[-1] @ kernel if t else drive[:1]
        gates = jax.nn.sigmoid(total)
        written = gates[:, :n] * jnp.tanh(total[:, 2 * n : 3 * n])
        cell = written if cell is None else gates[:, n : 2 * n] * cell + written
        outputs.append(gates[:, 3 * n :] * jnp.tanh(cell))
    return outputs


_CELLS = {"gru": _gru, "lstm": _lstm}


def _side_by_side(drive: Drive, kernel: Kernel) -> tuple[Drive, Kernel]:
    """Two directions as one: the second reversed in time, and units ordered by gate first."""
    length, hidden = len(drive), len(kernel)
    forward, backward = jnp.split(drive, 2, axis=1)
    # A product with a permutation, because only the newest runtimes have REVERSE_V2.
    backward = (backward.T @ np.eye(length, dtype=np.float32)[::-1]).T
    drive = jnp.concatenate([x.reshape(length, -1, hidden) for x in (forward, backward)], axis=2)
    blocks = kernel.reshape(hidden, 2, -1, hidden)
    wide = np.einsum("idgo,de->digeo", blocks, np.eye(2, dtype=np.float32))
    return drive.reshape(length, -1), wide.reshape(2 * hidden, -1)


def unrolled(layer: Recurrence, drive: Float[Array, "1 time gates"]) -> Float[Array, "1 time out"]:
    """The export form of `Recurrence`."""
    cell, kernel = _CELLS[layer.cell], parameter(layer, "recurrent_kernel")
    if layer.directions == 1:
        return jnp.concatenate(cell(drive[0], kernel), axis=0)[None]
    outputs = cell(*_side_by_side(drive[0], kernel))
    forward = jnp.concatenate(outputs, axis=0)[:, : layer.hidden]
    backward = jnp.concatenate(outputs[::-1], axis=0)[:, layer.hidden :]
    return jnp.concatenate([forward, backward], axis=1)[None]
