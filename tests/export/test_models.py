"""Whole models, exported and compiled on the host, against NumPy; and their memory plans."""

import numpy as np
import pytest

from jaxhar.export.c import c_files
from jaxhar.export.c.arena import plan_arena
from jaxhar.export.c.calls import call_for, size
from jaxhar.export.c.host import extreme_windows, run_on_host
from jaxhar.export.c.program import translate
from jaxhar.integer.graph import COUNTS
from tests.export.compilers import GCC, SANITIZED_GCC
from tests.untrained import untrained_graph

SMALL = {"width": 6, "hidden": 5, "blocks": 1}
MODELS = {
    "storm": (("storm",), {}),
    "storm, narrow, one head, global": (
        ("storm", 24),
        {"width": 16, "depth": 1, "heads": 1, "radius": 0},
    ),
    "storm, 3 channels, average, no mixing": (
        ("storm", 21, 3),
        {"depth": 1, "pooling": "average", "positional_mixing": False},
    ),
    "spectra": (("spectra", 128, 6, 6), {"width": 12, "hop": 32}),
    "spectra, the paper's front end": (
        ("spectra",),
        SMALL
        | {"signed_mean": False, "compress": False, "attention": "temporal", "sequence": "lstm"},
    ),
    "spectra, wavelets": (
        ("spectra",),
        SMALL
        | {"front_end": "cwt", "convolution": "standard", "attention": "full", "sequence": "conv"},
    ),
    "spectra, one fft": (
        ("spectra",),
        SMALL | {"front_end": "fft", "convolution": "none", "attention": "none"},
    ),
    "spectra, raw": (("spectra", 16, 3), SMALL | {"front_end": "none", "sequence": "none"}),
    "spiking": (("spiking", 128, 9, 6), {}),
    "tinierhar": (("tinierhar", 32, 3), {}),
    "tinyhar": (("tinyhar", 64, 3), {"width": 5}),
    "deepconvlstm": (("deepconvlstm", 64, 3), {"width": 4, "hidden": 6}),
    "cnn": (("cnn", 32), {"width": 7}),
    "lstm": (("lstm", 16), {"hidden": 9}),
    "gru": (("gru", 16), {"hidden": 9}),
    "hybrid": (("hybrid", 16), {"width": 8, "hidden": 7}),
}


def model(name):
    arguments, settings = MODELS[name]
    return untrained_graph(*arguments, **settings)


@pytest.mark.parametrize("name", MODELS)
def test_c_gives_numpys_logits(name):
    graph, spec, counts = model(name)
    windows = np.concatenate([counts[:16], extreme_windows(graph)])
    compiler = SANITIZED_GCC if name in ("storm", "spectra", "spiking") else GCC
    results = run_on_host(c_files(graph, spec, counts[:1]), "har", windows, compiler)
    logits = graph.run(windows)
    assert len(np.unique(logits, axis=0)) > 4, "the model ignores its input"
    np.testing.assert_array_equal(results[:, 1:], logits)
    np.testing.assert_array_equal(results[:, 0], logits.argmax(1))


@pytest.mark.parametrize("name", MODELS)
def test_no_byte_is_overwritten_before_its_last_reader(name):
    """Plays the plan through, marking each byte with the tensor that it holds."""
    graph = model(name)[0]
    tensors = graph.tensors
    calls = [call_for(n.op, [tensors[x] for x in n.inputs], n.output) for n in graph.nodes]
    arena = plan_arena(graph, calls)
    holder, mark, reached = np.full(arena.size, -1), {}, 0

    def place(tensor):
        return arena.outputs[tensor] + np.arange(size(tensors[tensor]) * tensors[tensor].bits // 8)

    for index, (node, call) in enumerate(zip(graph.nodes, calls, strict=True)):
        mark[node.name] = index if call else mark[node.inputs[0]]
        scratch = arena.scratch.get(node.name, 0) + np.arange(call.scratch if call else 0)
        holder[scratch] = -1
        for position, source in enumerate(node.inputs):
            if source != COUNTS:
                assert (holder[place(source)] == mark[source]).all()
                if call and np.isin(place(source), place(node.name)).any():
                    assert position in call.overwrites
                    assert arena.outputs[source] == arena.outputs[node.name]
        assert not np.isin(scratch, place(node.name)).any()
        holder[place(node.name)] = mark[node.name]
        reached = max(reached, place(node.name)[-1], scratch.max(initial=0))
    assert 0 < arena.size - reached <= 4
    assert all(offset % 4 == 0 for offset in (*arena.outputs.values(), *arena.scratch.values()))


def test_storm_needs_ten_kibibytes_and_a_little_scratch():
    assert translate(model("storm")[0]).arena_bytes <= 11 * 1024


def test_only_the_kernels_in_use_are_shipped():
    graph, spec, counts = model("spiking")
    kernels = c_files(graph, spec, counts[:1])["har_kernels.h"]
    assert "har_op_synapses(" in kernels
    assert "har_op_attend" not in kernels
    assert "har_op_recurrence" not in kernels
