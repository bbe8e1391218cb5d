"""When a channel that repeats one count has failed, and when it is only at rest.

A working sensor's noise flips its last bit, unless a count is much larger than that noise. So the
run of repeats that proves a fault is worked out from the size of a count. Where no run would, the
proof is that the device moved meanwhile.
"""

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from jaxhar.data.sensors import describe, group_numbers
from jaxhar.data.spec import DataSpec
from jaxhar.integer.graph import Sensor
from jaxhar_datasets.recording import STANDARD_GRAVITY

DEAD, STUCK, SATURATED = 1, 2, 4
# Of a quiet consumer IMU, per root hertz: 80 micro-g, and 0.004 degrees a second.
_NOISE_DENSITY = {"acc": 80e-6 * STANDARD_GRAVITY, "gyro": math.radians(0.004)}
_BY_CHANCE = 1e-6  # that such a sensor, at rest in the middle of a count, gives the run
_NEVER = 2**16 - 1
# Movement is a swing of so many of the device's coarsest counts, and so many deviations.
_MOVING_COUNTS = 16  # at 8, real training windows give false alarms
_MOVING_DEVIATIONS = 0.25


class HealthRule(NamedTuple):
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


def channel_rules(spec: DataSpec, counted_by: Sensor) -> list[HealthRule]:
    """Only accelerometers and gyroscopes are judged: a heart rate may well hold still."""
    channels = [describe(name) for name in spec.channels]
    sensors, devices = (group_numbers(spec.channels, field) for field in ("sensor", "placement"))
    judged = np.array([channel.kind in _NOISE_DENSITY for channel in channels])
    input_scale = counted_by.per_count
    coarseness = input_scale / np.abs(counted_by.as_mounted(np.array(spec.std)))
    rules = []
    for index, channel in enumerate(channels):
        sensor, device = int(sensors[index]), int(devices[index])
        if not judged[index]:
            rules.append(
                HealthRule(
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
        rules.append(HealthRule(alone, together, moving, sensor, device, gravity, judged=1))
    return rules


def _is_silent(counts: Int[np.ndarray, " *shape"]) -> np.ndarray:
    return (counts == 0) | (counts == -1)


def _is_fault(
    run: Int[np.ndarray, "time channel"], channel: int, rules: list[HealthRule], shortest: int
) -> bool:
    """For the samples during which `channel` held one count."""
    rule, table = rules[channel], HealthRule(*np.array(rules).T)
    beside = (table.device == rule.device) & np.equal(table.judged, 1)
    if len(run) >= rule.alone or (np.ptp(run, axis=0) >= table.moving)[beside].any():
        return True
    axes = run[:, np.equal(table.sensor, rule.sensor)]
    together = int(np.logical_and.accumulate((axes == axes[-1]).all(1)[::-1]).sum())
    is_weightless = bool(rule.gravity and _is_silent(axes[-1]).all())
    return together >= shortest and (is_weightless or together >= rule.together)


def flags(
    windows: Int[np.ndarray, "window time channel"],
    spec: DataSpec,
    counted_by: Sensor,
    saturated_at: int,
) -> Int[np.ndarray, "window channel"]:
    """The `health` of each decision, which the C stream must match."""
    rules, shortest = channel_rules(spec, counted_by), shortest_freeze(spec)
    windows = windows.astype(np.int32)
    saturated = np.abs(windows) >= saturated_at
    found = SATURATED * saturated.any(1)
    for index, channel in np.ndindex(found.shape):
        counts = windows[index, :, channel]
        edges = np.flatnonzero(np.diff(counts, prepend=counts[0] - 1, append=counts[-1] - 1))
        for run in np.flatnonzero(np.diff(edges) >= shortest) if rules[channel].judged else ():
            start, stop = edges[run : run + 2]
            is_in_range = not saturated[index, start, channel]
            if is_in_range and _is_fault(windows[index, start:stop], channel, rules, shortest):
                found[index, channel] |= DEAD if _is_silent(counts[start]) else STUCK
    return found
