"""Common IMUs, with the sensitivities and rates of their datasheets. All give 16-bit counts."""

from collections.abc import Mapping
from typing import NamedTuple

from jaxhar_datasets.errors import UserError


class Imu(NamedTuple):
    """Attributes:
    acc: For each range in g, the thousandths of a g in a count. `gyro` has degrees a second.
    rates_hz: At which both sensors can run.
    arduino: Arduino's own library for it, if there is one.
    """

    acc: Mapping[float, float]
    gyro: Mapping[float, float]
    rates_hz: tuple[float, ...]
    arduino: str = ""


# ST's full scales lie past their names: 32,768 counts of "2000 dps" are 2,294.
_LSM6 = Imu(
    {2: 0.061, 4: 0.122, 8: 0.244, 16: 0.488},
    {125: 4.375, 250: 8.75, 500: 17.5, 1000: 35.0, 2000: 70.0},
    (12.5, 26, 52, 104, 208, 416, 833),
)
_LSM9 = Imu(
    {2: 0.061, 4: 0.122, 8: 0.244, 16: 0.732},
    {245: 8.75, 500: 17.5, 2000: 70.0},
    (14.9, 59.5, 119, 238, 476, 952),
)
_BINARY: dict[float, float] = {2: 1000 / 16384, 4: 1000 / 8192, 8: 1000 / 4096, 16: 1000 / 2048}
_BOSCH = Imu(
    _BINARY,
    {dps: 1000 * dps / 32768 for dps in (125, 250, 500, 1000, 2000)},
    (25, 50, 100, 200, 400, 800),
)
_INVENSENSE = Imu(
    _BINARY,
    {250: 1000 / 131, 500: 1000 / 65.5, 1000: 1000 / 32.8, 2000: 1000 / 16.4},
    tuple(1000 / divider for divider in range(256, 0, -1)),
)

IMUS = {
    "lsm6ds3": _LSM6._replace(arduino="Arduino_LSM6DS3"),
    "lsm6dsl": _LSM6,
    "lsm6dso": _LSM6,
    "lsm6dsox": _LSM6._replace(arduino="Arduino_LSM6DSOX"),
    "lsm9ds1": _LSM9._replace(arduino="Arduino_LSM9DS1"),
    "bmi160": _BOSCH,
    "bmi270": _BOSCH._replace(arduino="Arduino_BMI270_BMM150"),
    "mpu6050": _INVENSENSE,
    "mpu9250": _INVENSENSE,
    "icm42688": _INVENSENSE._replace(rates_hz=(12.5, 25, 50, 100, 200, 500, 1000)),
}


def named(name: str) -> Imu:
    """In any letter case, and with or without a hyphen."""
    if imu := IMUS.get(name.lower().replace("-", "")):
        return imu
    raise UserError(
        f"--imu={name} is none of {', '.join(IMUS)}. For another part, give its datasheet's "
        "--acc_mg_per_count and --gyro_mdps_per_count, and --input_rate_hz."
    )
