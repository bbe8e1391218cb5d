"""Runs an export's stream on this computer, and compares its decisions with the NumPy reference."""

import numpy as np

from jaxhar.data.spec import DataSpec
from jaxhar.export.c.host import Counts, extreme_windows, host_compiler, run_program
from jaxhar.export.folder import Files
from jaxhar.export.render import render
from jaxhar.export.stream.writer import StreamSettings
from jaxhar.integer import Graph
from jaxhar.streaming import Policy
from jaxhar.streaming.observer import Observer
from jaxhar_datasets.errors import UserError

_WINDOWS, _MOST_DECISIONS = 24, 200


def check_stream(
    files: Files, name: str, graph: Graph, spec: DataSpec, settings: StreamSettings, windows: Counts
) -> None:
    """Raises unless the C decides as NumPy does, on a stream of some windows end to end."""
    compiler, policy = host_compiler(), settings.policy
    if compiler is None or policy == Policy():
        return
    chosen = windows[np.linspace(0, len(windows) - 1, _WINDOWS).astype(int)]
    samples = np.concatenate([*chosen, *extreme_windows(graph)[:2]])
    samples = samples[: spec.window + (_MOST_DECISIONS - 1) * spec.stride]
    views = np.lib.stride_tricks.sliding_window_view(samples, spec.window, axis=0)
    counts = views[:: spec.stride].swapaxes(1, 2)
    logits = graph.run(counts)
    observer = Observer(graph, spec, settings.temperature, policy.familiarity)
    seen = observer.evidence(counts * np.array(graph.input_scale), logits * graph.logit_scale)
    expected = np.column_stack(list(vars(policy.decide(seen, spec)).values()))
    sources = {path: files[path] for path in (f"{name}.h", f"{name}_stream.h", f"{name}_stream.c")}
    sources["main.c"] = render("stream/host_main.c", name)
    inputs = {"samples": samples.astype(np.int16).tobytes(), "logits": logits.tobytes()}
    results = run_program(sources | inputs, [*compiler, "-O2"])
    if not np.array_equal(results, expected.ravel()):
        raise UserError(
            "The C stream decides otherwise than the NumPy reference, so nothing was written. "
            f"This is a fault in jaxhar or in '{compiler[0]}': please report it."
        )
