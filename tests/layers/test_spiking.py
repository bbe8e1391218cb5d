import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxhar.layers import LIF
from jaxhar.layers.spiking import spike

# The smooth functions whose derivatives stand in for the step's.
SMOOTH = {
    "fast_sigmoid": lambda x: x / (1 + 5 * jnp.abs(x)),
    "arctangent": lambda x: jnp.arctan(jnp.pi * x) / jnp.pi,
}


@pytest.mark.parametrize("surrogate", SMOOTH)
def test_a_spike_is_a_step_with_the_surrogates_slope(surrogate):
    x = jnp.linspace(-2, 2, 41)
    value, slope = jax.jit(jax.vmap(jax.value_and_grad(lambda x: spike(x, surrogate))))(x)
    np.testing.assert_array_equal(value, x > 0)
    np.testing.assert_allclose(slope, jax.vmap(jax.grad(SMOOTH[surrogate]))(x), rtol=1e-5)


def test_neurons_leak_fire_and_reset_by_subtraction():
    # With beta = 1/2, voltages go 0.8, 1.2 (fire, leaving 0.2), 0.9, 1.25 (fire), 0.925.
    current = jnp.full((1, 5, 1), 0.8)
    spikes = LIF().apply({"params": {"beta_logit": jnp.zeros(1)}}, current)
    assert spikes.ravel().tolist() == [0, 1, 0, 1, 0]


def test_the_gradient_reaches_beta_through_time():
    def second_spike(logit):
        return LIF().apply({"params": {"beta_logit": logit[None]}}, jnp.full((1, 2, 1), 0.5))[
            0, 1, 0
        ]

    def slope(excess):
        return 1 / (1 + (np.pi * excess) ** 2)

    logits = np.array([0.0, 1.0], np.float32)
    beta = 1 / (1 + np.exp(-logits))
    expected = slope(0.5 * beta + 0.5 - 1) * 0.5 * beta * (1 - beta)
    np.testing.assert_allclose(
        jax.jit(jax.vmap(jax.grad(second_spike)))(logits), expected, rtol=1e-5
    )
