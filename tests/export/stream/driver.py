"""Builds `driver.c` around an export, and reads its decisions."""

import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from jaxhar.export import StreamSettings
from jaxhar.export.render import render
from jaxhar.export.stream import state_bytes, stream_files
from jaxhar.export.stream.decision import FIELDS, read_rows
from tests.export.compilers import SANITIZED_GCC

DEAD, STUCK, SATURATED = 1, 2, 4


def build(folder, spec, compiler=SANITIZED_GCC):
    """A function from counts, of any shape, and a stride to the decisions."""
    (folder / "write_decision.h").write_text(
        render("stream/write_decision.c", "har", fields=FIELDS)
    )
    sources = [Path(__file__).with_suffix(".c"), *folder.glob("*.c")]
    options = [f"-I{folder}", f"-DSTATE_BYTES={state_bytes(spec)}", "-o", folder / "driver"]
    subprocess.run([*compiler, *sources, *options], check=True)

    def push(counts, stride=spec.window):
        command = [folder / "driver", *([] if stride is None else [str(stride)])]
        samples = np.asarray(counts, np.int16).tobytes()
        done = subprocess.run(command, input=samples, capture_output=True)
        assert not done.returncode, done.stderr[-2000:]
        at, words = (np.frombuffer(written, np.int32) for written in (done.stderr, done.stdout))
        return SimpleNamespace(at=at, **read_rows(words, spec))

    return push


def build_echo(folder, graph, spec, compiler=SANITIZED_GCC, **settings):
    """As `build`, with no model: the logits are the window's first counts."""
    files = stream_files(graph, spec, "har", StreamSettings(**settings))
    program = SimpleNamespace(arena_bytes=4)
    files["har.h"] = render(
        "c/api.h",
        "har",
        model_id="",
        input_rate_hz=spec.rate_hz,
        class_constants=["ONLY"],
        graph=graph,
        spec=spec,
        program=program,
    )
    for path in ("har.h", "har_stream.h", "har_stream.c"):
        (folder / path).write_text(files[path])
    return build(folder, spec, [*compiler, "-DECHO"])
