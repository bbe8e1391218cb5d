"""Cycles, flash and RAM on the simulated cores, beside the targets and the STORM authors' engine.

    python -m benchmarks.cycles [--storm=RUN] [--spectra=RUN] [--spiking=RUN]

A model with no run folder is seeded and untrained. The counts of STORM and SPECTRA follow from
their shapes, but a spiking model's follow its firing rate, so only a trained one says much.
"""

import functools
import importlib
from typing import TYPE_CHECKING, Any, NamedTuple

from absl import app, flags

if TYPE_CHECKING:
    from jaxhar.targets import Profile

UNTRAINED: dict[str, dict[str, Any]] = {
    "storm": {},
    "spectra": {"window": 128, "classes": 6, "width": 12, "hop": 32},
    "spiking": {"window": 128, "classes": 6},
}
_RISCV = ("cv32e40p", "rv32imc")
_ALL = (*_RISCV, "cortex-m4")


class Row(NamedTuple):
    """The largest `field` of a model's profiles on `targets`, and the most that it may be."""

    title: str
    model: str
    targets: tuple[str, ...]
    field: str
    limit: int
    published: str = ""


ROWS = (
    Row("STORM, CORE-V cycles", "storm", _ALL[:1], "cycles", 1_500_000, "8,024,688"),
    Row("STORM, RV32IMC cycles", "storm", _ALL[1:2], "cycles", 5_500_000, "13,491,844"),
    Row("STORM, Cortex-M4 instructions", "storm", _ALL[2:], "instructions", 2_800_000, "8,456,852"),
    Row("STORM, RAM with stack", "storm", _ALL, "ram_bytes", 12 * 1024, "35.6 KB and stack"),
    Row("STORM, flash with code", "storm", _ALL, "flash_bytes", 44 * 1024, "51 KB"),
    Row("Small SPECTRA, estimated Cortex-M4 cycles", "spectra", _ALL[2:], "cycles", 199_000),
    Row("Spiking, CORE-V cycles, still", "spiking", _ALL[:1], "cycles_still", 400_000),
    Row("Spiking, CORE-V cycles, moving", "spiking", _ALL[:1], "cycles_moving", 400_000),
)


@functools.cache
def measure(model: str, target: str, workdir: str | None) -> "Profile":
    from jaxhar import runs, targets
    from jaxhar.targets.profiling import extremes_of_movement

    if workdir:
        run = runs.load(workdir)
        graph, spec = run.graph(), run.spec
        windows = graph.counts(run.samples.x)
    else:
        untrained = importlib.import_module("tests.untrained")  # by name, as it has no types
        graph, spec, windows = untrained.untrained_graph(model, **UNTRAINED[model])
    windows = extremes_of_movement(graph, spec, windows)[0 if model == "spiking" else 1 :]
    profile = targets.profile_graph(graph, spec, windows, target, per_layer=False)
    if not profile.bit_exact:
        raise targets.SimulationError(f"On {target}, {model} differs from the NumPy reference.")
    return profile


def figure(row: Row, workdir: str | None = None) -> int:
    return max(getattr(measure(row.model, target, workdir), row.field) for target in row.targets)


def main(_: list[str]) -> None:
    print("| | Weights | Target | jaxhar | The STORM authors' engine |\n|---|---|---|---|---|")
    for row in ROWS:
        workdir = flags.FLAGS[row.model].value
        ours = figure(row, workdir)
        result = f"{ours:,}" + (" (missed)" if ours > row.limit else "")
        weights = "trained" if workdir else "untrained"
        print(f"| {row.title} | {weights} | {row.limit:,} | {result} | {row.published} |")


if __name__ == "__main__":
    for name in UNTRAINED:
        flags.DEFINE_string(name, None, f"The folder of a trained run of {name}.")
    app.run(main)
