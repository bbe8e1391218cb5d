"""Random changes to a batch, in SI units and on the device.

Strengths are traced values, so members of one compiled program can differ in them, and a strength
of 0 changes nothing. An augmentation that is not named at all is not compiled in.
"""

from collections.abc import Callable, Mapping

import jax.numpy as jnp
import numpy as np
import scipy.interpolate
from jaxtyping import Array, Float

from jaxhar.arrays import Signals
from jaxhar.data import draws
from jaxhar.data.faults import Context, random_faults
from jaxhar.data.motion import count_placements, rotate, sample_at
from jaxhar.data.sensors import describe, group_numbers

Strength = Float[Array, ""]
_KNOTS = 6
_MOVING = 0.5  # m/s² about a window's mean: more than a posture's sway, and less than a slow walk


def _smooth_curves(key: Array, x: Signals, count: int) -> Float[Array, "batch time count"]:
    """Cubic splines through standard normal knots."""
    spline = scipy.interpolate.CubicSpline(np.linspace(0, 1, _KNOTS), np.eye(_KNOTS))
    basis = spline(np.linspace(0, 1, x.shape[1])).astype(np.float32)
    return jnp.einsum("tk,bkc->btc", basis, draws.normal(key, (len(x), _KNOTS, count)))


def _time_warp(key: Array, x: Signals, sigma: Strength, context: Context) -> Signals:
    """Time runs at a smoothly varying speed, between the same two ends."""
    speed = jnp.exp(sigma * _smooth_curves(key, x, 1)[..., 0])
    elapsed = speed @ np.triu(np.ones((x.shape[1],) * 2, np.float32), 1)
    return jnp.where(sigma > 0, sample_at(x, elapsed / elapsed[:, -1:] * (x.shape[1] - 1)), x)


def _rotation(key: Array, x: Signals, degrees: Strength, context: Context) -> Signals:
    turns = draws.normal(key, (len(x), count_placements(context.channels), 3))
    return rotate(x, jnp.radians(degrees) * turns, context.channels)


def _moving_rotation(key: Array, x: Signals, degrees: Strength, context: Context) -> Signals:
    """Spares still windows, since postures may differ only in the direction of gravity."""
    acc = np.flatnonzero([describe(name).kind == "acc" for name in context.channels])
    if len(acc):
        is_moving = 3 * x[..., acc].var(1).mean(1) > _MOVING**2
        degrees = jnp.where(is_moving, degrees, 0)[:, None, None]
    return _rotation(key, x, degrees, context)


def _mounting(key: Array, x: Signals, share: Strength, context: Context) -> Signals:
    """That share of the windows is turned to any orientation, all of them equally likely."""
    turn_key, choice_key = draws.split(key, 2)
    quaternions = draws.normal(turn_key, (len(x), count_placements(context.channels), 4))
    length = jnp.linalg.norm(quaternions[..., 1:], axis=-1, keepdims=True) + 1e-9
    turns = 2 * jnp.arctan2(length, quaternions[..., :1]) * quaternions[..., 1:] / length
    chosen = draws.uniform(choice_key, (len(x), 1, 1)) < share
    return rotate(x, jnp.where(chosen, turns, 0), context.channels)


def _gain(key: Array, x: Signals, sigma: Strength, context: Context) -> Signals:
    sensor = group_numbers(context.channels, "sensor")
    return x * (1 + sigma * draws.normal(key, (len(x), 1, sensor.max() + 1))[..., sensor])


def _magnitude_warp(key: Array, x: Signals, sigma: Strength, context: Context) -> Signals:
    sensor = group_numbers(context.channels, "sensor")
    return x * (1 + sigma * _smooth_curves(key, x, sensor.max() + 1)[..., sensor])


def _jitter(key: Array, x: Signals, sigma: Strength, context: Context) -> Signals:
    return x + sigma * context.std * draws.normal(key, x.shape)


def _time_mask(key: Array, x: Signals, longest: Strength, context: Context) -> Signals:
    """One run of samples, up to `longest` of the window, takes the training mean."""
    length, place = draws.uniform(key, (2, len(x), 1, 1))
    start = place * (1 - length * longest)
    time = (np.arange(x.shape[1], dtype=np.float32)[:, None] + 0.5) / x.shape[1]
    return jnp.where((time >= start) & (time < start + length * longest), context.mean, x)


# In the order of the world: the wearer, the mounting, the sensor, and its failures.
AUGMENTATIONS: dict[str, Callable[[Array, Signals, Strength, Context], Signals]] = {
    "time_warp": _time_warp,
    "rotation_degrees": _rotation,
    "moving_degrees": _moving_rotation,
    "gain": _gain,
    "magnitude_warp": _magnitude_warp,
    "jitter": _jitter,
    "time_mask": _time_mask,
    "faults": random_faults,
    "mounting": _mounting,
}
# A place in the order of draws fixes an augmentation's random numbers, so a new one draws last.
_DRAWN_LAST = ("moving_degrees",)
_DRAW_ORDER = (*(name for name in AUGMENTATIONS if name not in _DRAWN_LAST), *_DRAWN_LAST)


def augment(key: Array, x: Signals, strengths: Mapping[str, Strength], context: Context) -> Signals:
    """Applies those `AUGMENTATIONS` that `strengths` names. Each has random numbers of its own."""
    keys = draws.split(key, len(_DRAW_ORDER))
    for name, change in AUGMENTATIONS.items():
        if name in strengths:
            x = change(keys[_DRAW_ORDER.index(name)], x, strengths[name], context)
    return x


def mixup(
    key: Array, x: Signals, targets: Float[Array, "batch class"], alpha: Strength
) -> tuple[Signals, Float[Array, "batch class"]]:
    """Blends each window and its target with its neighbour's, by a weight from Beta(alpha, alpha).

    The weight comes from Devroye's closed form ("Random variate generation in one line of code",
    1996), where `jax.random.beta` would loop. A window keeps the larger share.
    """
    u, v = draws.uniform(key, (2, len(x), 1))
    spread = jnp.sqrt(u ** (-1 / alpha) - 1) * jnp.abs(jnp.cos(2 * np.pi * v))
    other = jnp.where(alpha > 0, (1 - jnp.sin(jnp.arctan(spread))) / 2, 0)
    return (
        x + other[..., None] * (jnp.roll(x, 1, axis=0) - x),
        targets + other * (jnp.roll(targets, 1, axis=0) - targets),
    )
