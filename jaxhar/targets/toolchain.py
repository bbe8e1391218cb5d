"""Cross-compiling C for the simulated board, with the clang inside `ziglang` or the user's own."""

import functools
import importlib.resources
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from jaxhar.targets.cores import core_of
from jaxhar.targets.firmware import BOARD, Firmware, SimulationError
from jaxhar_datasets import shell
from jaxhar_datasets.errors import UserError, require_extra

_FLAGS = (
    *("-std=c99", "-O2", "-ffreestanding", f"-I{BOARD}"),
    *("-fomit-frame-pointer", "-ffunction-sections", "-fdata-sections"),
)
_ZIG = (sys.executable, "-m", "ziglang")


def split_words(text: str, flag: str) -> list[str]:
    """As a shell would. `flag` is where the text came from."""
    try:
        return shell.split(text)
    except ValueError as error:
        raise UserError(f"--{flag} cannot be split into words: {error}.") from error


def _call(command: Sequence[str | Path]) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, input="", capture_output=True, text=True, errors="replace")
    if done.returncode:
        program = words[len(_ZIG)] if tuple(words[: len(_ZIG)]) == _ZIG else words[0]
        raise SimulationError(f"{program} failed:\n{done.stderr}")
    return done.stdout


def _command(cc: str | None) -> list[str]:
    if cc is None:
        require_extra("sim", "ziglang")
        return [*_ZIG, "clang"]
    words = [cc] if shutil.which(cc) else split_words(cc, "cc")
    if not words or not shutil.which(words[0]):
        raise UserError(f"The compiler '{cc}' was not found. Install it, or give its whole path.")
    return words


@functools.cache
def compiler_version(cc: str | None) -> str:
    """The first line that the compiler prints about itself."""
    return _call([*_command(cc), "--version"]).partition("\n")[0]


def _is_clang(cc: str | None) -> bool:
    return cc is None or "clang" in compiler_version(cc)


@functools.cache
def _command_for(target: str, cc: str | None) -> tuple[str, ...]:
    """The compiler with the flags that choose the core."""
    core = core_of(target)
    triple = [f"--target={core.triple}"] if _is_clang(cc) else []
    command = (*_command(cc), *triple, *core.flags)
    if cc is None:
        headers = importlib.resources.files("ziglang") / "lib" / "include"
        return (*command, "-nostdinc", f"-isystem{headers}", "-Wall", "-Wextra", "-Werror")
    try:
        _call([*command, "-E", "-x", "c", "-"])
    except SimulationError as error:
        raise UserError(
            f"'{cc}' cannot compile for {target}. Choose another --target, or a compiler such as "
            f"{core.gcc}.\n{error}"
        ) from error
    return command


def build(
    target: str, sources: Sequence[Path], flags: Sequence[str] = (), *, cc: str | None = None
) -> Firmware:
    """Compiles and links C or object files, one of which has `int main(void)`.

    They may include `board.h`, a `string.h` with the `mem` functions, and the freestanding headers.
    With clang no other library is linked, so code that needs float or 64-bit division fails to
    build. GCC adds its own libgcc.

    Args:
        flags: More for the compiler, such as `-DNAME=1`, `-I` or `-Os`, which replaces `-O2`.
        cc: A GCC or a clang for the target, in place of the one in the `sim` extra.
    """
    core = core_of(target)
    require_extra("sim", "elftools")
    command = [*_command_for(target, cc), *_FLAGS, *flags]
    # The compiler may call these unasked, even after link-time optimisation.
    runtime = [BOARD / "start.S", BOARD / "string.c"]
    if _is_clang(cc):
        runtime += [BOARD / name for name in core.clang_helpers]
    with tempfile.TemporaryDirectory() as scratch:
        objects, elf, origin = [], Path(scratch) / "elf", f"--defsym=origin={core.origin}"
        # `zig cc` would first build its own runtime for the target, and cache every object file.
        for index, source in enumerate([*runtime, *sources]):
            objects.append(source if source.suffix == ".o" else Path(scratch) / f"{index}.o")
            if source.suffix != ".o":
                apart = ["-fno-lto"] if source in runtime else []
                _call([*command, *apart, "-c", source, "-o", objects[-1]])
        linker: list[str | Path]
        if _is_clang(cc):
            require_extra("sim", "ziglang")
            linker = [*_ZIG, "ld.lld", "--gc-sections", origin, *objects]
        else:
            linker = [*command, "-nostdlib", f"-Wl,--gc-sections,{origin}", *objects, "-lgcc"]
        _call([*linker, "-T", BOARD / "board.ld", "-o", elf])
        return Firmware.from_elf(target, elf)
