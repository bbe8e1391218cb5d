"""When a channel that repeats one count has failed, and when it is only at rest.

A working sensor's noise flips its last bit, unless a count is much larger than that noise. So the
run of repeats that proves a fault is worked out from the size of a count. Where no run would, the
proof is that the device moved meanwhile.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxhar.data.sensors import describe, group_numbers
from jaxhar.data.spec import DataSpec
from jaxhar_datasets.recording import STANDARD_GRAVITY

# Of a quiet consumer IMU, per root hertz: 80 micro-g, and 0.004 degrees a second.
_NOISE_DENSITY = {"acc": 80e-6 * STANDARD_GRAVITY, "gyro": math.radians(0.004)}
_BY_CHANCE = 1e-6  # that such a sensor, at rest in the middle of a count, gives the run
_NEVER = 2**16 - 1
# Movement is a swing of so many of the device's coarsest counts, and so many deviations.
_MOVING_COUNTS = 16  # at 8, real training windows give false alarms
_MOVING_DEVIATIONS = 0.25


class Rule(NamedTuple):
    """One row of the table in `stream.c`, which explains the fields."""

    alone: int
    together: int
    moving: int
    sensor: int
    device: int
    gravity: int
    judged: int


def shortest_freeze(spec: DataSpec) -> int:
    """In samples. Shorter runs come from polling a sensor faster than it measures."""
    return max(spec.window // 4, 8)


def _telling_run(count: float, noise: float, axes: int) -> int:
    """How many equal samples, on so many axes at once, are beyond chance."""
    repeat = math.erf(count / (2 * math.sqrt(2) * noise)) ** axes
    if repeat**_NEVER > _BY_CHANCE:
        return _NEVER
    return math.ceil(math.log(_BY_CHANCE) / math.log(repeat))


def channel_rules(spec: DataSpec, input_scale: Sequence[float]) -> list[Rule]:
    """Only accelerometers and gyroscopes are judged: a heart rate may well hold still."""
    channels = [describe(name) for name in spec.channels]
    sensors, devices = (group_numbers(spec.channels, field) for field in ("sensor", "placement"))
    judged = np.array([channel.kind in _NOISE_DENSITY for channel in channels])
    coarseness = np.divide(input_scale, spec.std)
    rules = []
    for index, channel in enumerate(channels):
        sensor, device = int(sensors[index]), int(devices[index])
        if not judged[index]:
            rules.append(
                Rule(
                    alone=_NEVER,
                    together=_NEVER,
                    moving=_NEVER,
                    sensor=sensor,
                    device=device,
                    gravity=0,
                    judged=0,
                )
            )
            continue
        noise = _NOISE_DENSITY[channel.kind] * math.sqrt(spec.rate_hz / 2)
        axes = int((sensors == sensor).sum())
        alone, together = (_telling_run(input_scale[index], noise, n) for n in (1, axes))
        coarsest = coarseness[judged & (devices == device)].max()
        swing = max(_MOVING_COUNTS * coarsest, _MOVING_DEVIATIONS) / coarseness[index]
        raw_acc = channel.sensor == f"{channel.placement}_acc".lstrip("_")
        gravity = int(bool(spec.gravity) and raw_acc and axes == 3)
        moving = min(round(swing), _NEVER)
        rules.append(Rule(alone, together, moving, sensor, device, gravity, judged=1))
    return rules
