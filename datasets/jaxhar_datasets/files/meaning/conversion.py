"""How takes in their files' units become recordings in SI units, with Android's sign.

Files with the same header vouch for each other: a still one can't tell degrees from radians, and
a violent one hides gravity, but their neighbours can and do not.
"""

import collections
import dataclasses

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.meaning import apps, gravity, scales
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.problems import LeftOut
from jaxhar_datasets.files.timing.take import Take, Terms
from jaxhar_datasets.recording import AXES


@dataclasses.dataclass(frozen=True)
class Conversion:
    """A take, what makes each of its sensors, and whether its acceleration then has gravity."""

    take: Take
    sensors: dict[str, Terms]
    gravity: bool


@dataclasses.dataclass(frozen=True)
class _Accelerometer:
    """A vector of a take. `terms` add gravity back if it came apart."""

    index: int
    terms: Terms
    evidence: gravity.Evidence


def _families(takes: list[Take]) -> dict[str, scales.Family]:
    levels = collections.defaultdict(list)
    for vector in (vector for take in takes for vector in take.vectors):
        if vector.signal.role != "gyro":
            levels[vector.header].append(vector.levels)
    return {header: scales.Family.of(each) for header, each in levels.items()}


def _sign(take: Take, options: ReadOptions) -> float:
    source, reason = take.source, "given" if options.acc_sign == "ios" else ""
    if not options.acc_sign:
        reason = apps.has_ios_sign(
            take.file.app, take.file.entry.path, take.file.columns.header, source
        )
    if reason:
        source.inferred["acc_sign"] = f"ios, so negated ({reason})"
    elif "acc_sign" in source.inferred:
        source.warn(f"if an iPhone recorded this, set {remedy('acc_sign', 'ios')}.")
    return -1.0 if reason else 1.0


def _accelerometer(
    take: Take, index: int, families: dict[str, scales.Family], options: ReadOptions
) -> _Accelerometer:
    source, vector = take.source, take.vectors[index]
    signal, family = vector.signal, families[vector.header]
    if signal.role == "axis":
        columns = ",".join(f"gyro_{a}={i + 1}" for a, i in zip(AXES, signal.indices, strict=True))
        source.warn(
            "x, y and z name no sensor, and are taken to be acceleration. For rotation, set "
            f"--columns={columns}."
        )
    places = [(other.signal.role, other.signal.placement) for other in take.vectors]
    apart = places.index(key) if (key := ("gravity", signal.placement)) in places else None
    usual = "" if apart is None else take.vectors[apart].levels.gravity_unit()
    usual = usual or take.file.app.units.get(signal.role, "")
    family = dataclasses.replace(family, unit=usual or family.unit * (signal.role != "linear"))
    linear = signal.role == "linear" and options.gravity != "included"
    scale, why = scales.acc_scale(
        vector.levels, signal.unit, family, options, source, linear=linear
    )
    source.inferred["acc_unit"] = why
    evidence = gravity.Evidence.of(vector.levels, scale, seconds=take.seconds, linear=linear)
    if apart is None or (evidence.shows and not linear):
        return _Accelerometer(index, [(index, scale)], evidence)
    down = take.vectors[apart]
    size, _ = scales.acc_scale(down.levels, down.signal.unit, family, options, source, linear=False)
    return _Accelerometer(index, [(index, scale), (apart, size)], evidence)


def _has_gravity(
    take: Take, sensor: _Accelerometer, usual: bool | None, options: ReadOptions
) -> bool:
    source, evidence = take.source, sensor.evidence
    if len(sensor.terms) > 1:
        source.inferred["gravity"] = "included (the gravity vector is added back)"
        return True
    found = evidence.shows if evidence.is_clear or usual is None else usual
    if options.gravity and found != (options.gravity == "included"):
        source.warn(f"gravity={options.gravity} is given, but the values disagree.")
    elif not options.gravity and usual is None and evidence.is_doubtful:
        source.warn(
            "its motion is too lively to show gravity, which is taken to be removed. If it is not, "
            f"set {remedy('gravity', 'included')}."
        )
    state = options.gravity or ("included" if found else "removed")
    why = "from the values" if found == evidence.shows else "as in other files of its kind"
    source.inferred["gravity"] = f"{state} ({'given' if options.gravity else why})"
    return state == "included"


def _accelerations(
    take: Take, found: list[_Accelerometer], usual: dict[str, bool | None], options: ReadOptions
) -> Conversion:
    sensors, states, sign = {}, set(), _sign(take, options)
    for each in found:
        vector = take.vectors[each.index]
        sensors[vector.sensor] = [(term, sign * scale) for term, scale in each.terms]
        states.add(_has_gravity(take, each, usual[vector.header], options))
    if len(states) > 1:
        raise UserError("only some of its accelerometers include gravity. Keep one kind.")
    return Conversion(take, sensors, gravity=states == {True})


def _turnings(done: Conversion) -> list[tuple[str, scales.Turning]]:
    """Each gyroscope's header, and its motion beside that of the accelerometer in its place."""
    shakes = {
        sensor.replace("acc", "gyro"): done.take.vectors[index].levels.swing * abs(scale)
        for sensor, ((index, scale), *_) in done.sensors.items()
    }
    return [
        (vector.header, scales.Turning(vector.levels, shakes.get(vector.sensor)))
        for vector in done.take.vectors
        if vector.signal.role == "gyro"
    ]


def _with_rotations(
    done: Conversion, liveliest: dict[str, scales.Turning], options: ReadOptions
) -> Conversion:
    take, sensors = done.take, dict(done.sensors)
    source, usual = take.source, take.file.app.units.get("gyro", "")
    if take.file.app is apps.ARDUINO and not source.inferred.get("acc_unit", "").startswith("g "):
        usual = ""  # the same names, from something other than Arduino's libraries
    for index, vector in enumerate(take.vectors):
        if vector.signal.role == "gyro":
            turning = liveliest[vector.header]
            scale, why = scales.gyro_scale(turning, vector.signal.unit, usual, options, source)
            source.inferred["gyro_unit"] = why
            sensors[vector.sensor] = [(index, scale)]
    return dataclasses.replace(done, sensors=sensors)


def settle(takes: list[Take], options: ReadOptions, left: LeftOut) -> list[Conversion]:
    """The takes whose units can be told. The others are noted in `left`."""
    families, scaled = _families(takes), []
    evidence = collections.defaultdict(list)
    for take in takes:
        with left.catching(take.source.name):
            found = [
                _accelerometer(take, index, families, options)
                for index, vector in enumerate(take.vectors)
                if vector.signal.role not in ("gravity", "gyro")
            ]
            scaled.append((take, found))
            for each in found:
                evidence[take.vectors[each.index].header].append(each.evidence)
    usual = {header: gravity.usual(each) for header, each in evidence.items()}
    accelerations, settled = [], []
    for take, found in scaled:
        with left.catching(take.source.name):
            accelerations.append(_accelerations(take, found, usual, options))
    turnings = [pair for done in accelerations for pair in _turnings(done)]
    liveliest = dict(sorted(turnings, key=lambda pair: pair[1].levels.peak))
    for done in accelerations:
        with left.catching(done.take.source.name):
            settled.append(_with_rotations(done, liveliest, options))
    return settled
