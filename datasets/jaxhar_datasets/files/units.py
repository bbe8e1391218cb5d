"""Units as people spell them, and their size in SI."""

import functools
import math
import re
import unicodedata

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.recording import STANDARD_GRAVITY

_PER_SECOND = "(?:per|p)?s(?:ec(?:ond)?)?1?"
_UNITS = {  # name: (quantity, size, spellings without punctuation)
    "m/s^2": ("acc", 1.0, "m(?:per|p)?s(?:ec)?(?:2|s|q)"),
    "g": ("acc", STANDARD_GRAVITY, "gs?|gforce"),
    "mg": ("acc", STANDARD_GRAVITY / 1000, "mg|millig"),
    "cm/s^2": ("acc", 0.01, "cms2|gal"),
    "ft/s^2": ("acc", 0.3048, "fts2"),
    "rad/s": ("gyro", 1.0, f"rad(?:ians?)?{_PER_SECOND}"),
    "deg/s": ("gyro", math.pi / 180, f"(?:d|o|deg(?:rees?)?){_PER_SECOND}"),
    "mdps": ("gyro", math.pi / 180_000, f"m(?:d|deg){_PER_SECOND}"),
    "rpm": ("gyro", math.pi / 30, "rpm"),
    "s": ("time", 1.0, "s|secs?|seconds?"),
    "ms": ("time", 1e-3, "ms|msecs?|milli(?:s|secs?|seconds?)?"),
    "us": ("time", 1e-6, "[uμ]s(?:ecs?)?|micro(?:s|secs?|seconds?)?"),
    "ns": ("time", 1e-9, "ns|nsecs?|nano(?:s|secs?|seconds?)?"),
    "min": ("time", 60.0, "minutes"),
    "counts": ("counts", math.nan, "raw|lsb|counts?|adc"),
    "uT": ("other", math.nan, "[uμmn]?t|tesla|m?gauss|deg|degrees?|rad|m|mm|cm"),
}


@functools.lru_cache(maxsize=4096)
def name(spelling: str) -> str:
    """The usual name of a unit, or nothing if the spelling is unknown."""
    text = unicodedata.normalize("NFKC", spelling).casefold()
    # Outside UTF-8, the only signs that stand in these two places are the degree and the square.
    text = re.sub("°|^\ufffd+(?=/s)", "deg", re.sub("(?<=/s)\ufffd+", "2", text))
    text = re.sub(r"[\W_]", "", re.sub("^\ufffd+(?=s)", "u", text))
    return next((unit for unit, row in _UNITS.items() if re.fullmatch(row[2], text)), "")


def quantity(spelling: str) -> str:
    """What a unit measures: `acc`, `gyro`, `time`, `counts` or `other`; nothing if unknown."""
    unit = name(spelling)
    return _UNITS[unit][0] if unit else ""


def size(spelling: str) -> float:
    """One of a known unit, in SI."""
    return _UNITS[name(spelling)][1]


def given_size(text: str, measured: str) -> float:
    """The size of a unit from the options, which may be a multiple: `0.061mg`, `1/16384g`."""
    number = r"\d*\.?\d+(?:e-?\d+)?"
    parts = re.fullmatch(rf"(?:({number})(?:/({number}))?)?[ *]*(.*)", text.strip(), re.DOTALL)
    if parts and quantity(parts[3]) == measured:
        count, per = float(parts[1] or 1), float(parts[2] or 1)
        if 0 < count < math.inf and 0 < per < math.inf:
            return count / per * size(parts[3])
    known = "|".join(unit for unit, row in _UNITS.items() if row[0] == measured)
    raise UserError(
        f"'{text}' is not a known unit. Use {remedy(f'{measured}_unit', known)}; "
        "for raw counts, put the size of one count before the unit."
    )
