"""The cores that can be simulated: how to build for each, what runs it, and what that counts."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from jaxhar.targets import cortex_m, cortex_m55, cv32e40p, m0plus_timing, m4_timing
from jaxhar.targets.firmware import Firmware, Outcome
from jaxhar_datasets.errors import UserError


class Core(NamedTuple):
    """One `--target`.

    Attributes:
        triple: For clang. `gcc` is an example of a GCC that knows the `flags`.
        run: Takes the firmware, its memory at reset and a limit of cycles.
        cycles: Counted on RTL, estimated from a table of timings, or not known at all.
        origin: The address at which the board's memory starts.
        clang_helpers: Files in `board/` with what clang calls and GCC finds in its libgcc.
    """

    triple: str
    flags: tuple[str, ...]
    gcc: str
    run: Callable[[Firmware, bytearray, int], Outcome]
    cycles: Literal["counted", "estimated", "unknown"]
    origin: int = 0
    clang_helpers: tuple[str, ...] = ()


_COREV = "-march=rv32imc_zicsr_xcvalu_xcvbi_xcvbitmanip_xcvmac_xcvmem_xcvsimd"
CORES = {
    "cv32e40p": Core(
        triple="riscv32-unknown-elf",
        flags=("-mabi=ilp32", _COREV),
        gcc="riscv32-corev-elf-gcc",
        run=cv32e40p.run,
        cycles="counted",
    ),
    "rv32imc": Core(
        triple="riscv32-unknown-elf",
        flags=("-mabi=ilp32", "-march=rv32imc"),
        gcc="riscv64-unknown-elf-gcc",
        run=cv32e40p.run,
        cycles="counted",
    ),
    "cortex-m4": Core(
        triple="thumbv7em-none-eabi",
        flags=("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=soft"),
        gcc="arm-none-eabi-gcc",
        run=cortex_m.Processor("M4", m4_timing.TIMING).run,
        cycles="estimated",
    ),
    "cortex-m0plus": Core(
        triple="thumbv6m-none-eabi",
        flags=("-mcpu=cortex-m0plus", "-mthumb", "-mfloat-abi=soft"),
        gcc="arm-none-eabi-gcc",
        run=cortex_m.Processor("M0", m0plus_timing.TIMING).run,
        cycles="estimated",
        clang_helpers=("divide.c",),
    ),
    "cortex-m55": Core(
        triple="thumbv8.1m.main-none-eabi",
        flags=("-mcpu=cortex-m55", "-mthumb", "-mfloat-abi=hard", "-DJAXHAR_AN547"),
        gcc="arm-none-eabi-gcc",
        run=cortex_m55.run,
        cycles="unknown",
        origin=cortex_m55.ORIGIN,
    ),
}
TARGETS = tuple(CORES)


def core_of(target: str) -> Core:
    if target not in CORES:
        raise UserError(f"There is no target '{target}'. Choose one of: {', '.join(TARGETS)}.")
    return CORES[target]
