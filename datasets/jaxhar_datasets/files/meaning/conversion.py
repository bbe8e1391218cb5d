"""From takes in their files' units to recordings in SI units, with Android's sign.

Files with the same header vouch for each other: a still one can't tell degrees from radians, and
a violent one hides gravity, but their neighbours can and do not.
"""

import collections

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.meaning import apps, scales
from jaxhar_datasets.files.options import ReadOptions, remedy
from jaxhar_datasets.files.reading import naming
from jaxhar_datasets.files.timing.take import Take, Terms, recordings
from jaxhar_datasets.recording import Recording


def _agreed_units(takes: list[Take]) -> dict[str, str]:
    """For each header, the unit in which two in three of its files show gravity."""
    tallies: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    for vector in (vector for take in takes for vector in take.vectors):
        if vector.triad.role in ("acc", "axis"):
            tallies[vector.header][vector.levels.gravity_unit()] += 1
    return {
        header: unit
        for header, tally in tallies.items()
        for unit, count in tally.items()
        if 3 * count >= 2 * tally.total()
    }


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


def _acceleration(
    take: Take, index: int, agreed: dict[str, str], options: ReadOptions
) -> tuple[Terms, bool]:
    """One accelerometer, with gravity added where it came apart, and whether it then has any."""
    source, vector = take.source, take.vectors[index]
    triad = vector.triad
    if triad.role == "axis":
        source.warn("x, y and z name no sensor, and are taken to be acceleration.")
    places = [(other.triad.role, other.triad.placement) for other in take.vectors]
    apart = places.index(key) if (key := ("gravity", triad.placement)) in places else None
    usual = "" if apart is None else take.vectors[apart].levels.gravity_unit()
    usual = usual or take.file.app.units.get(triad.role) or agreed.get(vector.header, "")
    linear = triad.role == "linear" and options.gravity != "included"
    scale, why = scales.acc_scale(vector.levels, triad.unit, usual, linear, options, source)
    source.inferred["acc_unit"] = why
    gravity = scales.has_gravity(vector.levels, scale, linear)
    if apart is not None and (linear or not gravity):
        down = take.vectors[apart]
        size, _ = scales.acc_scale(down.levels, down.triad.unit, usual, False, options, source)
        source.inferred["gravity"] = "included (the gravity vector is added back)"
        return [(index, scale), (apart, size)], True
    if options.gravity and gravity != (options.gravity == "included"):
        source.warn(f"gravity={options.gravity} is given, but the values disagree.")
    state = options.gravity or ("included" if gravity else "removed")
    source.inferred["gravity"] = f"{state} ({'given' if options.gravity else 'from the values'})"
    return [(index, scale)], state == "included"


def _accelerations(
    take: Take, agreed: dict[str, str], options: ReadOptions
) -> tuple[dict[str, Terms], bool]:
    sensors, states, sign = {}, set(), _sign(take, options)
    for index, vector in enumerate(take.vectors):
        if vector.triad.role not in ("gravity", "gyro"):
            terms, gravity = _acceleration(take, index, agreed, options)
            sensors[vector.sensor] = [(term, sign * scale) for term, scale in terms]
            states.add(gravity)
    if len(states) > 1:
        raise UserError("only some of its accelerometers include gravity. Keep one kind.")
    return sensors, states == {True}


def _turnings(take: Take, accelerations: dict[str, Terms]) -> list[tuple[str, scales.Turning]]:
    """Each gyroscope's header, and its motion beside that of the accelerometer in its place."""
    shakes = {
        sensor.replace("acc", "gyro"): take.vectors[index].levels.swing * abs(scale)
        for sensor, ((index, scale), *_) in accelerations.items()
    }
    return [
        (vector.header, scales.Turning(vector.levels, shakes.get(vector.sensor)))
        for vector in take.vectors
        if vector.triad.role == "gyro"
    ]


def _rotations(
    take: Take, liveliest: dict[str, scales.Turning], options: ReadOptions
) -> dict[str, Terms]:
    source, usual, sensors = take.source, take.file.app.units.get("gyro", ""), {}
    if take.file.app is apps.ARDUINO and not source.inferred.get("acc_unit", "").startswith("g "):
        usual = ""  # the same names, from something other than Arduino's libraries
    for index, vector in enumerate(take.vectors):
        if vector.triad.role == "gyro":
            turning = liveliest[vector.header]
            scale, why = scales.gyro_scale(turning, vector.triad.unit, usual, options, source)
            source.inferred["gyro_unit"] = why
            sensors[vector.sensor] = [(index, scale)]
    return sensors


def to_si(takes: list[Take], options: ReadOptions) -> list[list[Recording]]:
    """Each take's recordings."""
    agreed, settled, turnings = _agreed_units(takes), [], []
    for take in takes:
        with naming(take.source.name):
            settled.append(_accelerations(take, agreed, options))
        turnings += _turnings(take, settled[-1][0])
    liveliest = dict(sorted(turnings, key=lambda pair: pair[1].levels.peak))
    made = []
    for take, (sensors, gravity) in zip(takes, settled, strict=True):
        with naming(take.source.name):
            made.append(recordings(take, sensors | _rotations(take, liveliest, options), gravity))
    return made
