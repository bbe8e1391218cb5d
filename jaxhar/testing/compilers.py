"""Builds a folder of exports as a firmware engineer would, and runs their self-tests.

Arm and Xtensa run on QEMU, and RISC-V on the cv32e40p's RTL.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxhar import targets
from jaxhar.export import write_c
from jaxhar.export.c.host import extreme_windows
from jaxhar.targets.cortex_m55 import QEMU
from jaxhar.targets.firmware import BOARD
from jaxhar.testing.shapes import Settings
from jaxhar.testing.untrained import untrained_graph
from jaxhar_datasets.errors import UserError

QEMU_BOARD = Path(__file__).with_name("qemu")
ARM_GCC, RISCV_GCC = "arm-none-eabi-gcc", "riscv64-unknown-elf-gcc"
XTENSA_GCC, XTENSA_QEMU = "xtensa-lx106-elf-gcc", "qemu-system-xtensa"
STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
MODELS: dict[str, Settings] = {
    "spectra": {"name": "spectra", "window": 64, "channels": 3, "width": 10, "hidden": 7},
    "storm": {"name": "storm", "window": 46, "width": 16, "depth": 1, "heads": 2, "radius": 5},
    "spiking": {"name": "spiking", "window": 32, "width": 20},
    "statnet": {"name": "statnet", "window": 32, "filters": 4, "hidden": 8, "any_mounting": True},
    "cnn": {"name": "cnn", "window": 50, "width": 17},
}
LEVELS = ("-O0", "-Og", "-Os", "-O2", "-O3")
VARIANTS = {
    "plain": (),
    "lto": ("-flto",),
    "hard float": ("-mfloat-abi=hard",),
    "instrumented": ("-finstrument-functions", "-fstack-protector-all", "--coverage"),
}


class Outcome(NamedTuple):
    """`failures` counts the golden windows that came out wrong, and the stack includes `main`."""

    failures: int
    stack_bytes: int


def _printed_by(qemu: str, *options: str) -> str:
    command = [qemu, "-display", "none", "-nodefaults", "-semihosting", *options]
    done = subprocess.run(command, input="", capture_output=True, text=True, timeout=120)
    return re.sub(f"{qemu}: warning: .*\n", "", done.stdout + done.stderr)


def _result_in(printed: str) -> Outcome:
    if not (found := re.search(r"returned (\d+) with (\d+) bytes", printed)):
        raise RuntimeError(f"The firmware did not finish: {printed}")
    return Outcome(*map(int, found.groups()))


class CortexM(NamedTuple):
    """`machine` is QEMU's board, with its `flash` and `ram`."""

    cpu: str
    machine: str
    flash: int = 0
    ram: int = 0x20000000
    has_fpu: bool = True
    float_abi: str = "soft"
    tools: tuple[str, ...] = (ARM_GCC, QEMU)

    def printed_by(self, elf: Path) -> str:
        options = ["-M", self.machine, "-nic", "none", "-kernel", str(elf)]
        if self.machine == "microbit":  # it is too small for the counters of --coverage
            options += ["-global", "nrf51-soc.sram-size=131072"]
            options += ["-global", "nrf51-soc.flash-size=1048576"]
        return _printed_by(QEMU, *options)

    def run(self, sources: list[Path], options: list[str], scratch: Path) -> Outcome:
        gcc = [ARM_GCC, f"-mcpu={self.cpu}", "-mthumb", "-ffunction-sections", "-fdata-sections"]
        if "-mfloat-abi=hard" not in options:  # given twice, it would pick the wrong C library
            gcc.append(f"-mfloat-abi={self.float_abi}")
        abi = [option for option in options if option.startswith("-m")]
        support = [str(QEMU_BOARD / name) for name in ("start.c", "instruments.c")]
        subprocess.run([*gcc, *abi, "-O1", "-c", *support], cwd=scratch, check=True)
        link = [
            *("start.o", "instruments.o", "-nostartfiles", "--specs=nano.specs"),
            f"-Wl,--gc-sections,--defsym=flash_start={self.flash},--defsym=ram_start={self.ram}",
            *("-T", str(QEMU_BOARD / "board.ld"), "-o", "elf"),
        ]
        command = [*gcc, *options, "-DRESULT=failures", *map(str, sources), *link]
        subprocess.run(command, cwd=scratch, check=True)
        return _result_in(self.printed_by(scratch / "elf"))


class Xtensa(NamedTuple):
    """The ESP8266's compiler, whose instructions an ESP32 has too. It gets the portable path."""

    has_fpu: bool = False
    tools: tuple[str, ...] = (XTENSA_GCC, XTENSA_QEMU)

    def run(self, sources: list[Path], options: list[str], scratch: Path) -> Outcome:
        gcc = [XTENSA_GCC, "-ffreestanding", f"-I{BOARD}"]
        support = [QEMU_BOARD / "xtensa.c", QEMU_BOARD / "instruments.c", BOARD / "string.c"]
        subprocess.run([*gcc, "-O1", "-c", *map(str, support)], cwd=scratch, check=True)
        link = [*(f"{path.stem}.o" for path in support), "-nostdlib", "-lgcc", "-o", "elf"]
        command = [*gcc, *options, "-DRESULT=failures", *map(str, sources), *link]
        subprocess.run([*command, "-Wl,-Ttext=0x60001000"], cwd=scratch, check=True)
        elf = str(scratch / "elf").replace(",", ",,")
        loader = ("-device", f"loader,file={elf},cpu-num=0")
        return _result_in(_printed_by(XTENSA_QEMU, "-M", "sim", "-cpu", "de212", *loader))


class RiscV(NamedTuple):
    """One of `targets`, built by the GCC in `tools`, or with none there, by the bundled clang."""

    target: str
    tools: tuple[str, ...] = ()
    has_fpu: bool = False

    def run(self, sources: list[Path], options: list[str], scratch: Path) -> Outcome:
        cc = self.tools[0] if self.tools else None
        if cc:
            support = [cc, "-march=rv32imc", "-mabi=ilp32", "-ffreestanding", "-O1", "-c"]
            subprocess.run([*support, str(QEMU_BOARD / "instruments.c")], cwd=scratch, check=True)
            sources = [*sources, scratch / "instruments.o"]
        outcome = targets.run(targets.build(self.target, sources, [*options, "-DRESULT=0"], cc=cc))
        return Outcome(int(outcome.read("failures", "<i4")[0]), outcome.stack_bytes)


Core = CortexM | Xtensa | RiscV
CORTEX_M4 = CortexM("cortex-m4", "mps2-an386")
CORES: dict[str, Core] = {
    "cortex-m0plus": CortexM("cortex-m0plus", "microbit", has_fpu=False),
    "cortex-m3": CortexM("cortex-m3", "mps2-an385", has_fpu=False),
    "cortex-m4": CORTEX_M4,
    "cortex-m7": CortexM("cortex-m7", "mps2-an500"),
    "cortex-m33": CortexM("cortex-m33", "mps2-an505", flash=0x10000000, ram=0x38000000),
    "cortex-m55": CortexM("cortex-m55", "mps3-an547", float_abi="softfp"),
    "cortex-m55-nomve": CortexM("cortex-m55+nomve", "mps3-an547"),
    "rv32imc": RiscV("rv32imc", tools=(RISCV_GCC,)),
    "xtensa": Xtensa(),
}
"""Those that a GCC in Debian builds for."""
COREV = RiscV("cv32e40p")


def missing_tools(core: Core) -> list[str]:
    return [tool for tool in core.tools if not shutil.which(tool)]


def stack_limit(core: Core, level: str) -> int:
    if level == "-O0":
        return 1024
    return 576 if isinstance(core, Xtensa) else 512  # its frames are multiples of 16 bytes


def export_models(folder: Path, models: Mapping[str, Settings]) -> None:
    """Each has two golden windows: an ordinary one, and one that swings over the full scale."""
    for name, settings in models.items():
        graph, spec, counts = untrained_graph(**settings)
        write_c(graph, spec, np.stack([counts[0], extreme_windows(graph)[3]]), folder, name)


def _self_tests(folder: Path) -> str:
    """A `main` that tests every export in the folder, in one arena."""
    names = sorted(path.name.removesuffix("_golden.h") for path in folder.glob("*_golden.h"))
    if not names:
        raise UserError(f"{folder} holds no C export.")
    includes = "".join(f'#include "{name}.h"\n' for name in names)
    arenas = " ".join(f"uint32_t {name}[{name.upper()}_ARENA_BYTES / 4];" for name in names)
    calls = " + ".join(f"{name}_self_test(&arena)" for name in names)
    return (
        f"{includes}static union {{ {arenas} }} arena;\n"
        "__attribute__((used)) int failures;\n"
        f"int main(void) {{ failures = {calls}; return RESULT; }}\n"
    )


def self_test(folder: Path, core: Core, options: Sequence[str]) -> Outcome:
    """Builds every `.c` file below the folder, as an IDE would, and runs each export's test."""
    folder = folder.resolve()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "main.c").write_text(_self_tests(folder))
        sources = [scratch / "main.c", *sorted(folder.rglob("*.c"))]
        return core.run(sources, [*STRICT, f"-I{folder}", *options], scratch)


def grid(cores: Sequence[str], levels: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    for core in cores:
        for variant in VARIANTS:
            if variant != "hard float" or CORES[core].has_fpu:
                yield from ((core, variant, level) for level in levels)
