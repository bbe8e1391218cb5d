"""What masked pretraining hides: time steps, runs of them, whole channels, or both kinds.

The five masks differ only in numbers, which are traced, so they share one compiled program.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxhar_datasets.errors import UserError


def _count(share: float, total: int, noun: str, remedy: str) -> int:
    """That share of `total`, but at least one is hidden and at least one is left."""
    if total < 2:
        raise UserError(f"pretrain.mask cannot hide the data's only {noun}. {remedy}.")
    return min(max(1, round(share * total)), total - 1)


def mask_settings(pretrain: Mapping[str, Any], length: int, channels: int) -> dict[str, float]:
    """What `draw_mask` needs, from a config's `pretrain` section and the shape of a window."""
    kinds = pretrain["mask"].split("_")
    settings = {"hidden_steps": 0.0, "hidden_channels": 0.0, "alpha": 0.0}
    if kinds != ["channel"]:
        steps = _count(pretrain["time_share"], length, "time step", "Raise data.window")
        settings |= {"hidden_steps": steps, "alpha": pretrain["alpha"] if kinds[1:] else 1.0}
    if "channel" in kinds:
        remedy = "Set it to time or span"
        settings["hidden_channels"] = _count(pretrain["channel_share"], channels, "channel", remedy)
    return settings | {"span": pretrain["span"] if "span" in kinds else 1}


def _runs(key: Array, batch: int, length: int, count: Any, span: Any) -> Bool[Array, "batch place"]:
    """Exactly `count` places, in runs of `span`. The last run, or one at an end, may be shorter."""
    order_key, shift_key = jax.random.split(key)
    places = np.arange(length)
    shift = jnp.floor(span * jax.random.uniform(shift_key, (batch, 1)))
    run = ((places + shift) // span).astype(int)
    draw = jnp.take_along_axis(jax.random.uniform(order_key, (batch, length)), run, axis=1)
    # Ranks by comparing all pairs: at these lengths, XLA's sort is slower on a CPU.
    this, other = draw[:, :, None], draw[:, None]
    ahead = (other < this) | ((other == this) & (places < places[:, None]))
    return ahead.sum(2) < count


def draw_mask(
    key: Array, shape: tuple[int, ...], settings: Mapping[str, Any]
) -> tuple[Bool[Array, "batch time channel"], Float[Array, "batch time channel"]]:
    """Which values are hidden, and the weight of each in the loss.

    A window's weights sum to 1: `alpha` over its hidden steps, the rest over its hidden channels.
    """
    batch, length, channels = shape
    step_key, channel_key = jax.random.split(key)
    step_count, channel_count = settings["hidden_steps"], settings["hidden_channels"]
    steps = _runs(step_key, batch, length, step_count, settings["span"])[:, :, None]
    whole = _runs(channel_key, batch, channels, channel_count, 1)[:, None]
    per_step = settings["alpha"] / jnp.maximum(step_count * channels, 1)
    per_channel = (1 - settings["alpha"]) / jnp.maximum(channel_count * length, 1)
    return steps | whole, steps * per_step + whole * per_channel
