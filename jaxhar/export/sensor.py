"""The user's IMU: what one of its raw counts is worth."""

import dataclasses
import logging
import math

from jaxhar.data.mounting import Mounting
from jaxhar.data.sensors import describe
from jaxhar.data.spec import DataSpec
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
    """

    acc_range_g: float | None = None
    gyro_range_dps: float | None = None
    sensor_bits: int = 16
    acc_mg_per_count: float | None = None
    gyro_mdps_per_count: float | None = None
    axes: str = ""

    def __post_init__(self) -> None:
        if not 8 <= self.sensor_bits <= 16:
            raise UserError(
                f"--sensor_bits is {self.sensor_bits}, but must be from 8 to 16. For a finer "
                "sensor, pass the top 16 bits of each count."
            )
        Mounting.parse(self.axes)
        for flag, value in dataclasses.asdict(self).items():
            if flag != "axes" and value is not None and not 0 < value < math.inf:
                raise UserError(f"--{flag} is {value}, but must be a positive number.")
        if self.acc_range_g and self.acc_mg_per_count:
            raise UserError("Give either --acc_range_g or --acc_mg_per_count, not both.")
        if self.gyro_range_dps and self.gyro_mdps_per_count:
            raise UserError("Give either --gyro_range_dps or --gyro_mdps_per_count, not both.")

    def apply(self, graph: Graph, spec: DataSpec) -> Graph:
        """The same model, for this sensor's counts. Warns where they cannot hold the data."""
        full_scale = 2 ** (self.sensor_bits - 1)
        scales = [scale * 2**15 / full_scale for scale in graph.input_scale]
        for kind, unit, in_si, extent, sensitivity in (
            ("acc", "g", STANDARD_GRAVITY, self.acc_range_g, self.acc_mg_per_count),
            ("gyro", "dps", math.radians(1), self.gyro_range_dps, self.gyro_mdps_per_count),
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
        if (mounting := Mounting.parse(self.axes)) != Mounting():
            graph = graph.with_axes(*mounting.for_channels(spec.channels))
        try:
            return graph.with_input_scale(scales)
        except OverflowError as error:
            raise UserError(
                "One count of this sensor is far larger than the training data. Check the units: "
                "ranges are in g and degrees a second, sensitivities in thousandths of those."
            ) from error
