"""What one classification costs: the exported C, built for a target and run in its simulator."""

import dataclasses
import itertools
import math
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from tqdm import tqdm

from jaxhar.data.spec import DataSpec
from jaxhar.export.c import c_files, golden_windows
from jaxhar.export.c.host import Counts
from jaxhar.export.stream import StreamSettings
from jaxhar.integer import Graph, ops
from jaxhar.runs import Run, as_run, files
from jaxhar.targets import energy, simulate
from jaxhar.targets.cores import core_of
from jaxhar.targets.firmware import BOARD, Count, Firmware, Outcome, SimulationError
from jaxhar.targets.toolchain import build, compiler_version, split_words
from jaxhar_datasets.errors import UserError

_LAYER_MARKS = (
    "-include",
    "board.h",
    "-DJAXHAR_LAYER_DONE=jaxhar_mark",
    "-DJAXHAR_PART_DONE=jaxhar_mark",
)
_CYCLES_PER_OPERATION = 100  # several times what the slowest kernel takes, so more is a hang


@dataclasses.dataclass(frozen=True)
class LayerCost:
    """`macs` counts multiply-accumulates.

    `share` is of all layers' cycles, or of their instructions where cycles are not known.
    """

    name: str
    op: str
    cycles: int | None
    instructions: int
    share: float
    macs: int
    macs_per_cycle: float | None


@dataclasses.dataclass(frozen=True)
class StreamCost:
    """The model within the stream: one stride of pushes and its decision, and all their memory."""

    cycles: int | None
    instructions: int
    latency_ms: float | None
    flash_bytes: int
    ram_bytes: int


@dataclasses.dataclass(frozen=True)
class Profile:
    """The cost of one window. Where windows differ in cycles, it is that of the slowest.

    On a target whose cycles are not known, they and all that follows from them are None.

    Attributes:
        cycles_estimated: True if they come from a table of timings, and not from the core's RTL.
        cycles_still: For the window with the least movement; `cycles_moving` for the most.
        flash_bytes: Code and constants.
        ram_bytes: The arena, the stack, and the caller's window and logits.
        bit_exact: Whether all `windows` gave the NumPy reference's logits.
        min_clock_mhz: The lowest at which a window is done before the next is due.
        energy_uj: An estimate, as is `battery_days`. See `jaxhar.targets.energy`.
        layers: From a second build, with a mark after each layer.
        cycles_per_second: Of signal, with a window each stride.
        compiler: Its name and version, and `cflags` any flags that it was given.
        stream: What firmware pays that calls `har_stream_push`. The rest is of `har_classify`.
    """

    target: str
    cycles: int | None
    cycles_estimated: bool
    cycles_still: int | None
    cycles_moving: int | None
    instructions: int
    macs: int
    flash_bytes: int
    ram_bytes: int
    arena_bytes: int
    stack_bytes: int
    bit_exact: bool
    windows: int
    clock_mhz: float
    latency_ms: float | None
    stride_ms: float
    min_clock_mhz: float | None
    energy_uj: float | None
    battery_days: float | None
    layers: tuple[LayerCost, ...]
    cycles_per_second: int | None = 0
    compiler: str = ""
    cflags: str = ""
    stream: StreamCost | None = None


def _build(
    files: dict[str, str], target: str, cc: str | None, flags: list[str], main: str = "classify.c"
) -> Firmware:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in files.items():
            if "/" not in name:
                (folder / name).write_text(text, encoding="utf-8")
        sources = [BOARD / main, *sorted(folder.glob("*.c"))]
        return build(target, sources, [f"-I{folder}", *flags], cc=cc)


def _run_each(firmware: Firmware, graph: Graph, windows: Counts) -> list[Outcome]:
    operations = sum(node.macs + math.prod(node.output.shape) for node in graph.nodes)
    limit = max(simulate.CYCLE_LIMIT, _CYCLES_PER_OPERATION * operations)

    def run_one(window: np.ndarray) -> Outcome:
        return simulate.run(firmware, {"window": window.astype("<i2")}, limit)

    # Other simulators run in child processes, but Unicorn's hooks would fight over the interpreter.
    in_unicorn = core_of(firmware.target).cycles == "estimated"
    with ThreadPoolExecutor(1 if in_unicorn else os.cpu_count()) as pool:
        outcomes = pool.map(run_one, windows)
        about = f"Simulating {firmware.target}"
        return list(tqdm(outcomes, about, len(windows), leave=False, disable=None, unit="window"))


def _spans(outcome: Outcome) -> list[Count]:
    """The counts between marks, less what a mark costs."""
    empty, *spans = (end.since(start) for start, end in itertools.pairwise(outcome.marks))
    return [Count(s.cycles - empty.cycles, s.instructions - empty.instructions) for s in spans]


def _layer_costs(graph: Graph, outcome: Outcome) -> tuple[LayerCost, ...]:
    counts = np.zeros((len(graph.nodes), 2), int)
    for mark, span in zip(outcome.marks[2:-1], _spans(outcome)[:-1], strict=True):
        counts[mark.label] += span
    spans = zip(graph.nodes, map(Count._make, counts.clip(0).tolist()), strict=True)
    working = [(node, span) for node, span in spans if not isinstance(node.op, ops.Reshape)]
    has_cycles = outcome.total.cycles > 0
    costs = [span.cycles if has_cycles else span.instructions for _, span in working]
    return tuple(
        LayerCost(
            node.name,
            type(node.op).__name__,
            cycles=span.cycles if has_cycles else None,
            instructions=span.instructions,
            share=cost / sum(costs),
            macs=node.macs,
            macs_per_cycle=node.macs / max(span.cycles, 1) if has_cycles else None,
        )
        for (node, span), cost in zip(working, costs, strict=True)
    )


def _movement(graph: Graph, spec: DataSpec, windows: Counts) -> np.ndarray:
    """How much each window varies in time, as a share of how much the training data varies."""
    return (windows.std(1) * graph.input_scale / spec.std).mean(1)


def extremes_of_movement(graph: Graph, spec: DataSpec, windows: Counts) -> Counts:
    """The stillest window and the liveliest, between which a spiking model's cost differs."""
    return windows[_movement(graph, spec, windows).argsort()[[0, -1]]]


def stream_cost(
    graph: Graph,
    spec: DataSpec,
    window: Counts,
    settings: StreamSettings,
    target: str,
    clock_mhz: float,
    *,
    cc: str | None = None,
    cflags: str = "",
) -> StreamCost:
    """Runs the export's stream on `window`, a batch of one, which is repeated without a break."""
    files = c_files(graph, spec, window, stream=settings)
    firmware = _build(files, target, cc, split_words(cflags, "cflags"), main="stream.c")
    (outcome,) = _run_each(firmware, graph, window)
    cycles, instructions = _spans(outcome)[0]
    ram_bytes = firmware.ram_bytes - window.nbytes + outcome.stack_bytes
    latency_ms = cycles / clock_mhz / 1e3 if cycles else None
    return StreamCost(cycles or None, instructions, latency_ms, firmware.flash_bytes, ram_bytes)


def profile_graph(
    graph: Graph,
    spec: DataSpec,
    windows: Counts,
    target: str = "cv32e40p",
    clock_mhz: float = 100.0,
    per_layer: bool = True,
    *,
    cc: str | None = None,
    cflags: str = "",
) -> Profile:
    """Exports a graph as C, and runs it on each of `windows`, which are sensor counts.

    Args:
        cc: A GCC or a clang for the target, in place of the one in the `sim` extra.
        cflags: More flags for it, as in a shell. An `-O` replaces the default `-O2`.
    """
    core, flags = core_of(target), split_words(cflags, "cflags")
    if not 0 < clock_mhz < math.inf:
        raise UserError(f"The clock must be a positive number of MHz, not {clock_mhz}.")
    files = c_files(graph, spec, windows)
    firmware = _build(files, target, cc, flags)
    outcomes = _run_each(firmware, graph, windows)
    totals = [_spans(outcome)[0] for outcome in outcomes]
    slowest = totals.index(max(totals))
    layers: tuple[LayerCost, ...] = ()
    if per_layer:
        marked = _build(files, target, cc, [*flags, *_LAYER_MARKS])
        layers = _layer_costs(graph, _run_each(marked, graph, windows[[slowest]])[0])

    cycles, stride_seconds = totals[slowest].cycles, spec.stride / spec.rate_hz
    movement = _movement(graph, spec, windows)
    stack_bytes = max(outcome.stack_bytes for outcome in outcomes)
    logits = [outcome.read("logits", "<i4") for outcome in outcomes]
    return Profile(
        target=target,
        cycles=cycles or None,
        cycles_estimated=core.cycles == "estimated",
        cycles_still=totals[movement.argmin()].cycles or None,
        cycles_moving=totals[movement.argmax()].cycles or None,
        instructions=totals[slowest].instructions,
        macs=sum(node.macs for node in graph.nodes),
        flash_bytes=firmware.flash_bytes,
        ram_bytes=firmware.ram_bytes + stack_bytes,
        arena_bytes=len(firmware.variables["arena"]),
        stack_bytes=stack_bytes,
        bit_exact=np.array_equal(logits, graph.run(windows)),
        windows=len(windows),
        clock_mhz=clock_mhz,
        latency_ms=cycles / clock_mhz / 1e3 if cycles else None,
        stride_ms=stride_seconds * 1e3,
        min_clock_mhz=cycles / stride_seconds / 1e6 if cycles else None,
        energy_uj=energy.microjoules(cycles) if cycles else None,
        battery_days=energy.battery_days(cycles, stride_seconds) if cycles else None,
        layers=layers,
        cycles_per_second=round(cycles / stride_seconds) if cycles else None,
        compiler=compiler_version(cc),
        cflags=cflags,
    )


def profile(
    run: Run,
    target: str = "cv32e40p",
    clock_mhz: float = 100.0,
    *,
    cc: str | None = None,
    cflags: str = "",
) -> Profile:
    """Profiles a run's export, and stores the result in its folder as `profile_<target>.json`.

    The windows are the golden vectors, and the stillest and liveliest of the run's samples.
    """
    run = as_run(run)
    graph = run.graph()
    extremes = extremes_of_movement(graph, run.spec, graph.counts(run.samples.x))
    windows = np.concatenate([golden_windows(run, graph), extremes])
    result = profile_graph(graph, run.spec, windows, target, clock_mhz, cc=cc, cflags=cflags)
    if not result.bit_exact:
        raise SimulationError(f"On {target}, the C's logits differ from the NumPy reference's.")
    settings = StreamSettings.of(run, sensor=None)
    stream = stream_cost(
        graph, run.spec, extremes[1:], settings, target, clock_mhz, cc=cc, cflags=cflags
    )
    result = dataclasses.replace(result, stream=stream)
    files.write_json(run.workdir / f"profile_{target}.json", dataclasses.asdict(result))
    return result
