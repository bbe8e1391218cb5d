"""`export --to=xheep`: the C export as an application for X-HEEP's `sw/applications/`."""

import dataclasses
import functools
from pathlib import Path

from jaxhar.data.spec import DataSpec
from jaxhar.export.c.host import Counts
from jaxhar.export.c.writer import CExport, c_files, check_files, export_with
from jaxhar.export.folder import write_folder
from jaxhar.export.render import render
from jaxhar.export.sensor import SensorSettings
from jaxhar.export.stream import StreamSettings
from jaxhar.export.xheep.flash import FlashConstants
from jaxhar.export.xheep.memory import XheepMemory, plan_memory
from jaxhar.integer import Graph
from jaxhar.runs import Run

# The application's folder is on the include path of the whole SDK, so NAME.h would hide these.
_SDK_HEADERS = """
    absl_status base bitfield core_v_mini_mcu core_v_mini_mcu_memory csr csr_registers dlc dma
    dma_sdk error fast_intr_ctrl gpio handler hardened hart i2c i2s iffifo im2col macros mmio
    pad_control power_manager rv_plic rv_timer soc_ctrl spi_host spi_memio spi_sdk spi_slave_sdk
    stdasm syscalls timer_sdk uart w25q128jw
"""


@dataclasses.dataclass(frozen=True)
class XheepExport(CExport):
    """`instructions` gives the memory and the make commands, as the folder's README does."""

    memory: XheepMemory
    instructions: str


def _stem(name: str) -> str:
    """Of `NAME.c`, `.h` and `.json`. X-HEEP may take any file like `*main.*` for the entry."""
    taken = name.lower().endswith("main") or name.lower() in _SDK_HEADERS.split()
    taken = taken or name.lower().endswith(("_regs", "_structs"))
    return f"{name}_classifier" if taken else name


def _renamed(files: dict[str, str], name: str) -> dict[str, str]:
    stem, include = _stem(name), '#include "{}.h"'
    paths = {f"{name}.{suffix}": f"{stem}.{suffix}" for suffix in ("c", "h", "json")}
    return {
        _compiled(paths.get(path, path)): text.replace(include.format(name), include.format(stem))
        for path, text in files.items()
    }


def _compiled(path: str) -> str:
    """X-HEEP's build silently skips a source with "main" anywhere in its name, but for `main.c`."""
    return path.replace("main", "Main") if path.endswith(".c") else path


def write_xheep(
    graph: Graph,
    spec: DataSpec,
    golden: Counts,
    out: Path | str,
    name: str = "har",
    check: Counts | None = None,
    stream: StreamSettings | None = None,
    weights_in_flash: bool = False,
) -> XheepExport:
    """As `write_c`. On this computer, `memcpy` stands in for the flash."""
    out, constants = Path(out).expanduser(), FlashConstants() if weights_in_flash else None
    everything = c_files(graph, spec, golden, name, stream=stream, constants=constants)
    # X-HEEP would compile the example too, and find two `main` functions.
    files = {path: text for path, text in everything.items() if "/" not in path}
    on_host = dict(files)
    if weights_in_flash:
        files[f"{name}_op_flash.c"] = render("xheep/flash.c", name)
        on_host[f"{name}_op_flash.c"] = render("xheep/host_flash.c", name)
    export = check_files(on_host, out, name, graph, golden, check)

    statistics = stream is not None and stream.needs_statistics
    memory = plan_memory(graph, spec, golden, in_flash=weights_in_flash, statistics=statistics)
    instructions = memory.instructions(out.resolve().name)
    values = {"in_flash": weights_in_flash, "instructions": instructions}
    files = _renamed(files, name)
    files |= {path: render(f"xheep/{path}", name, **values) for path in ("main.c", "README.md")}
    write_folder(out, _stem(name), "xheep", files)
    export = dataclasses.replace(export, files=tuple(files))
    return XheepExport(**vars(export), memory=memory, instructions=instructions)


def export_xheep(
    run: Run,
    out: Path | str,
    name: str = "har",
    sensor: SensorSettings | None = None,
    weights_in_flash: bool = False,
) -> XheepExport:
    """Exports a run as an X-HEEP application, checked as `export_c` checks it."""
    write = functools.partial(write_xheep, weights_in_flash=weights_in_flash)
    return export_with(write, run, out, name, sensor)
