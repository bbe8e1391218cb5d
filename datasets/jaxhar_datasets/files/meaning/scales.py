"""The units of acceleration and rotation, and whether gravity is there, told by the values."""

import dataclasses
import re

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.meaning import units
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.recording import STANDARD_GRAVITY

_SECONDS = 4000  # of a long log, spread over its length, are enough for a median
_FASTEST_RAD_S = 30.0  # a gyroscope's range ends at 35 rad/s; no body keeps near that
_FASTEST_DEG_S = 4200.0
_ASK_ACC = remedy("acc_unit", "g|mg|m/s^2")
_ASK_GYRO = remedy("gyro_unit", "deg/s|rad/s")


@dataclasses.dataclass(frozen=True)
class Levels:
    """Typical lengths of a vector signal, in its own unit.

    Attributes:
        length: The median.
        steady: The median length of each second's mean: gravity survives that, and motion does not.
        swing: How far the signal strays from each second's mean, at the 95th percentile.
        peak: The 99th percentile.
    """

    length: float
    steady: float
    swing: float
    peak: float

    @classmethod
    def of(cls, parts: list[Float32[np.ndarray, "time 3"]], rate_hz: float) -> "Levels":
        size = min(max(round(rate_hz), 2), max(map(len, parts)))
        step = max(sum(map(len, parts)) // (size * _SECONDS), 1)
        blocks = [part[: len(part) // size * size].reshape(-1, size, 3)[::step] for part in parts]
        seconds = np.concatenate(blocks, dtype=np.float64)
        means = seconds.mean(axis=1, keepdims=True)
        length, peak = np.percentile(np.linalg.norm(seconds, axis=-1), [50, 99])
        swing = np.percentile(np.linalg.norm(seconds - means, axis=-1), 95)
        return cls(length, float(np.median(np.linalg.norm(means, axis=-1))), float(swing), peak)

    def gravity_unit(self) -> str:
        """The unit in which this looks like gravity plus motion, if there is one."""
        for unit in ("g", "m/s^2", "mg"):
            g = STANDARD_GRAVITY / units.size(unit)
            is_level = self.length / g < 2.5 and 0.55 < self.steady / g < 1.45
            if is_level and self.steady > 0.45 * self.length:
                return unit
        return ""


def _stated(
    header_unit: str, measured: str, given: str, source: Source
) -> tuple[float, str] | None:
    """The size of a unit that the user or the header states, and the finding to report."""
    in_header = units.quantity(header_unit) == measured
    if given:
        size = units.given_size(given, measured)
        if in_header and not np.isclose(size, units.size(header_unit)):
            source.warn(f"the header says {header_unit}, but {measured}_unit={given} overrules it.")
        return size, f"{given} (given)"
    if in_header:
        return units.size(header_unit), f"{units.name(header_unit)} (in the header)"
    if units.quantity(header_unit):
        example = "0.061mg" if measured == "acc" else "70mdps"
        raise UserError(
            f"its {measured} columns are in '{header_unit}'. Give the size of one count, as in "
            f"{remedy(f'{measured}_unit', example)}."
        )
    return None


def acc_scale(
    levels: Levels, header_unit: str, usual: str, linear: bool, options: ReadOptions, source: Source
) -> tuple[float, str]:
    """The m/s^2 in one unit, and why. `usual` is the unit that the app or other files suggest."""
    seen = "" if options.gravity == "removed" else levels.gravity_unit()
    if linear and seen != "m/s^2":  # ROS calls acceleration linear, though it has gravity in it
        seen = ""
    if stated := _stated(header_unit, "acc", options.acc_unit, source):
        steady_g = levels.steady * stated[0] / STANDARD_GRAVITY
        is_still = levels.steady > 0.9 * levels.length
        if steady_g > 3 or (seen and is_still and steady_g < 0.3):
            problem = f"in {stated[1]}, its acceleration stays near {steady_g:.2g} g, not 1 g"
            if not options.acc_unit:
                raise UserError(f"{problem}. Set {_ASK_ACC}, or --gravity=removed.")
            source.warn(f"{problem}. Check the unit.")
        return stated
    if seen:
        if usual not in ("", seen):
            source.warn(f"its acceleration looks to be in {seen}, unlike others in {usual}.")
        return units.size(seen), f"{seen} (from the median length)"
    if usual:
        return units.size(usual), f"{usual} (as in other files of its kind)"
    raise UserError(
        f"its acceleration has no unit, and does not rest near 1, 9.8 or 1000 (median length "
        f"{levels.length:.3g}, steady part {levels.steady:.3g}): it may lack gravity or be in raw "
        f"counts. Set {_ASK_ACC}; for counts, give the size of one, such as 0.061mg."
    )


def has_gravity(levels: Levels, scale: float, linear: bool) -> bool:
    """Running leaves some steady part even without gravity, so a name that denies it weighs in."""
    return levels.steady * scale > (0.8 if linear else 0.55) * STANDARD_GRAVITY


@dataclasses.dataclass(frozen=True)
class Turning:
    """A gyroscope's levels, with the swing in m/s^2 of the accelerometer beside it, if any."""

    levels: Levels
    shake: float | None


def gyro_scale(
    turning: Turning, header_unit: str, usual: str, options: ReadOptions, source: Source
) -> tuple[float, str]:
    """The rad/s in one unit, and why. `turning` is from the liveliest file with this header."""
    peak = turning.levels.peak
    if stated := _stated(header_unit, "gyro", options.gyro_unit, source):
        if peak * stated[0] > np.radians(_FASTEST_DEG_S):
            source.warn(
                f"in {stated[1]}, rotation is faster than a gyroscope reads. Check the unit."
            )
        return stated
    unit = _gyro_unit(turning, usual)
    # Beside acceleration in counts or mg, rotation may as well be in counts or mdps.
    is_raw = re.match(r"[\d.]|mg", source.inferred.get("acc_unit", ""))
    if not unit or header_unit or is_raw:
        raise UserError(
            f"its gyroscope has no known unit, and its values (up to {peak:.3g}) do not settle "
            f"one. Set {_ASK_GYRO}; for counts, give the size of one, such as 70mdps."
        )
    if unit == usual:
        return units.size(unit), f"{unit} (as this format has it)"
    if peak < _FASTEST_RAD_S and (turning.shake or 0) < 1:
        source.warn(
            f"the gyroscope is taken to be in {unit}, from little motion. If not, set {_ASK_GYRO}."
        )
    return units.size(unit), f"{unit} (from its size beside the acceleration)"


def _gyro_unit(turning: Turning, usual: str) -> str:
    """A body turns at about 0.1 to 1 rad/s for each m/s^2 of swing; in degrees, 57 times that."""
    if turning.levels.peak > _FASTEST_RAD_S:
        return "deg/s" if turning.levels.peak < _FASTEST_DEG_S and usual != "rad/s" else ""
    if not turning.shake:
        return usual or ("rad/s" if turning.levels.peak == 0 else "")
    ratio = turning.levels.peak / turning.shake
    if usual:
        return "" if usual == "deg/s" and 0 < ratio < 1.5 and turning.shake > 1 else usual
    return "rad/s" if ratio < 4 else "deg/s" if ratio > 15 else ""
