"""Seeded models that were never trained, and their integer graphs, with no data set needed."""

import functools
from typing import Any

import flax.linen as nn
import jax
import numpy as np

from jaxhar import integer, models
from jaxhar.arrays import Readings
from jaxhar.data.spec import DataSpec
from jaxhar.export.c.host import Counts
from jaxhar_datasets.recording import ACC, GYRO

CHANNELS = (*ACC, *GYRO, *(f"body_{name}" for name in ACC))


def signals(count: int, window: int = 64, channels: int = 6, seed: int = 0) -> Readings:
    """Windows in SI units: a tilt, a rhythm and noise, from still to lively."""
    rng = np.random.default_rng(seed)
    shape = (count, 1, channels)
    rhythm = np.sin(
        np.arange(window)[:, None] * rng.uniform(0.1, 1, shape) + rng.normal(size=shape)
    )
    motion = rhythm + 0.3 * rng.normal(size=rhythm.shape)
    x = 3 * rng.normal(size=shape) + rng.uniform(0, 4, (count, 1, 1)) * motion
    return x.astype(np.float32)


def spec_of(x: Readings, classes: int) -> DataSpec:
    statistics = x.mean((0, 1)), x.std((0, 1)), np.abs(x).max((0, 1))
    mean, std, peak = (tuple(map(float, values)) for values in statistics)
    names = tuple(f"class {index}" for index in range(classes))
    shape = CHANNELS[: x.shape[2]], 50.0, x.shape[1], x.shape[1] // 2, True
    return DataSpec(names, *shape, mean, std, peak)


def random_variables(module: nn.Module, window: tuple[int, ...], seed: int = 0) -> Any:
    """Like `module.init`, but with no compilation, and with no bias or gate left at 0."""
    rng = np.random.default_rng(seed)

    def draw(path: Any, leaf: Any) -> np.ndarray:
        name = path[-1].key
        if name.endswith("kernel"):
            values = rng.normal(size=leaf.shape) / np.sqrt(leaf.shape[0])
        elif name in ("gain", "variance", "beta_logit"):
            values = rng.uniform(0.7, 1.3, leaf.shape)
        else:
            values = 0.1 * rng.normal(size=leaf.shape)
        return np.asarray(values, np.float32)

    x = jax.ShapeDtypeStruct((1, *window), "float32")
    return jax.tree.map_with_path(draw, jax.eval_shape(module.init, jax.random.key(0), x))


@functools.cache
def untrained(
    name: str, window: int = 64, channels: int = 6, classes: int = 8, **settings: Any
) -> tuple[nn.Module, Any, DataSpec, Readings]:
    """The module, its variables, the data's spec, and 64 windows in SI units."""
    x = signals(64, window, channels)
    module = models.build({"name": name, **settings}, classes)
    return module, random_variables(module, x.shape[1:]), spec_of(x, classes), x


@functools.cache
def untrained_graph(*arguments: Any, **settings: Any) -> tuple[integer.Graph, DataSpec, Counts]:
    """For the same arguments as `untrained`: the graph, the spec, and the windows as counts."""
    module, variables, spec, x = untrained(*arguments, **settings)
    graph = integer.quantise(module, variables, x, spec)
    return graph, spec, graph.counts(x)
