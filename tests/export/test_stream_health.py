"""The sensor-health flags. `pytest -s` prints their rates on real windows."""

import dataclasses

import numpy as np
import pytest

from jaxhar import configs, data
from jaxhar.data.faults import catalogue
from jaxhar.export import SensorSettings
from tests.export.compilers import GCC
from tests.export.stream.driver import DEAD, SATURATED, STUCK, build_echo

FROZEN = DEAD | STUCK
SENSORS = {
    "16 bits, 8 g, 500 dps": SensorSettings(8, 500),
    "16 bits, 16 g, 2000 dps": SensorSettings(16, 2000),
    "12 bits, 8 g, 2000 dps": SensorSettings(8, 2000, 12),
    "8 bits, 8 g, 2000 dps": SensorSettings(8, 2000, 8),
}


@pytest.fixture(scope="module")
def run(tiny_run):
    return tiny_run("spectra")


@pytest.fixture(scope="module")
def health(run, tmp_path_factory):
    """From a sensor and a spec, a function from windows in SI units to each channel's flags."""

    def of(sensor, spec=run.spec):
        graph, bits = sensor.apply(run.graph(), spec), sensor.sensor_bits
        push = build_echo(tmp_path_factory.mktemp("health"), graph, spec, GCC, sensor_bits=bits)
        return lambda x: push(graph.counts(x).clip(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)).health

    return of


def lively(count):
    return np.random.default_rng(0).uniform(-3, 3, (count, 100, 6))


@pytest.mark.parametrize("bits", [8, 12, 16])
def test_saturation_is_at_the_ends_of_the_sensors_range(run, tmp_path, bits):
    top = 2 ** (bits - 1) - 1
    counts = (lively(5) * 30).astype(int)
    counts[:4, 40, 1] = top - 1, top, 1 - top, -top - 1
    counts[4, :, 1] = top
    got = build_echo(tmp_path, run.graph(), run.spec, sensor_bits=bits)(counts)
    assert got.health[:, 1].tolist() == got.faults.tolist() == [0, 4, 0, 4, SATURATED]


def test_a_freeze_is_named_by_its_count_wherever_it_lies(run, tmp_path):
    counts = (lively(6) * 1000).astype(int)
    counts[0, :25, 0], counts[1, 40:65, 0], counts[2, 75:, 0] = 0, -1, 123
    counts[3, 40:64, 0] = 0  # one sample too short
    counts[4, :30, 0], counts[4, 60:, 0] = 0, 9
    push = build_echo(tmp_path, run.graph(), run.spec)
    assert (push([np.roll(counts[0], shift, 0) for shift in range(76)]).faults == DEAD).all()
    got = push(counts)
    assert got.health[:, 0].tolist() == [DEAD, DEAD, STUCK, 0, FROZEN, 0]
    assert not got.health[:, 1:].any()


def test_only_an_imu_on_the_same_device_counts(run, health):
    channels = ("acc_x", "acc_y", "acc_z", "ankle_acc_x", "heart_rate", "mag_x")
    x = lively(1)
    x[..., :3], x[..., 4] = (0, 0, 9.8), 1
    flags = health(SensorSettings(8, None, 10), dataclasses.replace(run.spec, channels=channels))
    assert not flags(x).any()


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_quiet_sensor_on_a_table_is_healthy_until_it_is_off(health, sensor):
    rng = np.random.default_rng(3)
    noise = np.repeat([0.4e-3 * 9.8, np.radians(0.02)], 3) * rng.normal(size=(2000, 100, 6))
    x = noise + np.repeat([0.05, 0.002], 3) * rng.normal(size=(2000, 1, 6)) + (0, 0, 9.8, 0, 0, 0)
    flags = health(SENSORS[sensor])
    assert not flags(x).any()
    assert (flags(0 * x[:1])[0, :3] == DEAD).all()


@pytest.fixture(scope="module", params=["watch", "motionsense"])
def recorded(request, real_data):
    """The spec, the training and validation windows, and every eighth of those with each fault."""
    name = request.param
    path = {} if name == "watch" else {"data.path": str(real_data(name))}
    splits = data.prepare(configs.override(configs.defaults("spectra", name), path).data)
    x = np.concatenate([splits.train.x, splits.validation.x])
    wanted = ("acc_off", "gyro_off", "acc_stuck", "gyro_stuck")
    faults = [fault for fault in catalogue(splits.spec.channels) if fault.name in wanted]
    return name, splits.spec, x, {fault: fault.inject(x[::8], splits.spec) for fault in faults}


@pytest.mark.parametrize(("sensor", "least"), [*zip(SENSORS, (0.99, 0.9, 0.5, 0.08), strict=True)])
def test_rates_on_real_windows(health, recorded, sensor, least):
    name, spec, x, faulty = recorded
    flags = health(SENSORS[sensor], spec)
    false_alarms = (flags(x) & FROZEN).any(1).sum()
    found = {}
    for fault, windows in faulty.items():
        wanted = DEAD if fault.name.endswith("off") else FROZEN
        found[fault.name] = (flags(windows)[:, fault.hit] & wanted).all(1).mean()
    rates = ", ".join(f"{fault} {rate:.1%}" for fault, rate in found.items())
    print(f"\n{name}, {sensor}: {false_alarms} false alarms in {len(x):,}; found {rates}")
    assert false_alarms <= len(x) / 1000
    assert found["acc_off"] == 1
    assert min(found.values()) >= least
