"""Cycles, flash and RAM on the simulated cores: beside their targets, and for each compiler.

    python -m benchmarks.cycles [--storm=RUN] [--demo=RUN] [--spectra=RUN] [--spiking=RUN] ...

A model with no run folder is seeded and untrained. Most counts follow from a model's shape, but a
spiking model's follow its firing rate, so only a trained one says much.
"""

import functools
import importlib
import shutil
from typing import TYPE_CHECKING, Any, NamedTuple

from absl import app, flags

if TYPE_CHECKING:
    from jaxhar.data.spec import DataSpec
    from jaxhar.export.c.host import Counts
    from jaxhar.integer import Graph
    from jaxhar.targets import Profile

UNTRAINED: dict[str, dict[str, Any]] = {
    "storm": {"name": "storm"},
    "cnn": {"name": "cnn"},
    "long_cnn": {"name": "cnn", "window": 100, "classes": 7},
    "demo": {"name": "spectra", "window": 100, "classes": 7, "width": 32, "hidden": 32},
    "spectra": {"name": "spectra", "window": 128, "classes": 6, "width": 12, "hop": 32},
    "spiking": {"name": "spiking", "window": 128, "classes": 6},
}
_TITLES = {
    "storm": "STORM",
    "cnn": "`cnn`, 64 x 6",
    "long_cnn": "`cnn`, 100 x 6",
    "demo": "The demo's SPECTRA",
    "spectra": "Tiny SPECTRA",
    "spiking": "Spiking",
}
_GCC = {"rv32imc": "riscv64-unknown-elf-gcc"} | dict.fromkeys(
    ("cortex-m4", "cortex-m0plus"), "arm-none-eabi-gcc"
)


class Build(NamedTuple):
    """With GCC at the level `gcc`, or else with the bundled clang at -O2."""

    target: str
    gcc: str = ""

    def __str__(self) -> str:
        return f"{self.target}, " + (f"GCC `{self.gcc}`" if self.gcc else "clang")

    @property
    def cc(self) -> str | None:
        return _GCC[self.target] if self.gcc else None

    @property
    def is_installed(self) -> bool:
        return self.cc is None or shutil.which(self.cc) is not None


class Row(NamedTuple):
    """A field of a model's profile, and the most that it may be."""

    model: str
    build: Build
    field: str
    limit: int

    def __str__(self) -> str:
        return f"{_TITLES[self.model]} | {self.build} | `{self.field}`"


COREV, RV32 = Build("cv32e40p"), Build("rv32imc", "-O2")
M4, M0PLUS = Build("cortex-m4", "-Os"), Build("cortex-m0plus", "-Os")
ROWS = (
    Row("storm", COREV, "cycles", 1_100_000),
    Row("storm", RV32, "cycles", 4_500_000),
    Row("storm", M4, "instructions", 2_050_000),
    *(Row("storm", build, "ram_bytes", 10 * 1024) for build in (COREV, RV32, M4)),
    *(Row("storm", build, "flash_bytes", 47 * 1024) for build in (COREV, RV32, M4)),
    *(Row(model, M4, "instructions", 1_700_000) for model in ("cnn", "long_cnn")),
    *(Row(model, M4, "ram_bytes", 8 * 1024) for model in ("cnn", "long_cnn")),
    Row("demo", M4, "instructions", 370_000),
    Row("demo", M0PLUS, "instructions", 1_800_000),
    Row("spectra", Build("cortex-m4"), "cycles", 140_000),
    Row("spectra", M4, "cycles", 140_000),
    Row("spiking", COREV, "cycles_still", 400_000),
    Row("spiking", COREV, "cycles_moving", 400_000),
)


def exact_profile(
    name: str, graph: "Graph", spec: "DataSpec", windows: "Counts", target: str, gcc: str = ""
) -> "Profile":
    """The totals alone. Raises unless the C gives NumPy's bits."""
    from jaxhar import targets

    cc = Build(target, gcc).cc
    profile = targets.profile_graph(
        graph, spec, windows, target, per_layer=False, cc=cc, cflags=gcc
    )
    if not profile.bit_exact:
        raise targets.SimulationError(f"On {target}, {name} differs from the NumPy reference.")
    return profile


@functools.cache
def measure(model: str, target: str, workdir: str | None, gcc: str = "") -> "Profile":
    """On the liveliest window, and for a spiking model on the stillest too."""
    from jaxhar import runs
    from jaxhar.targets.profiling import extremes_of_movement

    if workdir:
        run = runs.load(workdir)
        graph, spec = run.graph(), run.spec
        windows = graph.counts(run.samples.x)
    else:
        untrained = importlib.import_module("tests.untrained")  # by name, as it has no types
        graph, spec, windows = untrained.untrained_graph(**UNTRAINED[model])
    windows = extremes_of_movement(graph, spec, windows)[0 if model == "spiking" else 1 :]
    return exact_profile(model, graph, spec, windows, target, gcc)


def figure(row: Row, workdir: str | None = None) -> int:
    return getattr(measure(row.model, row.build.target, workdir, row.build.gcc), row.field)


def _print_targets() -> None:
    print("| Model | Build | Figure | Weights | Target | jaxhar |\n|---|---|---|---|--:|--:|")
    for row in ROWS:
        workdir = flags.FLAGS[row.model].value
        ours = figure(row, workdir)
        result = f"{ours:,}" + (" (missed)" if ours > row.limit else "")
        weights = "trained" if workdir else "untrained"
        print(f"| {row} | {weights} | {row.limit:,} | {result} |", flush=True)


def _print_compilers() -> None:
    levels = ("", "-O2", "-Os", "-O0")
    titles = " | ".join(f"GCC `{level}`" if level else "clang `-O2`" for level in levels)
    print(f"| Model | Core | {titles} |\n|---|---|{'--:|' * len(levels)}")
    for model in ("storm", "cnn", "demo"):
        for target in _GCC:
            profiles = (measure(model, target, flags.FLAGS[model].value, gcc) for gcc in levels)
            cells = " | ".join(f"{p.cycles:,} ({p.flash_bytes / 1024:.1f})" for p in profiles)
            print(f"| {_TITLES[model]} | {target} | {cells} |", flush=True)


def main(_: list[str]) -> None:
    if missing := {row.build.cc for row in ROWS if not row.build.is_installed}:
        raise app.UsageError(f"Install {' and '.join(sorted(map(str, missing)))}, as .ci/run does.")
    _print_targets()
    print("\nCycles, and in brackets KiB of flash:\n")
    _print_compilers()


if __name__ == "__main__":
    for name in UNTRAINED:
        flags.DEFINE_string(name, None, f"The folder of a trained run, for {_TITLES[name]}.")
    app.run(main)
