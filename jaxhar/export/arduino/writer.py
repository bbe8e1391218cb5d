"""`export --to=arduino`: the C export in `src/`, with example sketches."""

import dataclasses
import logging
import math
from pathlib import Path

from jaxhar.data.spec import DataSpec
from jaxhar.export import imus
from jaxhar.export.c.host import Counts
from jaxhar.export.c.writer import CExport, c_files, check_files, export_with
from jaxhar.export.folder import write_folder
from jaxhar.export.render import render
from jaxhar.export.sensor import SensorSettings
from jaxhar.export.stream import StreamSettings
from jaxhar.integer import Graph
from jaxhar.runs import Run
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import ACC, GYRO, STANDARD_GRAVITY

_log = logging.getLogger(__name__)

# A sketch includes NAME.h, and would get Arduino's own header of that name.
_CORE_HEADERS = "arduino binary client print printable server spi stream udp wire wstring"
# Arduino's IMU libraries give these six, in g and in degrees a second.
_READING = (*ACC, *GYRO)
_IN_SI = 3 * (STANDARD_GRAVITY,) + 3 * (math.radians(1),)


def _beyond_an_imu(spec: DataSpec) -> str | None:
    """Why one IMU's readings are not this model's input as they are, if they are not."""
    if others := [name for name in spec.channels if name not in _READING]:
        return f"The model reads {', '.join(others)}, which an IMU library does not give."
    if spec.gravity is False and set(spec.channels) & set(ACC):
        return "The model takes acceleration without gravity, and an IMU's includes it."
    return None


def _sketches(graph: Graph, spec: DataSpec, name: str, sensor: SensorSettings) -> dict[str, str]:
    sources: list[tuple[int, float] | None] = []
    for channel, scale in zip(spec.channels, graph.input_scale, strict=True):
        index = _READING.index(channel) if channel in _READING else None
        sources.append(None if index is None else (index, _IN_SI[index] / scale))
    if obstacle := _beyond_an_imu(spec):
        _log.warning(f"{obstacle} Complete toCounts() in the Stream sketch before you run it.")
    library = imus.named(sensor.imu).arduino if sensor.imu else ""
    values = {"spec": spec, "sources": sources, "obstacle": obstacle, "library": library}
    return {
        f"examples/{sketch}/{sketch}.ino": render(f"arduino/{sketch}.ino", name, **values)
        for sketch in ("SelfTest", "Stream", "Verify")
    }


def write_arduino(
    graph: Graph,
    spec: DataSpec,
    golden: Counts,
    out: Path | str,
    name: str = "har",
    check: Counts | None = None,
    stream: StreamSettings | None = None,
) -> CExport:
    """As `write_c`, in the layout of an Arduino library."""
    if name.lower() in _CORE_HEADERS.split():
        raise UserError(f"Arduino has its own header named {name!r}. Try --name=har_{name}.")
    sources = c_files(graph, spec, golden, name, stream=stream)
    export = check_files(sources, Path(out).expanduser(), name, graph, golden, check)
    files = {f"src/{path}": text for path, text in sources.items() if "/" not in path}
    files |= {
        "library.properties": render("arduino/library.properties", name, spec=spec),
        **_sketches(graph, spec, name, stream.sensor if stream else SensorSettings()),
    }
    return dataclasses.replace(export, files=write_folder(export.folder, name, "arduino", files))


def export_arduino(
    run: Run, out: Path | str, name: str = "har", sensor: SensorSettings | None = None
) -> CExport:
    """Exports a run as an Arduino library, checked as `export_c` checks it."""
    return export_with(write_arduino, run, out, name, sensor)
