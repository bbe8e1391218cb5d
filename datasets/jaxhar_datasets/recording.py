"""A stretch of sensor data, together with what it means."""

import dataclasses

import numpy as np
from jaxtyping import Float32

STANDARD_GRAVITY = 9.80665
AXES = ("x", "y", "z")
ACC = ("acc_x", "acc_y", "acc_z")
GYRO = ("gyro_x", "gyro_y", "gyro_z")


@dataclasses.dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced samples with no gap, of one subject and one activity.

    Attributes:
        signals: In m/s^2 and rad/s, with Android's sign: at rest, the axis that points up is +g.
        channels: `acc_x` ... `gyro_z`, with a prefix (`torso_acc_x`, `body_acc_x`) for other
            placements and signals.
        gravity: Whether the acceleration includes gravity.
        subject: None where the source does not say.
        label: None for unlabelled data.
        source: The file or trial that this came from, for messages.
        start_s: Time of the first sample, from the start of the source.
    """

    signals: Float32[np.ndarray, "time channel"]
    rate_hz: float
    channels: tuple[str, ...]
    gravity: bool
    subject: str | None = None
    label: str | None = None
    source: str = ""
    start_s: float = 0.0

    @property
    def seconds(self) -> float:
        return len(self.signals) / self.rate_hz
