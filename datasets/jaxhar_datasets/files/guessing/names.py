"""What the name of a column, or of a file, says: sensor, axis, placement and unit."""

import collections
import dataclasses
import functools
import re
import unicodedata

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import units
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.recording import AXES

COLUMNS_EXAMPLE = remedy("columns", "time=1,acc_x=2,acc_y=3,acc_z=4")
SIGNALS = ("acc", "linear", "gravity", "gyro")
"""`linear` is acceleration known to have no gravity in it; `acc` may be of either kind."""

_ACC = r"acc(?:el(?:ero(?:meter)?|eration)?|l|e)?(?:acceleration)?"
_ACC_ABROAD = r"beschleunigung|\bac[ce]?[eé]l(?:[eé]r[a-wáãçèéíóô]*)?|加速度计?|가속도"
_GYRO_ABROAD = r"\bgiro(?:sc[oó]p[ie]o?)?|\bjiro(?:skop)?|drehrate|角速度|陀螺仪|ジャイロ|자이로"
_SENSORS = {  # the first match wins
    "other": r"\b(?:mag(?:n|netometer|netic|neto)?|compass|orientation|attitude|euler|quat\w*|"
    r"angles?|pos(?:ition)?|location|gps|bias|baro\w*|pressure|light|proximity|temp(?:erature)?|"
    rf"angular ?{_ACC}|rotation ?vector|accuracy|cov\w*|jerk)",
    "linear": rf"(?:lin(?:ear)?|user|body|free|dynamic) ?{_ACC}|{_ACC} without g(?:ravity)?|"
    r"\blin(?:ear)?|\bl ?acc",
    "acc": rf"{_ACC}(?: (?:with|including) g(?:ravity)?)?|g ?force|\bg ?f|{_ACC_ABROAD}",
    "gravity": r"grav(?:ity)?",
    "gyro": r"gyr(?:o(?:s[ck]ope?|meter)?)?(?:rotation)?|rot(?:ation)?(?: ?rate)?|omega|"
    rf"ang(?:ular)? ?(?:vel(?:ocity)?|rate|speed)|{_GYRO_ABROAD}",
}
_SENSOR_PATTERNS = {
    sensor: re.compile(rf"(?:{pattern})(?= ?[xyz]?(?:\b|\d))")
    for sensor, pattern in _SENSORS.items()
}
_STATISTIC = re.compile(
    r"\b(?:mean|average|median|sum|std|st ?dev|var(?:iance)?|min|max|fft|energy|entropy|skew\w*|"
    r"kurt\w*)(?= ?[xyz]?\b)"
)
_LETTERS = {
    "gy": "gyro",
    "as": "gyro",
    "ac": "acc",
    "la": "linear",
    "a": "acc",
    "g": "gyro",
    "w": "gyro",
}
_SHORT = re.compile(rf"\b({'|'.join(_LETTERS)})(?= ?\d? ?[xyz]\b)")
_AXIS_FIRST = re.compile(r"^([xyz]) ?([ag])$")
_UNCALIBRATED = re.compile(r"uncal(?:ibrated)?|\braw\b")
_FILLER = re.compile(r"axis|total|motion|sensor|values?|\b(?:data|cal(?:ibrated)?|in|field)\b")
_RATE = re.compile(r"(?i)\d+(\.\d+)?\s?hz")
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]\s*$")

_TIME = re.compile(
    r"time|stamp|epoc|elapsed|^(?:t|ts|utc|date|clock|zeit|temps|tiempo|tempo|tijd|aika)\b|"
    r"^(?:ms|us|ns|secs?|seconds?|(?:milli|micro|nano)(?:s|seconds?)?)$"
)
_NOT_TIME = re.compile(r"delta|diff|zone|step|interval|duration|lifetime")
_TEXT_ROLES = {
    "label": r"(?:label|activity|class|gesture|exercise)s?(?: ?(?:name|label|type|id|code))?",
    "subject": r"(?:subject|subj|user|participant|person|volunteer|patient|athlete)"
    r"(?: ?(?:name|id|no|number|code))?",
    "sensor": r"sensor(?: ?(?:name|type))?|type",
    "device": r"(?:imu|device|node)(?: ?(?:name|id|no|number|index))?|placement|location|position|"
    r"sensor ?(?:id|no|number|index|location|position)",
    "take": r"(?:take|trial|rep|repetition|record|recording|session|segment|window|sequence|seq|"
    r"sample|capture|series|run)(?: ?(?:id|no|num|number|idx|index))?",
}


@dataclasses.dataclass(frozen=True)
class Meaning:
    """The meaning of a column's name.

    Attributes:
        role: One of `SIGNALS`, `time`, `label`, `subject`, `sensor`, `device` or `take`; `axis` for
            a bare x, y or z; empty for a column that is of no use here.
        unit: As written.
    """

    role: str = ""
    axis: str = ""
    placement: str = ""
    unit: str = ""
    uncalibrated: bool = False


def words(name: str) -> str:
    """Lower-case words and numbers with a space between: `accX_1` is `acc x 1`."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def find_sensor(text: str) -> tuple[str, str]:
    """The sensor that some words name, if any, and the words that are left."""
    text = _FILLER.sub(" ", _UNCALIBRATED.sub(" ", text))
    for sensor, pattern in _SENSOR_PATTERNS.items():
        if pattern.search(text):
            return sensor, " ".join(pattern.sub(" ", text).split())
    return "", " ".join(text.split())


@functools.lru_cache(maxsize=4096)
def take_name(stem: str) -> str:
    """The words of a file's name without its sensor and rate, which the files of one take share."""
    return find_sensor(words(_RATE.sub(" ", stem)))[1]


def sensor_words(text: str) -> str:
    """The words of a text that name its sensor."""
    rest = find_sensor(text)[1].split()
    return " ".join(word for word in text.split() if word not in rest)


@functools.lru_cache(maxsize=4096)
def is_sensor_folder(name: str) -> bool:
    """Whether a name is a sensor and nothing else. `light` and `rotation` may be labels."""
    is_plain = re.match(r"acc|gyr|magnet|mag$|barom", text := words(name))
    return bool(is_plain) and find_sensor(text)[0] != "" and not find_sensor(text)[1]


def is_uncalibrated(text: str) -> bool:
    return bool(_UNCALIBRATED.search(text))


def split_unit(name: str) -> tuple[str, str]:
    """The words of a name, and the unit in its brackets or at its end."""
    bracketed = _BRACKETED.search(name)
    if bracketed and bracketed[1].strip().casefold() not in AXES:
        return words(name[: bracketed.start()]), bracketed[1].strip()
    parts = words(name).split()
    for start in range(1, len(parts)):
        if units.quantity(unit := " ".join(parts[start:])):
            return " ".join(parts[:start]), unit
    return " ".join(parts), ""


def with_lettered_axes(header: list[str]) -> list[str]:
    """`acc1,acc2,acc3` or `acc[0],acc[1],acc[2]` as x, y and z, in a header that has no axis."""
    if any(meaning(name).axis for name in header):
        return header
    numbered: dict[str, dict[int, int]] = collections.defaultdict(dict)
    for index, name in enumerate(header):
        sensor, rest = find_sensor(words(name))
        if sensor in SIGNALS and rest.isdecimal():
            numbered[sensor][int(rest)] = index
    lettered = list(header)
    for columns in numbered.values():
        if sorted(columns) in ([0, 1, 2], [1, 2, 3]):
            for axis, (_, index) in zip(AXES, sorted(columns.items()), strict=True):
                lettered[index] = re.sub(r"\[?\d\]?", f" {axis}", header[index])
    return lettered


def _signal(text: str, unit: str) -> Meaning | None:
    if _STATISTIC.search(text):
        return None
    sensor, rest = find_sensor(_AXIS_FIRST.sub(r"\2 \1", text))
    if not sensor and (short := _SHORT.search(rest)):
        sensor, rest = _LETTERS[short[1]], f"{rest[: short.start()]} {rest[short.end() :]}"
        if sensor == "gyro" and units.quantity(unit) == "acc":
            sensor = "gravity"
    axes = [word for word in rest.split() if word in AXES]
    placement = "_".join(word for word in rest.split() if word not in AXES)
    if len(axes) != 1 or sensor == "other" or (placement and not sensor):
        return None
    return Meaning(sensor or "axis", axes[0], placement, unit, is_uncalibrated(text))


@functools.lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """What a column holds, going by its name alone."""
    text, unit = split_unit(name)
    for role, pattern in _TEXT_ROLES.items():
        if re.fullmatch(pattern, text):
            return Meaning(role)
    if _TIME.search(text) and not _NOT_TIME.search(text):
        spelt = [word for word in (unit, *text.split()) if units.quantity(word) == "time"]
        return Meaning("time", unit=spelt[0] if spelt else "")
    return _signal(text, unit) or Meaning()


def counts_columns(option: str) -> bool:
    """Whether the `columns` option gives an axis by its number."""
    return any(key.axis and column.isdecimal() for key, column in parse_mapping(option).items())


def parse_mapping(text: str) -> dict[Meaning, str]:
    """The `columns` option, from each meaning to the name or number of its column."""
    mapping = {}
    for item in filter(str.strip, re.split(r",(?=\s*\w+\s*=)", text)):
        key, _, column = item.partition("=")
        meant = meaning(key.strip())
        if meant.role in ("", "axis") or not column.strip():
            raise UserError(
                f"'{item}' does not map a column. The keys are time, label, subject, take, and "
                f"channels such as acc_x, gyro_x and wrist_acc_x: {COLUMNS_EXAMPLE}."
            )
        mapping[meant] = column.strip()
    return mapping
