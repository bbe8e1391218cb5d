"""Each log's units, gravity and sign.

Files with the same header vouch for each other: a still one can't tell degrees from radians, and
a violent one hides gravity, but their neighbours can and do not.
"""

import collections
import dataclasses

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import units
from jaxhar_datasets.files.description import (
    Basis,
    Conversion,
    Fact,
    FileDescription,
    Signal,
    Terms,
    given,
)
from jaxhar_datasets.files.guessing import apps
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.problems import LeftOut, Question
from jaxhar_datasets.files.remarks import Kind, Remark, remark, setting
from jaxhar_datasets.files.samples import Take
from jaxhar_datasets.files.sniff import columns, gravity, scales, side_files
from jaxhar_datasets.files.sniff.levels import Levels
from jaxhar_datasets.recording import ACC, GYRO

_STEADY_RAD_S = 0.25  # far past any gyroscope's offset
_ENOUGH = 100  # logs


@dataclasses.dataclass(frozen=True)
class _Vector:
    """One of a log's vectors, measured. `header` is the same in files that name it alike."""

    index: int
    signal: Signal
    sensor: str
    file: FileDescription
    header: tuple[str, ...]
    levels: Levels

    @property
    def settings(self) -> Settings:
        return self.file.entry.settings


@dataclasses.dataclass(frozen=True)
class _Accelerometer:
    """`terms` add gravity back if it came apart."""

    vector: _Vector
    unit: Fact[str]
    terms: Terms
    evidence: gravity.GravityEvidence


@dataclasses.dataclass
class _Log:
    """One log, and what has been found of it so far."""

    take: Take
    vectors: list[_Vector]
    accelerometers: list[_Accelerometer] = dataclasses.field(default_factory=list)
    conversion: Conversion = dataclasses.field(default_factory=lambda: Conversion({}))
    remarks: list[Remark] = dataclasses.field(default_factory=list)

    @property
    def gyroscopes(self) -> list[_Vector]:
        return [vector for vector in self.vectors if vector.signal.role == "gyro"]


_Families = dict[tuple[str, ...], scales.Family]


def _measured(take: Take) -> _Log:
    samples, vectors = take.samples, []
    for index, vector in enumerate(samples.vectors):
        signal, file = vector.signal, take.log.files[vector.file]
        header = (file.app, signal.role, *map(file.columns.title, signal.indices))
        levels = Levels.of([each.values[index] for each in samples.stretches], samples.rate_hz)
        vectors.append(_Vector(index, signal, vector.sensor, file, header, levels))
    return _Log(take, vectors)


def _families(logs: list[_Log]) -> _Families:
    levels = collections.defaultdict(list)
    for vector in (vector for log in logs for vector in log.vectors):
        levels[vector.header].append(vector.levels)
    return {header: scales.Family.of(each) for header, each in levels.items()}


def _numbered(channels: tuple[str, ...], indices: tuple[int, ...]) -> str:
    return ",".join(f"{name}={index + 1}" for name, index in zip(channels, indices, strict=True))


def _check_swap(log: _Log, vector: _Vector, families: _Families) -> None:
    """Gravity in the gyroscope's columns, and none in the accelerometer's."""
    beside = [other for other in log.gyroscopes if other.file is vector.file]
    if len(log.vectors) != 2 or not beside or vector.signal.indices == beside[0].signal.indices:
        return
    unit = families[beside[0].header].unit
    if (
        families[vector.header].unit
        or not unit
        or not beside[0].levels.is_calm
        or vector.levels.is_calm
    ):
        return
    swapped = _numbered(ACC + GYRO, beside[0].signal.indices + vector.signal.indices)
    option = columns.amended(vector.settings, swapped)
    if vector.settings.acc_unit or units.quantity(vector.signal.unit) == "acc":
        log.remarks.append(remark(Kind.SWAPPED, setting(columns=option)))
    elif Kind.SWAPPED not in vector.settings.checked and vector.file.columns.basis is Basis.FILE:
        cause = "gravity shows in its gyroscope's columns alone, so its sensors look swapped."
        raise Question(cause, option="columns", value=option)


def _accelerometer(log: _Log, vector: _Vector, families: _Families) -> _Accelerometer:
    signal, settings, family = vector.signal, vector.settings, families[vector.header]
    _check_swap(log, vector, families)
    same_place = (other for other in log.vectors if other.signal.placement == signal.placement)
    down = next((other for other in same_place if other.signal.role == "gravity"), None)
    usual = down.levels.gravity_unit() if down else ""
    usual = usual or apps.called(log.take.log.file.app).units.get(signal.role, "")
    if usual or signal.role == "linear":
        family = dataclasses.replace(family, unit=usual)
    linear = signal.role == "linear" and settings.gravity != "included"
    unit, remarks = scales.acc_unit(vector.levels, signal.unit, family, settings, linear=linear)
    size = units.given_size(unit.value, "acc")
    seconds = log.take.samples.seconds
    evidence = gravity.GravityEvidence.of(vector.levels, size, seconds=seconds, linear=linear)
    if signal.role == "axis":
        option = columns.amended(settings, _numbered(GYRO, signal.indices))
        answers = [] if family.unit or evidence.shows else [setting(columns=option)]
        log.remarks.append(remark(Kind.BARE_AXES, *answers, columns=option))
    log.remarks += remarks
    terms = [(vector.index, size)]
    if down and (linear or not evidence.shows):
        down_unit, _ = scales.acc_unit(
            down.levels, down.signal.unit, family, down.settings, linear=False
        )
        terms.append((down.index, units.given_size(down_unit.value, "acc")))
    return _Accelerometer(vector, unit, terms, evidence)


def _gravity(log: _Log, sensor: _Accelerometer, usual: bool | None) -> Fact[bool]:
    evidence, settings = sensor.evidence, sensor.vector.settings
    if len(sensor.terms) > 1:
        return Fact(True, Basis.FILE)
    if usual is None and "gravity" in settings.usual:
        usual = settings.usual["gravity"] == "included"
    found = evidence.shows if evidence.is_clear or usual is None else usual
    if settings.gravity:
        if found != (settings.gravity == "included"):
            log.remarks.append(remark(Kind.GRAVITY_OVERRULED, gravity=settings.gravity))
        return Fact(settings.gravity == "included", given(settings, "gravity").basis)
    if usual is None and evidence.is_doubtful:
        log.remarks.append(remark(Kind.LIVELY, setting(gravity="included")))
        return Fact(found, Basis.ASSUMED)
    return Fact(found, Basis.VALUES if found == evidence.shows else Basis.LIKE_FILES)


def _sign(log: _Log, file: FileDescription) -> Fact[str] | None:
    if file.entry.settings.acc_sign:
        return given(file.entry.settings, "acc_sign")
    sign = side_files.acc_sign(file)
    if sign and sign.basis is Basis.NAMES:
        log.remarks.append(remark(Kind.IPHONE, setting(acc_sign="ios")))
    elif sign and sign.basis is Basis.ASSUMED:
        log.remarks.append(remark(Kind.UNKNOWN_PHONE))
    return sign


def _accelerations(log: _Log, usual: dict[tuple[str, ...], bool | None]) -> Conversion:
    found, states = Conversion({}), set()
    for each in log.accelerometers:
        sign, state = _sign(log, each.vector.file), _gravity(log, each, usual[each.vector.header])
        factor = -1.0 if sign and sign.value == "ios" else 1.0
        terms = [(index, factor * size) for index, size in each.terms]
        sensors = {**found.sensors, each.vector.sensor: terms}
        found = Conversion(sensors, acc_unit=each.unit, gravity=state, acc_sign=sign)
        states.add(state.value)
    if len(states) > 1:
        raise UserError("only some of its accelerometers include gravity. Keep one kind.")
    return dataclasses.replace(found, vectors=tuple(vector.signal for vector in log.vectors))


def _turnings(log: _Log) -> list[tuple[tuple[str, ...], scales.Turning]]:
    """Each gyroscope's header, and its motion beside that of the accelerometer in its place."""
    shakes = {
        each.vector.sensor.removesuffix("acc") + "gyro": each.vector.levels.swing * each.terms[0][1]
        for each in log.accelerometers
    }
    return [
        (vector.header, scales.Turning(vector.levels, shakes.get(vector.sensor)))
        for vector in log.gyroscopes
    ]


def _steady_rotation(vector: _Vector, unit: str, alike: list[scales.Turning]) -> list[Remark]:
    size = units.given_size(unit, "gyro")
    steady = sum(
        vector.levels.is_calm and vector.levels.steady * size > _STEADY_RAD_S for vector in alike
    )
    if steady < max(4, 0.7 * len(alike)):
        return []
    lead = f"{vector.signal.placement}_".lstrip("_")
    option = columns.amended(vector.settings, ",".join(f"{lead}{name}=none" for name in GYRO))
    titles = list(map(vector.file.columns.title, vector.signal.indices))
    return [remark(Kind.STEADY_ROTATION, setting(columns=option), columns=titles)]


def _with_rotations(log: _Log, turnings: dict[tuple[str, ...], list[scales.Turning]]) -> Conversion:
    found, app = log.conversion, apps.called(log.take.log.file.app)
    acc_unit, usual = found.acc_unit.value if found.acc_unit else "", app.units.get("gyro", "")
    if app is apps.ARDUINO and units.name(acc_unit) != "g":
        usual = ""  # the same names, from something other than Arduino's libraries
    is_other_firmware = found.acc_unit and found.acc_unit.basis is not Basis.RUN
    for vector, (_, turned) in zip(log.gyroscopes, _turnings(log), strict=True):
        settings = vector.settings
        if is_other_firmware and {"acc_unit", "gyro_unit"} <= settings.from_run:
            settings = dataclasses.replace(settings, gyro_unit="")
        turning, header_unit = turnings[vector.header][-1], vector.signal.unit
        unit, remarks = scales.gyro_unit(turning, header_unit, usual, settings, acc_unit)
        terms = [(vector.index, units.given_size(unit.value, "gyro"))]
        sensors = {**found.sensors, vector.sensor: terms}
        found = dataclasses.replace(found, sensors=sensors, gyro_unit=unit)
        log.remarks += remarks + scales.speed_remarks(turned, unit.value)
        log.remarks += _steady_rotation(vector, unit.value, turnings[vector.header][-_ENOUGH:])
    return found


def settle(takes: list[Take], left: LeftOut) -> list[Take]:
    """The takes whose units can be told, each with its `conversion`. The others go to `left`."""
    logs = list(map(_measured, takes))
    families, scaled = _families(logs), []
    for log in logs:
        with left.catching(*log.take.log.file_names):
            log.accelerometers = [
                _accelerometer(log, vector, families)
                for vector in log.vectors
                if vector.signal.role not in ("gravity", "gyro")
            ]
            scaled.append(log)
    evidence = collections.defaultdict(list)
    for each in (each for log in scaled for each in log.accelerometers):
        evidence[each.vector.header].append(each.evidence)
    usual = {header: gravity.usual(each) for header, each in evidence.items()}
    upright, settled = [], []
    for log in scaled:
        with left.catching(*log.take.log.file_names):
            log.conversion = _accelerations(log, usual)
            upright.append(log)
    turnings = collections.defaultdict(list)  # the liveliest last
    every = (pair for log in upright for pair in _turnings(log))
    for header, turning in sorted(every, key=lambda pair: pair[1].levels.peak):
        turnings[header].append(turning)
    for log in upright:
        with left.catching(*log.take.log.file_names):
            conversion = _with_rotations(log, turnings)
            settled.append(log.take.noting(log.remarks, conversion=conversion))
    return settled
