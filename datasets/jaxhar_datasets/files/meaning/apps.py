"""What each app's files leave unsaid. Everything else is read from names and values."""

import dataclasses
import re
from pathlib import Path

from jaxhar_datasets.files.meaning import names
from jaxhar_datasets.files.parsing import cells, decoding, layout
from jaxhar_datasets.files.reading import Source


@dataclasses.dataclass(frozen=True)
class App:
    """An app's conventions.

    Attributes:
        header: Recognises its header, as lower-case names without punctuation between commas.
        units: By role, for columns that name none.
        plain_acc: The role of a column or file that is called just acceleration.
        holds_values: Writes a row when any sensor reports, repeating the other sensors' values.
    """

    name: str
    header: str = "(?!)"
    units: dict[str, str] = dataclasses.field(default_factory=dict)
    plain_acc: str = "acc"
    holds_values: bool = False


_SI = {"linear": "m/s^2", "gyro": "rad/s"}
SENSOR_LOGGER = App(
    "Sensor Logger",
    r"^(?=.*,time,)(?=.*,secondselapsed,)(?!.*,a(cc|ccel)?x,)",
    {"axis": "m/s^2", **_SI},
    plain_acc="linear",
)
PHYSICS_TOOLBOX = App(
    "Physics Toolbox",
    r",gfx\w*,|^,time,ax(ms2)?,ay(ms2)?,az(ms2)?,at(otal|ms2)?,|^,time,wx(rads)?,wy(rads)?,wz(rads)?,$",
    {"acc": "g", "time": "s", **_SI},
    plain_acc="linear",
    holds_values=True,
)
PHYPHOX = App("phyphox", r"^,times,((linear)?acceleration|gyroscope|gravity)?x(ms2?|rads),")
METAWEAR = App("MetaWear", r",epoch?ms,.*,xaxis")
EDGE_IMPULSE = App("Edge Impulse", r"^,timestamp,accx,accy,accz,(gyrx,|$)", {"time": "ms"})
ARDUINO = App("Arduino", r"^,ax,ay,az,(gx,gy,gz,(mx,my,mz,)?)?(label,)?$", {"gyro": "deg/s"})
CORE_MOTION = App(
    "Core Motion",
    r"useracceleration|accelerometeraccelerationx|"
    r"^(?=.*,useracc(el)?x,)(?=.*,gravityx,)(?=.*,(attitude|rotationrate))",
)
TABLE = App("table")
_APPS = (SENSOR_LOGGER, PHYSICS_TOOLBOX, PHYPHOX, METAWEAR, EDGE_IMPULSE, ARDUINO, CORE_MOTION)

# Acceleration under these names has gravity in it, whatever the app's `plain_acc`.
_WITH_GRAVITY = re.compile(r"total|uncal|^g ?f")


def recognise(header: list[str]) -> App:
    line = "".join(f",{names.words(name).replace(' ', '')}" for name in header if name) + ","
    return next((app for app in _APPS if re.search(app.header, line)), TABLE)


def acc_role(app: App, name: str) -> str:
    """The role of acceleration that has this name, in a column or a file of this app."""
    return "acc" if _WITH_GRAVITY.search(names.words(name)) else app.plain_acc


def meanings(app: App, header: list[str]) -> list[names.Meaning]:
    """What each column's name means in this app."""
    header = names.with_lettered_axes(header)
    return [
        dataclasses.replace(meaning, role=acc_role(app, name)) if meaning.role == "acc" else meaning
        for name, meaning in zip(header, map(names.meaning, header), strict=True)
    ]


def _side_table(folder: Path, *parts: str) -> list[dict[str, str]]:
    """The rows of a small table beside the logs, in any usual letter case; none if it is absent."""
    for part in parts:
        spellings = (folder / name for name in (part, part.capitalize(), part.upper()))
        if not (found := next(filter(Path.exists, spellings), None)):
            return []
        folder = found
    if not folder.is_file():
        return []
    lines = next(decoding.blocks(folder, "", 1 << 16), "").split("\n")
    separator = next((mark for mark in ";\t" if sum(line.count(mark) for line in lines) > 1), ",")
    rows = [row for line in lines if layout.filled(row := layout.split(line, separator)) > 1]
    return [dict(zip(map(names.words, rows[0]), row, strict=False)) for row in rows[1:]]


def has_ios_sign(app: App, path: Path, header: list[str], source: Source) -> str:
    """Why acceleration is known to be negated, as iOS gives it; nothing if it is not."""
    if app is CORE_MOTION:
        return "Core Motion's names"
    if app is SENSOR_LOGGER:
        about = next(iter(_side_table(path.parent, "metadata.csv")), {})
        if about.get("standardisation", "").casefold() in ("true", "1"):
            return ""
        if about.get("platform", "").casefold() in ("ios", "ipados", "watchos"):
            return "Metadata.csv says iOS, without standardisation"
        if not about.get("platform") and not path.with_name("TotalAcceleration.csv").exists():
            source.inferred["acc_sign"] = "android (assumed: no Metadata.csv names the platform)"
    if any(names.words(name).startswith("wrist motion") for name in header):
        source.inferred["acc_sign"] = "android (assumed, though the names hint at an Apple Watch)"
    if app is PHYSICS_TOOLBOX and "gftotal" in map(str.casefold, header):
        source.inferred["acc_sign"] = "android (assumed, though gFTotal hints at an iPhone)"
    return ""


def pauses(folder: Path) -> list[float]:
    """When a phyphox experiment was resumed, by its own clock, which stops during a pause."""
    starts = []
    for event in _side_table(folder, "meta", "time.csv"):
        time = event.get("experiment time", "").replace(",", ".")
        if event.get("event", "").casefold() == "start" and re.fullmatch(cells.PLAIN, time):
            starts.append(float(time))
    return starts[1:]
