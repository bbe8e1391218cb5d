"""How noisy a data set is, from its power spectrum, and the augmentation that suits it.

SNAP-HAR's author chose the settings for clean and for noisy data by looking at spectra. The two
ends are the paper's; the measure that places a data set between them is this project's.
"""

import dataclasses

import numpy as np
import scipy.signal
from jaxtyping import Float

_MOTION_HZ = 10.0  # nearly all the power of voluntary movement lies below this
_CLEAN_DB, _NOISY_DB = 15.0, 5.0
_MOST_WINDOWS = 4096


@dataclasses.dataclass(frozen=True)
class NoiseProfile:
    """`snr_db` is the power below `cutoff_hz` over the power above it, averaged over channels."""

    snr_db: float
    cutoff_hz: float

    @property
    def noisiness(self) -> float:
        """From 0, at 15 dB or more, to 1, at 5 dB or less."""
        return float(np.interp(self.snr_db, (_NOISY_DB, _CLEAN_DB), (1, 0)))

    @property
    def noisy(self) -> bool:
        return self.noisiness > 0.5

    @property
    def augment(self) -> dict[str, float]:
        """The `augment.*` keys that `augment.auto` sets."""
        time_warp, mixup = 0.1 + 0.2 * self.noisiness, 2.0 - 1.5 * self.noisiness
        return {"time_warp": round(time_warp, 2), "mixup": round(mixup, 2)}

    @property
    def model(self) -> dict[str, str]:
        """The `model.*` keys that `augment.auto` sets, where they are "auto"."""
        norm, activation = ("layer", "gelu") if self.noisy else ("batch", "relu")
        return {"norm": norm, "activation": activation}

    def __str__(self) -> str:
        return (
            f"{self.snr_db:.1f} dB of motion over noise, divided at {self.cutoff_hz:g} Hz "
            f"({'noisy' if self.noisy else 'clean'}); augment.auto gives time warp "
            f"{self.augment['time_warp']:g} and Mixup {self.augment['mixup']:g}"
        )


def noise_profile(x: Float[np.ndarray, "window time channel"], rate_hz: float) -> NoiseProfile:
    """The profile of windows in any unit. Constant channels take no part."""
    x = x[:: -(-len(x) // _MOST_WINDOWS)]
    x = x[..., np.ptp(x, axis=1).max(0) > 0].astype(np.float64)
    cutoff_hz = min(_MOTION_HZ, rate_hz / 4)
    if not x.size:
        return NoiseProfile(_CLEAN_DB, cutoff_hz)
    hz, density = scipy.signal.periodogram(x, rate_hz, window="hann", axis=1)
    density = density.mean(0)
    floor = 1e-12 * density.sum(0) + 1e-300
    motion, noise = (density[band].sum(0) + floor for band in (hz <= cutoff_hz, hz > cutoff_hz))
    return NoiseProfile(float(np.mean(10 * np.log10(motion / noise))), cutoff_hz)
