"""Turning and retiming windows, for augmentation and for faults alike."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar.arrays import Signals
from jaxhar.data.sensors import describe, group_numbers


def _matrices(turns: Float[Array, "*batch 3"]) -> Float[Array, "*batch 3 3"]:
    """Rodrigues' formula, in a form that holds at an angle of 0."""
    angle = jnp.linalg.norm(turns, axis=-1)[..., None, None]
    cross = jnp.cross(np.eye(3, dtype=np.float32), turns[..., None, :])
    outer = turns[..., :, None] * turns[..., None, :]
    sine, versine = jnp.sinc(angle / np.pi), jnp.sinc(angle / (2 * np.pi)) ** 2 / 2
    return jnp.cos(angle) * np.eye(3, dtype=np.float32) + sine * cross + versine * outer


def count_placements(channels: Sequence[str]) -> int:
    return int(group_numbers(channels, "placement").max()) + 1


def rotate(
    x: Signals, turns: Float[Array, "batch placement 3"], channels: Sequence[str]
) -> Signals:
    """Turns every x/y/z triple of a placement by its rotation vector, in radians.

    Channels that are not part of a whole triple stay as they are.
    """
    sensor, placement = group_numbers(channels, "sensor"), group_numbers(channels, "placement")
    axis = np.array([describe(name).axis or 0 for name in channels])
    in_triple = np.bincount(sensor)[sensor] == 3
    linked = (sensor[:, None] == sensor) & in_triple
    entries = _matrices(turns)[:, placement[:, None], axis[None, :], axis[:, None]]
    return x @ jnp.where(linked, entries, np.eye(len(channels), dtype=np.float32))


def sample_at(x: Signals, times: Float[Array, "batch time"]) -> Signals:
    """Linear interpolation at fractional sample numbers. Past its ends a window is mirrored."""
    last = x.shape[1] - 1
    times = last - jnp.abs(last - jnp.abs(times))
    before = jnp.clip(times.astype(jnp.int32), 0, max(last - 1, 0))
    windows = np.arange(len(x))[:, None]
    left, right = x[windows, before], x[windows, before + 1]
    return left + (times - before)[..., None] * (right - left)
