"""Runs an export's stream on this computer, and compares its decisions with the NumPy reference."""

import numpy as np

from jaxhar.data.spec import DataSpec
from jaxhar.export.c.host import Counts, extreme_windows, host_compiler, run_program
from jaxhar.export.folder import Files
from jaxhar.export.render import render
from jaxhar.export.stream.decision import FIELDS, Columns, read_rows
from jaxhar.export.stream.reference import ReferenceStream
from jaxhar.export.stream.writer import StreamSettings
from jaxhar.integer import Graph
from jaxhar.streaming.resampler import PERIOD, Samples
from jaxhar_datasets.errors import UserError

_WINDOWS, _MOST_DECISIONS = 22, 200


def expected_decisions(
    graph: Graph, spec: DataSpec, settings: StreamSettings, samples: Samples
) -> Columns:
    """Every field of the decisions that a new stream makes of these counts."""
    return ReferenceStream(graph, spec, settings).push(samples)


def telling_samples(
    graph: Graph, spec: DataSpec, settings: StreamSettings, windows: Counts
) -> Samples:
    """Some windows end to end at the sensor's rate, with a stuck channel, a silent bus and a full
    scale among them."""
    chosen = windows[np.linspace(0, len(windows) - 1, _WINDOWS).astype(int)]
    stuck = chosen[chosen.std(1).sum(1).argmax()].copy()
    stuck[:, 0] = stuck[0, 0]
    samples = np.concatenate([chosen[0], stuck, *extreme_windows(graph)[:2], *chosen[1:]])
    length = min(len(samples), spec.window + (_MOST_DECISIONS - 1) * spec.stride)
    return samples[np.arange(0, length * PERIOD, settings.step(spec)) // PERIOD].astype(np.int16)


def check_stream(
    files: Files, name: str, graph: Graph, spec: DataSpec, settings: StreamSettings, windows: Counts
) -> None:
    """Raises unless the C gives every field of every decision as NumPy does."""
    compiler = host_compiler()
    if compiler is None:
        return
    samples = telling_samples(graph, spec, settings, windows)
    sources = {path: text for path, text in files.items() if "/" not in path}
    sources["main.c"] = render("stream/host_main.c", name, fields=FIELDS)
    written = run_program(sources | {"samples": samples.tobytes()}, [*compiler, "-O1"])
    got, expected = read_rows(written, spec), expected_decisions(graph, spec, settings, samples)
    if wrong := [field for field in got if not np.array_equal(got[field], expected[field])]:
        raise UserError(
            f"The C stream's decisions differ from the NumPy reference in {', '.join(wrong)}, so "
            f"nothing was written. This is a fault in jaxhar or in '{compiler[0]}': please report "
            "it, and try another compiler through $CC."
        )
