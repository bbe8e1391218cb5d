"""Builds an export with this computer's C compiler, and compares it with the NumPy reference."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from jaxtyping import Int16, Int32

from jaxhar.export.folder import Files
from jaxhar.export.render import render
from jaxhar.integer import Graph
from jaxhar_datasets import shell
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import naming_if_full

Counts = Int16[np.ndarray, "window time channel"]


def host_compiler() -> list[str] | None:
    """`$CC`, the system's compiler or the one in the `sim` extra, if there is one."""
    text = os.environ.get("CC", "")
    try:
        chosen = [text] if shutil.which(text) else shell.split(text)
    except ValueError as error:
        raise UserError(f"$CC cannot be split into words: {error}.") from error
    if chosen:
        if not shutil.which(chosen[0]):
            raise UserError(
                f"$CC names '{chosen[0]}', which was not found. Correct it or unset it."
            )
        return chosen
    for name in ("cc", "gcc", "clang"):
        if shutil.which(name):
            return [name]
    return [sys.executable, "-m", "ziglang", "cc"] if importlib.util.find_spec("ziglang") else None


def extreme_windows(graph: Graph) -> Counts:
    """All zeros, full scale each way, and swings between the two along time and across channels."""
    time, channel = np.indices(graph.nodes[0].output.shape)
    high = np.stack([time >= 0, time < 0, time % 2 == 0, channel % 2 == 0])
    return np.concatenate([[0 * time], np.where(high, 32767, -32768)]).astype(np.int16)


def run_on_host(
    files: Files, name: str, windows: Counts, compiler: Sequence[str]
) -> Int32[np.ndarray, "window class_then_logits"]:
    """What `NAME_classify` returns and fills in. `compiler` is a command, with any flags."""
    sources = {p: c for p, c in files.items() if "/" not in p}
    sources |= {
        "main.c": render("c/host_main.c", name),
        "windows": windows.astype(np.int16).tobytes(),
    }
    return run_program(sources, compiler).reshape(len(windows), -1)


def run_program(files: Files, compiler: Sequence[str]) -> Int32[np.ndarray, " word"]:
    """Builds the C among the files, runs it beside them, and reads the file "results"."""
    with tempfile.TemporaryDirectory() as scratch, naming_if_full(Path(scratch).parent):
        folder = Path(scratch)
        for path, content in files.items():
            (folder / path).write_bytes(content.encode() if isinstance(content, str) else content)
        units = sorted(path.name for path in folder.glob("*.c"))
        _run([*compiler, "-std=c99", *units, "-o", "check.exe"], folder)
        _run([str(folder / "check.exe")], folder)
        return np.fromfile(folder / "results", np.int32)


def _run(command: list[str], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise UserError(
            f"The check of the C failed in '{command[0]}' (status {done.returncode}), so nothing "
            f"was written. Set $CC to a C compiler for this computer.\n{done.stderr[-2000:]}"
        )


def check_on_host(files: Files, name: str, graph: Graph, windows: Counts) -> int:
    """Raises unless the C gives NumPy's bits on `windows` and on the extreme ones.

    Returns:
        How many windows were compared: 0 if there is no compiler.
    """
    compiler = host_compiler()
    if compiler is None:
        return 0
    windows = np.concatenate([windows, extreme_windows(graph)])
    results = run_on_host(files, name, windows, [*compiler, "-O2"])
    logits = graph.run(windows)
    wrong = (results != np.column_stack([logits.argmax(1), logits])).any(1)
    if wrong.any():
        raise UserError(
            f"The C differs from the NumPy reference on {wrong.sum()} of {len(wrong)} windows, so "
            f"nothing was written. This is a fault in jaxhar or in '{compiler[0]}': please report "
            "it, and try another compiler through $CC."
        )
    return len(windows)
