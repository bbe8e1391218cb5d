"""Sensor faults, injected in SI units.

The five families and their severities are STORM's (Varaldi et al. 2026). Training can draw from
those; other severities and the `unseen` group are for evaluation alone.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxhar.arrays import Signals
from jaxhar.data import draws
from jaxhar.data.batching import full_batches
from jaxhar.data.motion import count_placements, rotate, sample_at
from jaxhar.data.sensors import describe
from jaxhar.data.spec import DataSpec
from jaxhar_datasets.recording import AXES

GROUPS = ("single_sensor", "outages", "severities", "unseen")
_KINDS = ("acc", "gyro")
_BATCH = 256


class Context(NamedTuple):
    """The channels' names, and their mean and deviation over the training subjects."""

    channels: Sequence[str]
    mean: Float[Array, " channel"]
    std: Float[Array, " channel"]

    @classmethod
    def of(cls, spec: DataSpec) -> "Context":
        return cls(spec.channels, jnp.array(spec.mean), jnp.array(spec.std))

    def normalise(self, x: Signals) -> Signals:
        return (x - self.mean) / self.std


def _off(key: Array, x: Signals, severity: float, context: Context) -> Signals:
    return jnp.zeros_like(x)


def _dropout(key: Array, x: Signals, share: float, context: Context) -> Signals:
    return jnp.where(draws.uniform(key, (*x.shape[:2], 1)) < share, 0, x)


def _noise(key: Array, x: Signals, deviations: float, context: Context) -> Signals:
    return x + deviations * context.std * draws.normal(key, x.shape)


def _stuck(key: Array, x: Signals, share: float, context: Context) -> Signals:
    """The value repeats for `share` of the window, give or take a quarter."""
    start = 1 - share + (draws.uniform(key, (len(x), 1, 1)) - 0.5) / 2
    start = (start * x.shape[1]).astype(jnp.int32)
    held = jnp.take_along_axis(x, start, axis=1, mode="clip")
    return jnp.where(np.arange(x.shape[1])[:, None] > start, held, x)


def _drift(key: Array, x: Signals, final_gain: float, context: Context) -> Signals:
    return x * (1 + (final_gain - 1) * np.linspace(0, 1, x.shape[1], dtype=np.float32)[:, None])


def _rotated(key: Array, x: Signals, degrees: float, context: Context) -> Signals:
    axes = draws.normal(key, (len(x), count_placements(context.channels), 3))
    axes /= jnp.linalg.norm(axes, axis=-1, keepdims=True)
    return rotate(x, jnp.radians(degrees) * axes, context.channels)


def _clipped(key: Array, x: Signals, deviations: float, context: Context) -> Signals:
    reach = deviations * context.std
    return jnp.clip(x, context.mean - reach, context.mean + reach)


def _rate(key: Array, x: Signals, ratio: float, context: Context) -> Signals:
    """The sensor samples `ratio` times as fast as the model expects."""
    middle = (x.shape[1] - 1) / 2
    times = middle + (jnp.arange(x.shape[1]) - middle) / ratio
    return sample_at(x, jnp.broadcast_to(times, x.shape[:2]))


Injector = Callable[[Array, Signals, float, Context], Signals]
# Each family's rule, the published severity, and a milder and a harsher one.
_FAMILIES: dict[str, tuple[Injector, float, tuple[float, ...]]] = {
    "off": (_off, 1.0, ()),
    "dropout": (_dropout, 0.3, (0.1, 0.6)),
    "noise": (_noise, 0.5, (0.25, 1.0)),
    "stuck": (_stuck, 0.5, (0.25, 0.75)),
    "drift": (_drift, 2.0, (0.5, 3.0)),
}
_UNSEEN: dict[str, tuple[Injector, float]] = {
    "rotated_15": (_rotated, 15.0),
    "rotated_45": (_rotated, 45.0),
    "clipped": (_clipped, 1.5),
    "rate_slow": (_rate, 0.9),
    "rate_fast": (_rate, 1.1),
}


def _sensors(channels: Sequence[str]) -> dict[str, Bool[np.ndarray, " channel"]]:
    """The channels of each kind of sensor that the data has."""
    kinds = np.array([describe(name).kind for name in channels])
    return {kind: kinds == kind for kind in _KINDS if kind in kinds}


def random_faults(key: Array, x: Signals, share: Float[Array, ""], context: Context) -> Signals:
    """Gives `share` of the windows one of the single-sensor faults, each as likely."""
    sensors = np.array(list(_sensors(context.channels).values()))
    if not len(sensors):
        return x
    # With its only sensor off, a window would teach nothing but noise.
    families = [row for name, row in _FAMILIES.items() if name != "off" or not sensors.all()]
    choice_key, *keys = draws.split(key, 1 + len(families))
    chance, sensor, family = draws.uniform(choice_key, (3, len(x), 1))
    hit = (chance < share) & jnp.asarray(sensors)[(sensor[:, 0] * len(sensors)).astype(jnp.int32)]
    result = x
    for index, (rule, severity, _) in enumerate(families):
        chosen = hit & (jnp.floor(family * len(families)) == index)
        result = jnp.where(chosen[:, None], rule(keys[index], x, severity, context), result)
    return result


@dataclasses.dataclass(frozen=True, eq=False)
class Fault:
    """One named fault, in one of the `GROUPS`, of the channels marked in `hit`."""

    name: str
    group: str
    rule: Injector
    severity: float
    hit: Bool[np.ndarray, " channel"]

    def inject(
        self, x: Float[np.ndarray, "window time channel"], spec: DataSpec, seed: int = 0
    ) -> Float[np.ndarray, "window time channel"]:
        """Every window with this fault. The same seed gives the same windows."""
        faulty = [
            np.where(self.hit, _inject(self.rule, spec, seed, index, batch, self.severity), batch)
            for index, batch in enumerate(full_batches(x, _BATCH))
        ]
        return np.concatenate(faulty)[: len(x)]


@functools.partial(jax.jit, static_argnums=(0, 1))
def _inject(
    rule: Injector, spec: DataSpec, seed: int, index: int, x: Signals, severity: float
) -> Signals:
    return rule(jax.random.fold_in(jax.random.key(seed), index), x, severity, Context.of(spec))


def catalogue(channels: Sequence[str]) -> list[Fault]:
    """Every fault that evaluation knows for these channels, group by group."""
    everything = np.ones(len(channels), bool)
    axes = np.array([describe(name).axis for name in channels])
    faults = [Fault("all_off", "outages", _off, 1.0, everything)]
    for kind, hit in _sensors(channels).items():
        for family, (rule, severity, others) in _FAMILIES.items():
            name = f"{kind}_{family}"
            faults.append(Fault(name, "single_sensor", rule, severity, hit))
            faults += [
                Fault(f"{name}_{other:g}", "severities", rule, other, hit) for other in others
            ]
        for index, axis in enumerate(AXES):
            if (one := hit & (axes == index)).any():
                faults.append(Fault(f"{kind}_{axis}_off", "outages", _off, 1.0, one))
    faults += [Fault(name, "unseen", *row, everything) for name, row in _UNSEEN.items()]
    return sorted(faults, key=lambda fault: GROUPS.index(fault.group))
