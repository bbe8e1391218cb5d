"""The counts that the kernels are held to, and how each is measured."""

import functools
import shutil
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tqdm import tqdm

from jaxhar import runs, targets
from jaxhar.data.spec import DataSpec
from jaxhar.export.c.host import Counts
from jaxhar.integer import Graph
from jaxhar.targets import Profile
from jaxhar.targets.cores import core_of
from jaxhar.targets.cortex_m55 import QEMU
from jaxhar.targets.profiling import extremes_of_movement
from jaxhar.testing.untrained import untrained_graph

CLIFF = 0.15
"""No width may cost so much more for each multiply-accumulate than its neighbour."""
UNTRAINED: dict[str, dict[str, Any]] = {
    "storm": {"name": "storm"},
    "cnn": {"name": "cnn"},
    "long_cnn": {"name": "cnn", "window": 100, "classes": 7},
    "demo": {"name": "spectra", "window": 100, "classes": 7, "width": 32, "hidden": 32},
    "spectra": {"name": "spectra", "window": 128, "classes": 6, "width": 12, "hop": 32},
    "statnet": {"name": "statnet", "window": 128, "classes": 6},
    "spiking": {"name": "spiking", "window": 128, "classes": 6},
}
TITLES = {
    "storm": "STORM",
    "cnn": "`cnn`, 64 x 6",
    "long_cnn": "`cnn`, 100 x 6",
    "demo": "The demo's SPECTRA",
    "spectra": "Tiny SPECTRA",
    "statnet": "`statnet`, 128 x 6",
    "spiking": "Spiking",
}


class Build(NamedTuple):
    """With GCC and the flags `gcc`, or else with the bundled clang at -O2."""

    target: str
    gcc: str = ""

    def __str__(self) -> str:
        return f"{self.target}, " + (f"GCC `{self.gcc}`" if self.gcc else "clang")

    @property
    def cc(self) -> str | None:
        return core_of(self.target).gcc if self.gcc else None

    @property
    def is_installed(self) -> bool:
        tools = [self.cc, QEMU if self == M55 else None]
        return all(shutil.which(tool) for tool in tools if tool)


class Limit(NamedTuple):
    """A field of a model's profile, and the most that it may be.

    Attributes:
        unmet_target: A lower figure that is aimed for, and that no test holds it to yet.
    """

    model: str
    build: Build
    field: str
    limit: int
    unmet_target: int | None = None

    def __str__(self) -> str:
        return f"{TITLES[self.model]} | {self.build} | `{self.field}`"


COREV, RV32 = Build("cv32e40p"), Build("rv32imc", "-O2")
M4, M0PLUS = Build("cortex-m4", "-Os"), Build("cortex-m0plus", "-Os")
M55, PORTABLE = Build("cortex-m55", "-O2"), Build("cortex-m4", "-O2 -DJAXHAR_PORTABLE")
ROWS = (
    Limit("storm", COREV, "cycles", 1_090_000, unmet_target=950_000),
    Limit("storm", RV32, "cycles", 4_500_000),
    Limit("storm", M4, "instructions", 2_050_000),
    *(Limit("storm", build, "ram_bytes", 10 * 1024) for build in (COREV, RV32, M4)),
    *(Limit("storm", build, "flash_bytes", 47 * 1024) for build in (COREV, RV32, M4)),
    *(Limit(model, M4, "instructions", 1_700_000) for model in ("cnn", "long_cnn")),
    *(Limit(model, M4, "ram_bytes", 8 * 1024) for model in ("cnn", "long_cnn")),
    Limit("storm", M55, "instructions", 650_000),
    Limit("demo", M55, "instructions", 150_000),
    Limit("long_cnn", M55, "instructions", 400_000),
    Limit("statnet", M55, "instructions", 25_000),
    Limit("storm", PORTABLE, "instructions", 5_000_000),
    Limit("demo", PORTABLE, "instructions", 1_000_000),
    Limit("long_cnn", PORTABLE, "instructions", 4_500_000),
    Limit("demo", M4, "instructions", 370_000),
    Limit("demo", M0PLUS, "instructions", 1_800_000),
    Limit("spectra", Build("cortex-m4"), "cycles", 140_000),
    Limit("spectra", M4, "cycles", 140_000),
    Limit("spiking", COREV, "cycles_still", 400_000),
    Limit("spiking", COREV, "cycles_moving", 400_000),
)


def exact_profile(
    name: str, graph: Graph, spec: DataSpec, windows: Counts, target: str, gcc: str = ""
) -> Profile:
    """The totals alone. Raises unless the C gives NumPy's bits."""
    cc = Build(target, gcc).cc
    profile = targets.profile_graph(
        graph, spec, windows, target, per_layer=False, cc=cc, cflags=gcc
    )
    if not profile.bit_exact:
        raise targets.SimulationError(f"On {target}, {name} differs from the NumPy reference.")
    return profile


@functools.cache
def measure(model: str, target: str, workdir: str | None, gcc: str = "") -> Profile:
    """On the liveliest window, and for a spiking model on the stillest too."""
    if workdir:
        run = runs.load(workdir)
        graph, spec = run.graph(), run.spec
        windows = graph.counts(run.samples.x)
    else:
        graph, spec, windows = untrained_graph(**UNTRAINED[model])
    windows = extremes_of_movement(graph, spec, windows)[0 if model == "spiking" else 1 :]
    return exact_profile(model, graph, spec, windows, target, gcc)


def figure(row: Limit, workdir: str | None = None) -> int:
    return getattr(measure(row.model, row.build.target, workdir, row.build.gcc), row.field)


def cycles_per_mac(model: str, target: str, widths: Sequence[int], window: int) -> dict[int, float]:
    """Or instructions, on a target whose cycles are not known."""
    costs = {}
    for width in tqdm(widths, target, leave=False, disable=None):
        graph, spec, counts = untrained_graph(model, window, width=width)
        profile = exact_profile(f"width {width}", graph, spec, counts[:1], target)
        costs[width] = (profile.cycles or profile.instructions) / profile.macs
    return costs


def steepest(costs: Mapping[int, float]) -> tuple[float, int]:
    """By what share a width costs more than the cheaper of its neighbours, at most, and which."""
    return max(
        (cost / costs[neighbour] - 1, width)
        for width, cost in costs.items()
        for neighbour in (width - 1, width + 1)
        if neighbour in costs
    )
