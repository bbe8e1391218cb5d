import dataclasses
import json

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxhar import integer, layers
from jaxhar.integer import ops
from jaxhar_datasets.errors import UserError
from tests.untrained import random_variables, signals, spec_of, untrained, untrained_graph


def relative_error(module, variables, spec, x, graph):
    """The integer logits' error, as a share of how much the float ones vary between windows."""
    real = np.asarray(jax.jit(module.apply)(variables, spec.normalise(x)))
    error = graph.run(graph.counts(x)) * graph.logit_scale - real
    return error.std() / (real - real.mean(0)).std()


@pytest.mark.parametrize(
    ("name", "settings", "limit"),
    [
        ("storm", {}, 0.04),
        ("spectra", {}, 0.08),
        ("spectra", {"attention": "temporal", "sequence": "lstm", "convolution": "standard"}, 0.08),
        ("spiking", {}, 0.2),
        ("statnet", {}, 0.05),
        ("statnet", {"any_mounting": True}, 0.05),
        ("snap", {"width": 16, "patch": 4, "gain_control": True, "pooling": "statistics"}, 0.1),
        ("tinierhar", {}, 0.08),
        ("tinyhar", {}, 0.2),
    ],
)
def test_integer_logits_follow_the_float_ones(name, settings, limit):
    graph, *_ = untrained_graph(name, **settings)
    assert relative_error(*untrained(name, **settings), graph) < limit


class Unusual(nn.Module):
    """Wired as no shipped model is, so that tensors need converting between their readers."""

    @nn.compact
    def __call__(self, x, *, train=False):
        x = layers.Dense(8)(x)
        x = layers.Add()(layers.Attend(2)(x, x, x), layers.LayerNorm()(x))
        x = layers.LayerNorm()(layers.Attend()(x, x, x))
        x = layers.Recurrence("lstm", 2, 1)(layers.MaxPool(2)(x))
        return layers.Dense(3)(layers.MeanPool()(x))


def test_a_new_model_of_known_layers_needs_no_new_code():
    x, module = signals(64, 12), Unusual()
    variables, spec = random_variables(module, (12, 6)), spec_of(x, 3)
    graph = integer.quantise(module, variables, x, spec)
    assert relative_error(module, variables, spec, x, graph) < 0.08
    for node in graph.nodes:
        if isinstance(node.op, ops.Attend | ops.LayerNorm):
            needed = 8 if isinstance(node.op, ops.Attend) else 16
            assert {graph.tensors[name].bits for name in node.inputs} == {needed}


class Stray(nn.Module):
    last: bool

    @nn.compact
    def __call__(self, x, *, train=False):
        x = layers.MeanPool()(x)
        return layers.Dense(3)(x) * 2 if self.last else layers.Dense(3, name="head")(jnp.sin(x))


@pytest.mark.parametrize(("last", "named"), [(False, "head"), (True, "output")])
def test_arithmetic_outside_the_layers_is_never_dropped_silently(last, named):
    x = signals(4)
    with pytest.raises(integer.NoIntegerForm, match=f"'{named}'.*outside the layers"):
        integer.quantise(Stray(last), {}, x, spec_of(x, 3))


@pytest.mark.parametrize(
    ("name", "settings", "layer"),
    [("spectra", {"front_end": "mfcc"}, "mfcc")],
)
def test_a_layer_with_no_integer_form_is_named(name, settings, layer):
    with pytest.raises(integer.NoIntegerForm, match=f"'{layer}'"):
        untrained_graph(name, **settings)


def test_another_sensor_gives_the_same_answers():
    graph, _, counts = untrained_graph("storm")
    x = untrained("storm")[3]
    other = graph.with_input_scale(np.array(graph.input_scale) * 3.3)
    assert np.abs(other.counts(x) * 3.3 - counts).max() < 3
    assert (
        np.abs(other.run(other.counts(x)) - graph.run(counts)).std()
        < 0.03 * graph.run(counts).std()
    )


def test_default_counts_are_those_of_a_real_sensor_range():
    module, variables, spec, x = untrained("storm")
    spec = dataclasses.replace(spec, peak=(5, 30, 10, 1, 2, 9))
    scale = np.array(integer.quantise(module, variables, x, spec).input_scale) * 2**15
    np.testing.assert_allclose(scale, [4 * 9.80665] * 3 + [np.radians(1000)] * 3)


@pytest.mark.parametrize("name", ["storm", "spectra", "spiking", "tinierhar"])
def test_a_stored_graph_gives_the_same_bits(name, tmp_path):
    graph, _, counts = untrained_graph(name)
    integer.save_graph(graph, tmp_path / "graph.npz")
    loaded = integer.load_graph(tmp_path / "graph.npz")
    np.testing.assert_array_equal(loaded.run(counts[:8]), graph.run(counts[:8]))
    assert (loaded.input_scale, loaded.tensors) == (graph.input_scale, graph.tensors)


def test_a_damaged_or_newer_file_is_explained(tmp_path):
    path = tmp_path / "graph.npz"
    integer.save_graph(untrained_graph("spectra")[0], path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(UserError, match="damaged"):
        integer.load_graph(path)
    np.savez(path, structure=np.frombuffer(json.dumps({"format_version": 99}).encode(), np.uint8))
    with pytest.raises(UserError, match="newer jaxhar"):
        integer.load_graph(path)
