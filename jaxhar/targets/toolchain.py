"""Cross-compiling C for the simulated board, with the clang and the linker inside `ziglang`."""

import importlib.resources
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from jaxhar.targets.firmware import Firmware, SimulationError
from jaxhar_datasets.errors import UserError, require_extra

BOARD = Path(__file__).parent / "board"

_RISCV = ("--target=riscv32-unknown-elf", "-mabi=ilp32")
_MACHINE_FLAGS = {
    "cv32e40p": (*_RISCV, "-march=rv32imc_zicsr_xcvalu_xcvbi_xcvbitmanip_xcvmac_xcvmem_xcvsimd"),
    "rv32imc": (*_RISCV, "-march=rv32imc_zicsr"),
    "cortex-m4": ("--target=thumbv7em-none-eabi", "-mcpu=cortex-m4", "-mfloat-abi=soft"),
}
TARGETS = tuple(_MACHINE_FLAGS)
_FLAGS = (
    *("-std=c99", "-O2", "-Wall", "-Wextra", "-Werror", "-ffreestanding", "-nostdinc"),
    *("-fomit-frame-pointer", "-ffunction-sections", "-fdata-sections"),
)


def check_target(target: str) -> None:
    if target not in TARGETS:
        raise UserError(f"There is no target '{target}'. Choose one of: {', '.join(TARGETS)}.")


def _zig(arguments: Sequence[str | Path], folder: Path) -> None:
    command = [sys.executable, "-m", "ziglang", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise SimulationError(f"{arguments[0]} failed:\n{done.stderr}")


def build(target: str, sources: Sequence[Path], flags: Sequence[str] = ()) -> Firmware:
    """Compiles and links C files, one of which has `int main(void)`.

    They may include `board.h`, a `string.h` with the `mem` functions, and the freestanding headers.
    No other library is linked, so code that needs float or 64-bit division fails to build.

    Args:
        flags: More for clang, such as `-DNAME=1`, `-Os`, or `-I` with an absolute path.
    """
    check_target(target)
    require_extra("sim", "ziglang", "elftools")
    headers = importlib.resources.files("ziglang") / "lib" / "include"
    options = [*_MACHINE_FLAGS[target], *_FLAGS, f"-isystem{headers}", f"-I{BOARD}", *flags]
    with tempfile.TemporaryDirectory() as scratch:
        folder, objects = Path(scratch), []
        # `zig cc` would first build its own runtime for the target, and cache every object file.
        for index, source in enumerate([BOARD / "start.S", BOARD / "string.c", *sources]):
            objects.append(f"{index}.o")
            _zig(["clang", *options, "-c", source.resolve(), "-o", objects[-1]], folder)
        _zig(["ld.lld", "--gc-sections", "-T", BOARD / "board.ld", *objects, "-o", "elf"], folder)
        return Firmware.from_elf(target, folder / "elf")
