"""Whole models, exported and compiled on the host, against NumPy; and their memory plans."""

import dataclasses
import re

import numpy as np
import pytest

from jaxhar import integer, targets
from jaxhar.export.c import c_files
from jaxhar.export.c.arena import plan_arena
from jaxhar.export.c.host import extreme_windows, run_on_host
from jaxhar.export.c.program import translate
from jaxhar.export.c.schedule import schedule
from jaxhar.export.c.sizes import OVERREAD
from jaxhar.export.c.tasks import layers_of
from jaxhar.integer.graph import COUNTS
from jaxhar.training.pruning import prune
from tests.export.compilers import GCC, SANITIZED_GCC
from tests.untrained import untrained, untrained_graph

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
    "statnet": (("statnet", 64, 6, 6), {}),
    "statnet_any_mounting": (("statnet", 50, 3, 4), {"any_mounting": True, "filters": 0}),
    "snap": (
        ("snap", 48),
        {"width": 8, "depth": 1, "patch": 4, "gain_control": True, "pooling": "statistics"},
    ),
    "tinierhar": (("tinierhar", 32, 3), {}),
    "tinyhar": (("tinyhar", 64, 3), {"width": 5}),
    "deepconvlstm": (("deepconvlstm", 64, 3), {"width": 4, "hidden": 6}),
    "cnn": (("cnn", 32), {"width": 7}),
    "cnn, in parts": (("cnn", 75), {"width": 19}),
    "storm, in uneven parts": (("storm", 71), {"width": 18, "depth": 1, "heads": 3, "radius": 6}),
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
    """Plays the plan through, marking each byte with its tensor and its place in that."""
    layers, logits = layers_of(model(name)[0])
    tasks = schedule(layers, logits)
    arena = plan_arena(tasks, logits)
    memory, numbers = np.full(arena.size - OVERREAD, -1), {t.node.name: t.index for t in layers}

    def place(span, time):
        start = arena.offset(span, time)
        assert start >= 0 and start % 4 == span.start % 4
        return start + np.arange(span.stop - span.start)

    def marks(span):
        return numbers[span.tensor] * 2**24 + np.arange(span.start, span.stop)

    for time, task in enumerate(tasks):
        for to, source, count in arena.copies(time):
            assert to < source
            memory[to : to + count] = memory[source : source + count].copy()
        scratch, written = (
            arena.scratch.get(time, 0) + np.arange(task.scratch),
            place(task.write, time),
        )
        memory[scratch] = -1
        for position, span in enumerate(task.reads):
            if span.tensor != COUNTS:
                assert (memory[place(span, time)] == marks(span)).all()
                if span != task.write and np.isin(place(span, time), written).any():
                    assert position in task.layer.call.overwrites
                    assert place(span, time)[0] == written[0]
        assert not np.isin(scratch, written).any()
        memory[written] = marks(task.write)
    assert (memory[place(logits, len(tasks))] == marks(logits)).all()


def test_a_chain_of_convolutions_needs_little_more_for_a_longer_window():
    short, long = (translate(untrained_graph("cnn", steps)[0]).arena_bytes for steps in (64, 128))
    assert long < 1.1 * short < 64 * 41 * 3


def test_the_profiler_s_hook_runs_once_for_each_layer_and_in_order():
    graph = model("storm")[0]
    statements = "".join(translate(graph).statements)
    assert "JAXHAR_PART_DONE" in statements
    assert re.findall(r"LAYER_DONE\((\d+)", statements) == list(map(str, range(len(graph.nodes))))


def test_only_the_kernels_in_use_are_shipped():
    graph, spec, counts = model("spiking")
    kernels = c_files(graph, spec, counts[:1])["har_kernels.h"]
    assert "har_op_synapses(" in kernels
    assert "har_op_attend" not in kernels
    assert "har_op_recurrence" not in kernels


def test_a_pruned_model_stores_only_its_remaining_weights_and_gives_the_same_bits():
    module, variables, spec, x = untrained("snap", 16, width=48, depth=1, patch=4, hidden=64)
    graph = integer.quantise(module, prune(variables, 0.627), x, spec)
    counts = graph.counts(x[:4])
    nodes = (dataclasses.replace(n, op=getattr(n.op, "dense", n.op)) for n in graph.nodes)
    sparse, dense = (
        targets.profile_graph(own, spec, counts, "cortex-m4", per_layer=False)
        for own in (graph, dataclasses.replace(graph, nodes=tuple(nodes)))
    )
    assert sparse.bit_exact and sparse.flash_bytes < dense.flash_bytes - 8000
