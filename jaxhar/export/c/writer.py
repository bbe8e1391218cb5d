"""`export --to=c`: a folder of C99 that gives the NumPy reference's logits bit for bit."""

import dataclasses
import json
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from jaxhar.arrays import Readings
from jaxhar.data.spec import DataSpec
from jaxhar.export.c.cmake import cmake_files
from jaxhar.export.c.constants import WeightsHeader
from jaxhar.export.c.host import Counts, check_on_host
from jaxhar.export.c.join import joined_kernels
from jaxhar.export.c.program import translate
from jaxhar.export.folder import Files, exports_in, write_folder
from jaxhar.export.names import check_name, class_constants
from jaxhar.export.render import render
from jaxhar.export.sensor import SensorSettings
from jaxhar.export.stream import StreamSettings, stream_files
from jaxhar.export.stream.check import check_stream
from jaxhar.integer import Graph
from jaxhar.runs import Run, as_run
from jaxhar_datasets.errors import UserError

_VERSION = 1
_GOLDEN_COUNT = 4
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class CExport:
    """What was written.

    Attributes:
        checked_windows: On how many the compiled C gave NumPy's bits; 0 if there is no compiler.
        checked_on: Where those came from, apart from the all-zero and full-scale ones.
    """

    folder: Path
    files: tuple[str, ...]
    arena_bytes: int
    input_scale: tuple[float, ...]
    checked_windows: int
    checked_on: str


_Export = TypeVar("_Export", bound=CExport)


def c_files(
    graph: Graph,
    spec: DataSpec,
    golden: Counts,
    name: str = "har",
    stream: StreamSettings | None = None,
    constants: WeightsHeader | None = None,
) -> dict[str, str]:
    """The text of the export's sources and description, by their paths in the folder."""
    check_name(name)
    stream = stream or StreamSettings()
    program = translate(graph, constants, statistics=stream.needs_statistics)
    description = {
        "version": _VERSION,
        "name": name,
        "classes": spec.classes,
        "channels": spec.channels,
        "rate_hz": spec.rate_hz,
        "input_rate_hz": stream.input_rate_hz(spec),
        "model_id": stream.model_id(graph, spec),
        "window": spec.window,
        "stride": spec.stride,
        "gravity": spec.gravity,
        "input_scale": graph.input_scale,
        "logit_scale": graph.logit_scale,
        "arena_bytes": program.arena_bytes,
        "layers": [node.name for node in graph.nodes],
        "events": spec.events,
        **stream.described(),
    }

    def prefixed(text: str) -> str:
        """Each export has its own copy of the kernels, so any two link, whatever their versions."""
        return re.sub(r"\bjaxhar_", f"{name}_op_", text)

    kernels = f"{joined_kernels(program.kernels)}\n\n{program.routines}".rstrip()
    values = {"graph": graph, "spec": spec, "program": program, "prefixed": prefixed}
    values |= {key: description[key] for key in ("model_id", "input_rate_hz")}
    values["class_constants"] = class_constants(spec.classes)
    return {
        f"{name}.h": render("c/api.h", name, **values),
        f"{name}.c": render("c/classify.c", name, **values),
        f"{name}_model.h": render("c/model.h", name, **values),
        f"{name}_golden.h": render("c/golden.h", name, windows=golden, logits=graph.run(golden)),
        f"{name}.json": json.dumps(description, indent=2) + "\n",
        f"{name}_kernels.h": render("c/kernels.h", name, text=prefixed(kernels)),
        **stream_files(graph, spec, name, stream),
    }


def check_files(
    files: Files, out: Path, name: str, graph: Graph, golden: Counts, check: Counts | None
) -> CExport:
    """Runs the files on the host, on `check` or else on `golden`. Writes nothing to `out`."""
    count = check_on_host(files, name, graph, golden if check is None else check)
    if not count:
        _log.warning("The C is unchecked: no C compiler was found. Install one, or set $CC.")
    arena_bytes = json.loads(files[f"{name}.json"])["arena_bytes"]
    source = "the golden vectors" if check is None else "the given windows"
    return CExport(
        folder=out,
        files=tuple(files),
        arena_bytes=arena_bytes,
        input_scale=graph.input_scale,
        checked_windows=count,
        checked_on=source,
    )


def write_c(
    graph: Graph,
    spec: DataSpec,
    golden: Counts,
    out: Path | str,
    name: str = "har",
    check: Counts | None = None,
    stream: StreamSettings | None = None,
) -> CExport:
    """Checks the C on the host, on `check` or else on `golden`, and only then writes the folder."""
    files = c_files(graph, spec, golden, name, stream=stream)
    export = check_files(files, Path(out).expanduser(), name, graph, golden, check)
    build_files = cmake_files(sorted({name, *exports_in(export.folder, "c")}))
    written = write_folder(export.folder, name, "c", files, shared=build_files)
    return dataclasses.replace(export, files=written)


def _counts(graph: Graph, x: Readings) -> Counts:
    """A run's windows, as the device's sensor would report them."""
    return graph.counts(graph.sensor.as_mounted(x))


def golden_windows(run: Run, graph: Graph) -> Counts:
    """The windows that an export carries, with their logits, to check itself on a board."""
    return _counts(graph, run.samples.x[:_GOLDEN_COUNT])


def _windows_to_check(run: Run, graph: Graph) -> tuple[Counts, str]:
    """With words for where they came from."""
    try:
        return _counts(graph, run.data().test.x), "every test window"
    except (UserError, OSError) as error:
        _log.warning(f"Checking on the run's samples, as its data cannot be read: {error}")
        return _counts(graph, run.samples.x), "the run's samples"


def export_with(
    write: Callable[..., _Export],
    run: Run,
    out: Path | str,
    name: str,
    sensor: SensorSettings | None,
) -> _Export:
    """Hands a run's model and windows to `write`, which takes the arguments of `write_c`."""
    check_name(name)
    run = as_run(run)
    graph = (sensor or SensorSettings()).apply(run.graph(), run.spec)
    windows, source = _windows_to_check(run, graph)
    golden, stream = golden_windows(run, graph), StreamSettings.of(run, sensor)
    check_stream(
        c_files(graph, run.spec, golden, name, stream), name, graph, run.spec, stream, windows
    )
    export = write(graph, run.spec, golden, out, name, check=windows, stream=stream)
    return dataclasses.replace(export, checked_on=source)


def export_c(
    run: Run, out: Path | str, name: str = "har", sensor: SensorSettings | None = None
) -> CExport:
    """Exports a run, checked on every test window, or on its samples if the data is gone."""
    return export_with(write_c, run, out, name, sensor)
