"""What each app's files leave unsaid. Everything else is read from names and values."""

import dataclasses
import re

from jaxhar_datasets.files.guessing import names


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


def called(name: str) -> App:
    return next((app for app in _APPS if app.name == name), TABLE)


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


def hints_at_ios(app: App, header: list[str]) -> bool:
    """Whether the names are those of an Apple Watch, or of Physics Toolbox on an iPhone."""
    if any(names.words(name).startswith("wrist motion") for name in header):
        return True
    return app is PHYSICS_TOOLBOX and "gftotal" in map(str.casefold, header)
