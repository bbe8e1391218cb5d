"""What a model with `layers.Invariants` needs of its data."""

import dataclasses

import flax.linen as nn
import numpy as np

from jaxhar import layers
from jaxhar.data.sensors import describe
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.layers.trace import INPUT, trace
from jaxhar_datasets.errors import UserError, listed

_BLOCK = 1024  # windows at a time


def _needs_invariance(module: nn.Module, spec: DataSpec) -> bool:
    calls, _ = trace(module, (spec.window, len(spec.channels)))
    found = [call for call in calls if isinstance(call.layer, layers.Invariants)]
    if any(call.inputs != (INPUT,) for call in found):
        raise UserError("layers.Invariants must read the model's input. Make it the first layer.")
    return bool(found)


def _check_channels(spec: DataSpec) -> None:
    channels = [describe(name) for name in spec.channels]
    wanted = [(kind, axis) for kind in ("acc", "gyro") for axis in range(3)][: len(channels)]
    is_one_device = len({channel.placement for channel in channels}) == 1
    is_in_threes = len({channel.sensor for channel in channels}) == len(channels) // 3
    if [(one.kind, one.axis) for one in channels] != wanted or not (is_one_device and is_in_threes):
        raise UserError(
            "model.any_mounting needs the x, y and z of one accelerometer, and then those of any "
            f"gyroscope beside it. The data has {listed(spec.channels, 9)}. Choose them with "
            "--config.data.channels."
        )
    if not spec.gravity or channels[0].sensor != f"{channels[0].placement}_acc".lstrip("_"):
        raise UserError(
            "model.any_mounting finds the vertical from gravity, and this acceleration has had it "
            "removed. Log the raw acceleration, or train with --config.augment.mounting=1."
        )


def normalised_for(module: nn.Module, splits: Splits) -> Splits:
    """`splits`; for a model that ignores the mounting, with a spec that treats all axes alike.

    Raises:
        UserError: If such a model cannot find the vertical in these channels.
    """
    spec = splits.spec
    if not _needs_invariance(module, spec):
        return splits
    _check_channels(spec)
    std = np.sqrt(np.square(spec.std).reshape(-1, 3).mean(1))
    sensors = splits.train.x.reshape(len(splits.train), spec.window, -1, 3)
    blocks = np.split(sensors, range(_BLOCK, len(sensors), _BLOCK))
    longest = np.max([np.linalg.norm(block, axis=-1).max((0, 1)) for block in blocks], axis=0)
    spec = dataclasses.replace(
        spec,
        mean=(0.0,) * len(spec.channels),
        std=tuple(std.repeat(3).tolist()),
        peak=tuple(np.maximum(longest.repeat(3), spec.peak).tolist()),
    )
    return dataclasses.replace(splits, spec=spec)
