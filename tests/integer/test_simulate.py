import jax
import numpy as np

from jaxhar import integer
from tests.untrained import untrained


def test_fake_quantisation_clips_and_rounds_as_the_integer_graph_does():
    module, variables, spec, x = untrained("spectra")
    apply, variables = integer.fake_quantised(module, variables, x, spec)
    # Ranges this tight make the integer model far from the float one, so the match means something.
    variables["ranges"] = {
        k: r if k == "input" else r * 0.6 for k, r in variables["ranges"].items()
    }
    graph = integer.quantise(module, variables, x, spec)
    exact = graph.run(graph.counts(x)) * graph.logit_scale
    fake, real = (jax.jit(f)(variables, spec.normalise(x)) for f in (apply, module.apply))
    assert np.std(fake - exact) < 0.25 * np.std(real - exact)


def test_gradients_pass_the_rounding_and_ranges_follow_the_data():
    module, variables, spec, x = untrained("cnn", width=8)
    apply, variables = integer.fake_quantised(module, variables, x, spec)

    def loss(params):
        quiet = 0.1 * spec.normalise(x)
        logits, state = apply(variables | {"params": params}, quiet, mutable=["ranges"])
        return (logits**2).mean(), state["ranges"]

    gradients, ranges = jax.jit(jax.grad(loss, has_aux=True))(variables["params"])
    assert all(np.any(leaf) for leaf in jax.tree.leaves(gradients))
    before = variables["ranges"]["Activation_0"]
    assert 0.99 * before < ranges["Activation_0"] < before


def test_blame_finds_a_layer_whose_weights_round_badly():
    module, variables, spec, x = untrained("cnn", width=8)
    variables = jax.tree.map(np.copy, variables)
    # A huge weight on a feature that is always 0 changes nothing in float, but coarsens the rest.
    variables["params"]["norm0"]["bias"][0] = -100
    variables["params"]["conv1"]["kernel"][0] = 40
    graph = integer.quantise(module, variables, x, spec)
    name, share = integer.blame(module, variables, graph, x, spec)[0]
    assert (name, share > 0.5) == ("conv1", True)
