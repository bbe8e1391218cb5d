"""Builds exports with GCC for each core, level and kind of flags, and runs their self-tests.

    python -m benchmarks.compilers [--export=FOLDER] [--cores=cortex-m4,...] [--levels=-Os,...]

Four small, untrained models are linked into each firmware, unless `--export` names a folder.
Arm runs on QEMU, and RISC-V on the cv32e40p's RTL. The stack is that of `main` and all below it.
"""

import importlib
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from absl import app, flags

QEMU_BOARD = Path(__file__).with_name("qemu")
ARM_GCC, RISCV_GCC, QEMU = "arm-none-eabi-gcc", "riscv64-unknown-elf-gcc", "qemu-system-arm"
STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
MODELS: dict[str, dict[str, Any]] = {
    "spectra": {"window": 64, "channels": 3, "width": 10, "hidden": 7},
    "storm": {"window": 46, "width": 16, "depth": 1, "heads": 2, "radius": 5},
    "spiking": {"window": 32, "width": 20},
    "cnn": {"window": 50, "width": 17},
}


class Core(NamedTuple):
    """`machine` is QEMU's board, with its `flash` and `ram`."""

    machine: str
    flash: int = 0
    ram: int = 0x20000000
    has_fpu: bool = True


CORES = {
    "cortex-m0plus": Core("microbit", has_fpu=False),
    "cortex-m3": Core("mps2-an385", has_fpu=False),
    "cortex-m4": Core("mps2-an386"),
    "cortex-m7": Core("mps2-an500"),
    "cortex-m33": Core("mps2-an505", flash=0x10000000, ram=0x38000000),
    "cortex-m55": Core("mps3-an547"),
    "rv32imc": Core("", has_fpu=False),
}
LEVELS = ("-O0", "-Og", "-Os", "-O2", "-O3")
VARIANTS = {
    "plain": (),
    "lto": ("-flto",),
    "hard float": ("-mfloat-abi=hard",),
    "instrumented": ("-finstrument-functions", "-fstack-protector-all", "--coverage"),
}


class Result(NamedTuple):
    """`failures` counts the golden windows that came out wrong."""

    failures: int
    stack_bytes: int


def missing_tools(core: str) -> list[str]:
    needed = (RISCV_GCC,) if core == "rv32imc" else (ARM_GCC, QEMU)
    return [tool for tool in needed if not shutil.which(tool)]


def stack_limit(level: str) -> int:
    return 1024 if level == "-O0" else 512


def export_models(folder: Path) -> None:
    """Each has two golden windows: an ordinary one, and one that swings over the full scale."""
    import numpy as np

    from jaxhar.export import write_c
    from jaxhar.export.c.host import extreme_windows

    untrained = importlib.import_module("tests.untrained")  # by name, as it has no types
    for name, settings in MODELS.items():
        graph, spec, counts = untrained.untrained_graph(name, **settings)
        write_c(graph, spec, np.stack([counts[0], extreme_windows(graph)[3]]), folder, name)


def _self_tests(folder: Path) -> str:
    """A `main` that tests every export in the folder, in one arena."""
    names = sorted(path.name.removesuffix("_golden.h") for path in folder.glob("*_golden.h"))
    if not names:
        raise app.UsageError(f"{folder} holds no C export.")
    includes = "".join(f'#include "{name}.h"\n' for name in names)
    arenas = " ".join(f"uint32_t {name}[{name.upper()}_ARENA_BYTES / 4];" for name in names)
    calls = " + ".join(f"{name}_self_test(&arena)" for name in names)
    return (
        f"{includes}static union {{ {arenas} }} arena;\n"
        "__attribute__((used)) int failures;\n"
        f"int main(void) {{ failures = {calls}; return RESULT; }}\n"
    )


def run_on_qemu(core: str, elf: Path) -> str:
    """What the program prints."""
    command = [QEMU, "-M", CORES[core].machine, "-nographic", "-nic", "none", "-semihosting"]
    if CORES[core].machine == "microbit":  # it is too small for the counters of --coverage
        command += ["-global", "nrf51-soc.sram-size=131072"]
        command += ["-global", "nrf51-soc.flash-size=1048576"]
    done = subprocess.run(
        [*command, "-kernel", str(elf)], input="", capture_output=True, text=True, timeout=120
    )
    return re.sub(f"{QEMU}: warning: .*\n", "", done.stdout + done.stderr)


def _on_arm(core: str, sources: list[Path], options: list[str], scratch: Path) -> Result:
    machine = [ARM_GCC, f"-mcpu={core}", "-mthumb", "-ffunction-sections", "-fdata-sections"]
    abi = [option for option in options if option.startswith("-m")]
    support = [str(QEMU_BOARD / name) for name in ("start.c", "instruments.c")]
    subprocess.run([*machine, *abi, "-O1", "-c", *support], cwd=scratch, check=True)
    link = [
        *("start.o", "instruments.o", "-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections"),
        f"-Wl,--defsym=flash_start={CORES[core].flash},--defsym=ram_start={CORES[core].ram}",
        *("-T", str(QEMU_BOARD / "board.ld"), "-o", "elf"),
    ]
    command = [*machine, *options, "-DRESULT=failures", *map(str, sources), *link]
    subprocess.run(command, cwd=scratch, check=True)
    printed = run_on_qemu(core, scratch / "elf")
    if not (found := re.search(r"returned (\d+) with (\d+) bytes", printed)):
        raise RuntimeError(f"On {core}, the firmware did not finish: {printed}")
    return Result(*map(int, found.groups()))


def _on_riscv(sources: list[Path], options: list[str], scratch: Path) -> Result:
    from jaxhar import targets

    support = [RISCV_GCC, "-march=rv32imc", "-mabi=ilp32", "-ffreestanding", "-O1", "-c"]
    subprocess.run([*support, str(QEMU_BOARD / "instruments.c")], cwd=scratch, check=True)
    sources = [*sources, scratch / "instruments.o"]
    firmware = targets.build("rv32imc", sources, [*options, "-DRESULT=0"], cc=RISCV_GCC)
    outcome = targets.run(firmware)
    return Result(int(outcome.read("failures", "<i4")[0]), outcome.stack_bytes)


def self_test(folder: Path, core: str, options: Sequence[str]) -> Result:
    """Builds every `.c` file below the folder, as an IDE would, and runs each export's test."""
    folder = folder.resolve()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "main.c").write_text(_self_tests(folder))
        sources = [scratch / "main.c", *sorted(folder.rglob("*.c"))]
        options = [*STRICT, f"-I{folder}", *options]
        if core == "rv32imc":
            return _on_riscv(sources, options, scratch)
        return _on_arm(core, sources, options, scratch)


def grid(cores: Sequence[str], levels: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    for core in cores:
        for variant in VARIANTS:
            if variant != "hard float" or CORES[core].has_fpu:
                yield from ((core, variant, level) for level in levels)


def main(_: list[str]) -> None:
    cores, levels, failed = flags.FLAGS.cores, flags.FLAGS.levels, False
    if unknown := set(cores) - set(CORES):
        raise app.UsageError(f"There is no core {min(unknown)}. Choose from {', '.join(CORES)}.")
    if missing := sorted({tool for core in cores for tool in missing_tools(core)}):
        raise app.UsageError(f"Install {' and '.join(missing)}, as .ci/run does.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(flags.FLAGS.export or scratch)
        if not flags.FLAGS.export:
            export_models(folder)
        print("| Core | Flags | Level | Logits | Stack, bytes |\n|---|---|---|---|--:|")
        for core, variant, level in grid(cores, levels):
            result = self_test(folder, core, [level, *VARIANTS[variant]])
            deep = result.stack_bytes > stack_limit(level)
            logits = "WRONG" if result.failures else "exact"
            stack = f"{result.stack_bytes}{' (too deep)' if deep else ''}"
            print(f"| {core} | {variant} | {level} | {logits} | {stack} |", flush=True)
            failed = failed or deep or result.failures > 0
    sys.exit(failed)


if __name__ == "__main__":
    flags.DEFINE_string("export", None, "The folder of a C export, in place of the four models.")
    flags.DEFINE_list("cores", list(CORES), "The cores to build for.")
    flags.DEFINE_list("levels", list(LEVELS), "The levels of optimisation.")
    app.run(main)
