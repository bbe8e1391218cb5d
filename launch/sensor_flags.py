"""The flags that describe the device's IMU: one for each field of `SensorSettings`."""

from typing import TYPE_CHECKING, Any

from absl import flags

if TYPE_CHECKING:
    from jaxhar.export import SensorSettings

_FLAGS = (
    flags.DEFINE_string("imu", "", "The part, such as lsm6dsox, for its sensitivities and rates."),
    flags.DEFINE_float("input_rate_hz", None, "The sensor's rate, if it is above the model's."),
    flags.DEFINE_float("acc_range_g", None, "The accelerometer's full scale, each way."),
    flags.DEFINE_float("gyro_range_dps", None, "The gyroscope's full scale, each way."),
    flags.DEFINE_integer("sensor_bits", 16, "The bits of a signed, right-aligned count."),
    flags.DEFINE_float("acc_mg_per_count", None, "The datasheet's sensitivity, for the range."),
    flags.DEFINE_float("gyro_mdps_per_count", None, "The datasheet's sensitivity, for the range."),
    flags.DEFINE_string("axes", "", "The model's x, y and z as the device's, such as y,-x,z."),
    flags.DEFINE_bool("mirrored", False, "With --axes: the device's axes are left-handed."),
)


def given() -> list[str]:
    return [flag.name for flag in _FLAGS if flag.present]


def settings() -> "SensorSettings":
    from jaxhar.export import SensorSettings

    values: dict[str, Any] = {flag.name: flag.value for flag in _FLAGS}
    return SensorSettings(**values)
