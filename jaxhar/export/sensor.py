"""The user's IMU: what one of its raw counts is worth."""

import dataclasses
import logging
import math

import numpy as np
from jaxtyping import Float, Int16

from jaxhar.data.mounting import Mounting
from jaxhar.data.sensors import describe
from jaxhar.data.spec import DataSpec
from jaxhar.export import imus
from jaxhar.integer import Graph
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import STANDARD_GRAVITY

_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class SensorSettings:
    """For each sensor, either its range or its datasheet's sensitivity.

    With neither, it keeps the run's range: the lowest usual one that holds the training data.

    Attributes:
        acc_range_g: Full scale each way, as is `gyro_range_dps`.
        sensor_bits: Of a signed, right-aligned count.
        axes: For a sensor that is turned, the model's x, y and z as the device's: "y,-x,z".
        mirrored: Whether those may be a mirror image, as some boards' libraries give.
        input_rate_hz: At which the firmware pushes samples, if that is not the model's rate.
        imu: The part's name. Ranges are then the part's own, and it fills in what is not given.
    """

    acc_range_g: float | None = None
    gyro_range_dps: float | None = None
    sensor_bits: int = 16
    acc_mg_per_count: float | None = None
    gyro_mdps_per_count: float | None = None
    axes: str = ""
    mirrored: bool = False
    input_rate_hz: float | None = None
    imu: str = ""

    def __post_init__(self) -> None:
        if not 8 <= self.sensor_bits <= 16:
            raise UserError(
                f"--sensor_bits is {self.sensor_bits}, but must be from 8 to 16. For a finer "
                "sensor, pass the top 16 bits of each count."
            )
        Mounting.parse(self.axes, mirrored=self.mirrored)
        if self.imu:
            imus.named(self.imu)
        for flag, value in dataclasses.asdict(self).items():
            if (
                flag not in ("axes", "mirrored", "imu")
                and value is not None
                and not 0 < value < math.inf
            ):
                raise UserError(f"--{flag} is {value}, but must be a positive number.")
        if self.acc_range_g and self.acc_mg_per_count:
            raise UserError("Give either --acc_range_g or --acc_mg_per_count, not both.")
        if self.gyro_range_dps and self.gyro_mdps_per_count:
            raise UserError("Give either --gyro_range_dps or --gyro_mdps_per_count, not both.")

    @property
    def mounting(self) -> Mounting:
        return Mounting.parse(self.axes, mirrored=self.mirrored)

    def completed(self, spec: DataSpec) -> "SensorSettings":
        """With the part's lowest rate and ranges that suit the model, where none is given."""
        if not self.imu:
            return self
        imu, chosen = imus.named(self.imu), {}
        for kind, ranges, in_si, flag, sensitivity in (
            ("acc", imu.acc, STANDARD_GRAVITY, "acc_range_g", self.acc_mg_per_count),
            ("gyro", imu.gyro, math.radians(1), "gyro_range_dps", self.gyro_mdps_per_count),
        ):
            given = getattr(self, flag)
            if given and given not in ranges:
                choices = ", ".join(map(str, ranges))
                raise UserError(f"The {self.imu} has no --{flag}={given:g}. It has {choices}.")
            pairs = zip(spec.channels, spec.peak, strict=True)
            peaks = [peak / in_si for name, peak in pairs if describe(name).kind == kind]
            if peaks and not (given or sensitivity):
                chosen[flag] = next((limit for limit in ranges if limit >= max(peaks)), max(ranges))
        if not self.input_rate_hz:
            fast_enough = (hz for hz in imu.rates_hz if hz >= 0.999 * spec.rate_hz)
            chosen["input_rate_hz"] = next(fast_enough, imu.rates_hz[-1])
        return dataclasses.replace(self, **chosen)  # type: ignore[arg-type]

    def _sensitivities(self) -> tuple[float | None, float | None]:
        """Of the accelerometer and the gyroscope, where they are given or the part has them."""
        if not self.imu:
            return self.acc_mg_per_count, self.gyro_mdps_per_count
        imu, coarser = imus.named(self.imu), 2 ** (16 - self.sensor_bits)
        return (
            self.acc_mg_per_count or imu.acc.get(self.acc_range_g or 0, 0) * coarser,
            self.gyro_mdps_per_count or imu.gyro.get(self.gyro_range_dps or 0, 0) * coarser,
        )

    def counts(
        self, graph: Graph, x: Float[np.ndarray, "*rows channel"]
    ) -> Int16[np.ndarray, "*rows channel"]:
        """What this sensor would report of values in SI units, for the graph that `apply` gave."""
        full_scale = 2 ** (self.sensor_bits - 1)
        return graph.counts(x).clip(-full_scale, full_scale - 1)

    def apply(self, graph: Graph, spec: DataSpec) -> Graph:
        """The same model, for this sensor's counts. Warns where they cannot hold the data."""
        full_scale = 2 ** (self.sensor_bits - 1)
        acc_sensitivity, gyro_sensitivity = self.completed(spec)._sensitivities()
        scales = [scale * 2**15 / full_scale for scale in graph.input_scale]
        for kind, unit, in_si, extent, sensitivity in (
            ("acc", "g", STANDARD_GRAVITY, self.acc_range_g, acc_sensitivity),
            ("gyro", "dps", math.radians(1), self.gyro_range_dps, gyro_sensitivity),
        ):
            if sensitivity:
                extent = sensitivity / 1000 * full_scale
            if not extent:
                continue
            channels = [i for i, name in enumerate(spec.channels) if describe(name).kind == kind]
            if not channels:
                _log.warning(f"The model has no {kind} channel, so that setting has no effect.")
            for index in channels:
                scales[index] = extent * in_si / full_scale
            peak = max((spec.peak[index] / in_si for index in channels), default=0)
            if peak > extent:
                _log.warning(
                    f"The {kind} range of {extent:.4g} {unit} clips the training data, which "
                    f"reaches {peak:.4g} {unit}. Choose a wider range if the sensor has one."
                )
            if any(scales[index] > spec.std[index] / 4 for index in channels):
                _log.warning(
                    f"One {kind} count is over a quarter of the training data's standard "
                    "deviation, which will cost accuracy. Check the setting's unit."
                )
        if self.mounting != Mounting():
            graph = graph.with_axes(*self.mounting.for_channels(spec.channels))
        try:
            return graph.with_input_scale(scales)
        except OverflowError as error:
            raise UserError(
                "One count of this sensor is far larger than the training data. Check the units: "
                "ranges are in g and degrees a second, sensitivities in thousandths of those."
            ) from error
