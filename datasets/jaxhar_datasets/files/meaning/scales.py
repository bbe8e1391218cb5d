"""The units of acceleration and rotation, and whether gravity is there, told by the values."""

import collections
import dataclasses
import re

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.files.meaning import units
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.problems import Question
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.recording import STANDARD_GRAVITY

_SECONDS = 4000  # of a long log, spread over its length, are enough for a median
_FEWEST = 8  # samples in a "second" of a slow log; the mean of fewer keeps much of the motion
_FASTEST_RAD_S = 30.0  # a gyroscope's range ends at 35 rad/s; no body keeps near that
_FASTEST_DEG_S = 4200.0
# The accelerometer's counts to a g, and the gyroscope's to a deg/s, in an MPU-6050's four ranges.
_PAIRED_RANGES = {16384: 131, 8192: 65.5, 4096: 32.8, 2048: 16.4}
_ASK_GYRO = remedy("gyro_unit", "deg/s|rad/s")


@dataclasses.dataclass(frozen=True)
class Levels:
    """Typical lengths of a vector signal, in its own unit.

    Attributes:
        length: The median.
        steady: The median length of each second's mean: gravity survives that, and motion does not.
        swing: How far the signal strays from each second's mean, at the 95th percentile.
        peak: The 99th percentile.
        rest: The length of the mean in the stillest half second.
        tremor: How far the signal strays from that mean.
        lowest: The least value on any axis, but for a thousandth of them.
        middle: The mean of the axis that has the least.
    """

    length: float
    steady: float
    swing: float
    peak: float
    rest: float
    tremor: float
    lowest: float
    middle: float

    @classmethod
    def of(cls, parts: list[Float32[np.ndarray, "time 3"]], rate_hz: float) -> "Levels":
        size = min(max(round(rate_hz), _FEWEST), max(map(len, parts)))
        step = max(sum(map(len, parts)) // (size * _SECONDS), 1)
        blocks = [part[: len(part) // size * size].reshape(-1, size, 3)[::step] for part in parts]
        seconds = np.concatenate(blocks, dtype=np.float64)
        means = seconds.mean(axis=1, keepdims=True)
        length, peak = np.percentile(np.linalg.norm(seconds, axis=-1), [50, 99])
        swing = np.percentile(np.linalg.norm(seconds - means, axis=-1), 95)
        half = min(max(size // 2, 4), size)
        halves = seconds[:, : size // half * half].reshape(-1, half, 3)
        tremors = np.linalg.norm(halves.std(axis=1), axis=-1)
        tremors[(tremors == 0) | (half < 4)] = np.inf  # zeros may stand in for missing samples
        stillest = np.argmin(tremors)
        return cls(
            length=float(length),
            steady=float(np.median(np.linalg.norm(means, axis=-1))),
            swing=float(swing),
            peak=float(peak),
            rest=float(np.linalg.norm(halves[stillest].mean(axis=0))),
            tremor=float(tremors[stillest]),
            lowest=float(np.percentile(seconds, 0.1)),
            middle=float(means.mean(axis=0).min()),
        )

    def rests_with_gravity(self, g: float) -> bool | None:
        """Whether it reads `g`, or nothing, while it is still. None if it does neither."""
        if self.tremor > 0.06 * g:
            return None
        return True if 0.85 < self.rest / g < 1.15 else False if self.rest < 0.25 * g else None

    def is_upright(self, g: float) -> bool:
        """Whether it is mostly a steady `g`."""
        return self.steady > 0.85 * self.length and 0.85 < self.steady / g < 1.15

    @property
    def is_calm(self) -> bool:
        """Whether most of the signal is its steady part."""
        return self.steady > 0.85 * self.length

    def gravity_unit(self) -> str:
        """The unit in which this looks like gravity plus motion, if there is one."""
        for unit in ("g", "m/s^2", "mg"):
            g = STANDARD_GRAVITY / units.size(unit)
            is_level = self.length / g < 2.5 and 0.55 < self.steady / g < 1.45
            if is_level and self.steady > 0.45 * self.length:
                return unit
        return ""


@dataclasses.dataclass(frozen=True)
class Family:
    """What the accelerometers under one header say together.

    Attributes:
        unit: The one in which they show gravity, or nothing.
        guess: The likeliest value of `acc_unit`, to offer if it must be asked for.
        zero: The likeliest value of `acc_zero`, if they look like counts with no sign; else 0.
    """

    unit: str
    guess: str
    zero: float = 0.0

    @classmethod
    def of(cls, alike: list[Levels]) -> "Family":
        steady, peak = np.median([each.steady for each in alike]), max(each.peak for each in alike)
        seen = collections.Counter(filter(None, (each.gravity_unit() for each in alike)))
        unit, count = seen.most_common(1)[0] if seen else ("", 0)
        if unit and 3 * count < 2 * len(alike):  # the others must be lively enough to hide gravity
            g = STANDARD_GRAVITY / units.size(unit)
            is_vouched = any(each.is_upright(g) or each.rests_with_gravity(g) for each in alike)
            is_hidden = all(
                0.5 < each.length / g < 6 and each.rests_with_gravity(g) is not False
                for each in alike
            )
            unit = unit if is_vouched and is_hidden else ""
        if steady > 100 or (steady > 15 and not unit):
            length = np.median([each.length for each in alike])
            power = 2 ** round(np.log2(length))
            is_binary = steady > 100 and abs(power / length - 1) < 0.3
            guess = f"1/{power if is_binary else round(length)}g"
            is_unsigned = _are_unsigned(alike)
            return cls(unit, guess, zero=is_unsigned * 2.0 ** round(np.log2(steady / np.sqrt(3))))
        return cls(unit, "mg" if peak > 200 else "m/s2" if peak > 6 else "g")


def _are_unsigned(alike: list[Levels]) -> bool:
    """Whether all three axes keep near one positive value, as an ADC's do, in several poses."""
    balance = np.median([each.middle / max(each.steady, 1e-9) for each in alike])
    is_positive = all(each.lowest >= 0 and each.steady > 20 for each in alike)
    has_moved = len(alike) > 1 or alike[0].swing > 0.03 * alike[0].steady
    return bool(has_moved and is_positive and balance > 0.33)


def _stated(
    header_unit: str, measured: str, given: str, guess: str, source: Source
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
        raise Question(
            f"its {measured} columns are in '{header_unit}', and the size of one count is a guess.",
            option=f"{measured}_unit",
            value=guess,
        )
    return None


def acc_scale(
    levels: Levels,
    header_unit: str,
    family: Family,
    options: ReadOptions,
    source: Source,
    *,
    linear: bool,
) -> tuple[float, str]:
    """The m/s^2 in one unit, and why."""
    if family.zero and not options.acc_zero and units.quantity(header_unit) != "acc":
        problem = "no axis of its acceleration is ever negative, so 0 g may lie at a middle count."
        if not options.acc_unit:
            raise Question(f"{problem} This one is a guess.", option="acc_zero", value=family.zero)
        source.warn(f"{problem} If so, set {remedy('acc_zero', f'{family.zero:g}')}.")
    seen = "" if options.gravity == "removed" else levels.gravity_unit()
    if linear and seen != "m/s^2":  # ROS calls acceleration linear, though it has gravity in it
        seen = ""
    if stated := _stated(header_unit, "acc", options.acc_unit, family.guess, source):
        steady_g = levels.steady * stated[0] / STANDARD_GRAVITY
        is_still = levels.steady > 0.9 * levels.length
        is_usual = bool(family.unit) and np.isclose(units.size(family.unit), stated[0])
        if (steady_g > 3 and not (is_usual and steady_g < 6)) or (
            seen and is_still and steady_g < 0.3
        ):
            problem = f"in {stated[1]}, its acceleration stays near {steady_g:.2g} g, not 1 g"
            if not options.acc_unit:
                raise Question(
                    f"{problem}. If it has no gravity in it, set --gravity=removed instead.",
                    option="acc_unit",
                    value=seen.replace("^", "") or family.guess,
                )
            source.warn(f"{problem}. Check the unit.")
        return stated
    if seen and (
        family.unit in ("", seen) or levels.is_upright(STANDARD_GRAVITY / units.size(seen))
    ):
        if family.unit not in ("", seen):
            source.warn(f"its acceleration looks to be in {seen}, unlike others in {family.unit}.")
        return units.size(seen), f"{seen} (from the median length)"
    if family.unit:
        return units.size(family.unit), f"{family.unit} (as in other files of its kind)"
    raise Question(
        f"its acceleration has no unit, and does not rest near 1, 9.8 or 1000 (median length "
        f"{levels.length:.3g}, steady part {levels.steady:.3g}): it may lack gravity or be in raw "
        "counts. The unit is g, mg, m/s2 or the size of one count; this one is a guess.",
        option="acc_unit",
        value=family.guess,
    )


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
    guess = _likely_gyro_unit(turning, options.acc_unit)
    if stated := _stated(header_unit, "gyro", options.gyro_unit, guess, source):
        if peak * stated[0] > np.radians(_FASTEST_DEG_S):
            source.warn(
                f"in {stated[1]}, rotation is faster than a gyroscope reads. Check the unit."
            )
        return stated
    unit = _gyro_unit(turning, usual)
    # Beside acceleration in counts or mg, rotation may as well be in counts or mdps.
    is_raw = re.match(r"[\d.]|mg", source.inferred.get("acc_unit", ""))
    if not unit or header_unit or is_raw:
        raise Question(
            f"its gyroscope has no known unit, and its values (up to {peak:.3g}) do not settle "
            "one. The unit is deg/s, rad/s, mdps or the size of one count; this one is a guess.",
            option="gyro_unit",
            value=guess,
        )
    if unit == usual:
        return units.size(unit), f"{unit} (as this format has it)"
    if peak < _FASTEST_RAD_S and (turning.shake or 0) < 1:
        source.warn(
            f"the gyroscope is taken to be in {unit}, from little motion. If not, set {_ASK_GYRO}."
        )
    return units.size(unit), f"{unit} (from its size beside the acceleration)"


def _likely_gyro_unit(turning: Turning, acc_unit: str) -> str:
    counts = re.fullmatch(r"1/(\d+)g", acc_unit)
    if counts and int(counts[1]) in _PAIRED_RANGES:
        return f"1/{_PAIRED_RANGES[int(counts[1])]}deg/s"
    if turning.levels.peak > _FASTEST_DEG_S:
        return "mdps"
    return _gyro_unit(turning, "") or (
        "deg/s" if turning.levels.peak > 8 * (turning.shake or 1) else "rad/s"
    )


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
