"""The units of acceleration and rotation, and whether gravity is there, told by the values."""

import collections
import dataclasses
import re

import numpy as np

from jaxhar_datasets.files import units
from jaxhar_datasets.files.description import Basis, Fact, given
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.problems import Question
from jaxhar_datasets.files.remarks import Kind, Remark, remark, setting
from jaxhar_datasets.files.sniff.levels import Levels
from jaxhar_datasets.recording import STANDARD_GRAVITY

_FASTEST_RAD_S = 30.0  # a gyroscope's range ends at 35 rad/s; no body keeps near that
_FASTEST_DEG_S = 4200.0
# The accelerometer's counts to a g, and the gyroscope's to a deg/s, in an MPU-6050's four ranges.
_PAIRED_RANGES = {16384: 131, 8192: 65.5, 4096: 32.8, 2048: 16.4}
_LIVELY = 2.0  # m/s^2 of swing
_SLOWEST = 0.02  # rad/s for each m/s^2 of such a swing; bodies turn five to fifty times as fast

Found = tuple[Fact[str], list[Remark]]
"""A unit, as its option would give it."""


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
            middle = 2.0 ** round(np.log2(steady / np.sqrt(3)))
            return cls(unit, guess, zero=middle if _are_unsigned(alike) else 0.0)
        if peak > 200:
            return cls(unit, "mg")
        return cls(unit, "m/s2" if peak > 6 else "g")


def _are_unsigned(alike: list[Levels]) -> bool:
    """Whether all three axes keep near one positive value, as an ADC's do, in several poses."""
    balance = np.median([each.middle / max(each.steady, 1e-9) for each in alike])
    is_positive = all(each.lowest >= 0 and each.steady > 20 for each in alike)
    has_moved = len(alike) > 1 or alike[0].swing > 0.03 * alike[0].steady
    return bool(has_moved and is_positive and balance > 0.33)


def _stated(header_unit: str, measured: str, settings: Settings, guess: str) -> Found | None:
    """The unit that the user or the header states."""
    key, in_header = f"{measured}_unit", units.quantity(header_unit) == measured
    if getattr(settings, key):
        unit = given(settings, key)
        size = units.given_size(unit.value, measured)
        if in_header and not np.isclose(size, units.size(header_unit)):
            return unit, [
                remark(Kind.HEADER_OVERRULED, header=header_unit, key=key, unit=unit.value)
            ]
        return unit, []
    if in_header:
        return Fact(units.name(header_unit), Basis.FILE), []
    if units.quantity(header_unit):
        raise Question(
            f"its {measured} columns are in '{header_unit}', and the size of one count is a guess.",
            option=key,
            value=guess,
        )
    return None


def _check_sign(header_unit: str, family: Family, settings: Settings) -> list[Remark]:
    if not family.zero or settings.acc_zero or units.quantity(header_unit) == "acc":
        return []
    if settings.acc_unit:
        return [remark(Kind.UNSIGNED, setting(acc_zero=family.zero))]
    raise Question(
        "no axis of its acceleration is ever negative, so 0 g may lie at a middle count. This one "
        "is a guess.",
        option="acc_zero",
        value=family.zero,
    )


def _judged(stated: Found, levels: Levels, family: Family, seen: str) -> Found:
    """A stated unit, held against the one in which the values are `seen` to show gravity."""
    unit, remarks = stated
    size = units.given_size(unit.value, "acc")
    steady_g = levels.steady * size / STANDARD_GRAVITY
    is_usual = bool(family.unit) and np.isclose(units.size(family.unit), size)
    is_large = steady_g > (6 if is_usual else 3)
    is_small = bool(seen) and levels.steady > 0.9 * levels.length and steady_g < 0.3
    if not (is_large or is_small):
        return stated
    likelier = seen.replace("^", "") or family.guess
    if unit.basis is Basis.RUN and seen:  # the same header, from other firmware
        return Fact(seen, Basis.VALUES), []
    if unit.basis is Basis.FILE:
        raise Question(
            f"in {unit.value}, as its header says, its acceleration stays near {steady_g:.2g} g, "
            "not 1 g. If it has no gravity in it, set --gravity=removed instead.",
            option="acc_unit",
            value=likelier,
        )
    answers = [setting(acc_unit=likelier)] if likelier != unit.value else []
    doubt = remark(Kind.FAR_FROM_GRAVITY, *answers, unit=unit.value, g=steady_g)
    return unit, [*remarks, doubt]


def acc_unit(
    levels: Levels, header_unit: str, family: Family, settings: Settings, *, linear: bool
) -> Found:
    unsigned = _check_sign(header_unit, family, settings)
    seen = "" if settings.gravity == "removed" else levels.gravity_unit()
    if linear and seen != "m/s^2":  # ROS calls acceleration linear, though it has gravity in it
        seen = ""
    if stated := _stated(header_unit, "acc", settings, family.guess):
        unit, remarks = _judged(stated, levels, family, seen)
        return unit, unsigned + remarks
    if seen and family.unit in ("", seen):
        return Fact(seen, Basis.VALUES), []
    if seen and levels.is_upright(STANDARD_GRAVITY / units.size(seen)):
        return Fact(seen, Basis.VALUES), [remark(Kind.UNIT_UNLIKE, unit=seen, usual=family.unit)]
    if usual := family.unit or settings.usual.get("acc_unit"):
        return Fact(usual, Basis.LIKE_FILES), []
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


def speed_remarks(turning: Turning, unit: str) -> list[Remark]:
    """Whether a body could turn so. Each log is judged alone, as people's devices differ."""
    peak = turning.levels.peak * units.given_size(unit, "gyro")
    others = [name for name in ("deg/s", "rad/s", "mdps") if name != units.name(unit)]
    size = units.given_size(unit, "gyro")
    smaller = [setting(gyro_unit=name) for name in others if units.size(name) < size]
    larger = [setting(gyro_unit=name) for name in others if units.size(name) > size]
    if peak > np.radians(_FASTEST_DEG_S):
        return [remark(Kind.FAST_ROTATION, *smaller, unit=unit)]
    if (turning.shake or 0) > _LIVELY and 0 < peak < _SLOWEST * (turning.shake or 0):
        return [remark(Kind.SLOW_ROTATION, *larger, unit=unit, degrees=np.degrees(peak))]
    return []


def gyro_unit(
    turning: Turning, header_unit: str, usual: str, settings: Settings, acc_unit: str
) -> Found:
    """`turning` is from the liveliest file with this header, and `usual` is its app's unit."""
    peak = turning.levels.peak
    guess = _likely_gyro_unit(turning, acc_unit)
    if stated := _stated(header_unit, "gyro", settings, guess):
        return stated
    is_faint = peak < _FASTEST_RAD_S and (turning.shake or 0) < 1
    unit = _gyro_unit(turning, usual)
    if "gyro_unit" in settings.usual and (is_faint or not unit):
        return Fact(settings.usual["gyro_unit"], Basis.LIKE_FILES), []
    # Beside acceleration in counts or mg, rotation may as well be in counts or mdps.
    is_raw = bool(acc_unit) and units.name(acc_unit) in ("", "mg")
    if not unit or header_unit or is_raw:
        raise Question(
            f"its gyroscope has no known unit, and its values (up to {peak:.3g}) do not settle "
            "one. The unit is deg/s, rad/s, mdps or the size of one count; this one is a guess.",
            option="gyro_unit",
            value=guess,
        )
    if unit == usual:
        return Fact(unit, Basis.FORMAT), []
    if is_faint:
        answers = (setting(gyro_unit=name) for name in ("deg/s", "rad/s") if name != unit)
        return Fact(unit, Basis.ASSUMED), [remark(Kind.LITTLE_MOTION, *answers, unit=unit)]
    return Fact(unit, Basis.VALUES), []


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
    if ratio < 4:
        return "rad/s"
    return "deg/s" if ratio > 15 else ""
