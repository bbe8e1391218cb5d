"""Each layer against an independent implementation: SciPy's, Flax's or JAX's own."""

import chex
import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import ndimage, signal

from jaxhar import layers
from jaxhar.layers import gradients
from jaxhar.layers.attention import visible
from jaxhar_datasets.errors import UserError


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def assert_same_value_and_gradient(ours, theirs, *inputs):
    def both(function):
        value, pull = jax.vjp(function, *inputs)
        return value, pull(normal(*value.shape, seed=9))

    chex.assert_trees_all_close(*jax.jit(lambda: (both(ours), both(theirs)))(), atol=1e-4)


def test_paper_front_end_is_scipys_stft():
    x = normal(2, 100, 3)
    ours = layers.Spectrum(32, 16, signed_mean=False, compress=False).apply({}, x)
    *_, theirs = signal.stft(x, nperseg=32, noverlap=16, boundary=None, padded=False, axis=1)
    hann = signal.get_window("hann", 32)
    theirs = np.abs(theirs).transpose(0, 3, 2, 1) * hann.sum() / np.linalg.norm(hann)
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_an_offset_moves_only_the_signed_mean():
    x, layer = normal(1, 64, 2), layers.Spectrum(32, 16)
    change = layer.apply({}, x - 3) - layer.apply({}, x)
    np.testing.assert_allclose(change[..., -1], -3, atol=1e-5)
    np.testing.assert_allclose(change[..., :-1], 0, atol=1e-3)


@pytest.mark.parametrize("radius", [0, 1, 4])
def test_attention_is_jaxs(radius):
    def theirs(*inputs):
        q, k, v = (x.reshape(2, 11, 3, 4) for x in inputs)
        window = (radius, radius) if radius else None
        return jax.nn.dot_product_attention(q, k, v, local_window_size=window).reshape(2, 11, 12)

    def ours(*inputs):
        return layers.Attend(3, radius).apply({}, *inputs)

    assert_same_value_and_gradient(ours, theirs, *(2 * normal(2, 11, 12, seed=i) for i in range(3)))


def test_a_radius_of_16_sees_up_to_33_tokens():
    counts = visible(64, 16).sum(1)
    assert (counts[0], counts[16], counts.max(), counts[-1]) == (17, 33, 33, 17)


def test_standardise_is_jaxs():
    assert_same_value_and_gradient(
        lambda x: gradients.standardise(x, 1e-5),
        lambda x: jax.nn.standardize(x, epsilon=1e-5),
        normal(3, 5, 7),
    )


def test_depthwise_is_a_grouped_convolution():
    def theirs(x, kernel):
        conv = nn.Conv(4, (5,), feature_group_count=4, use_bias=False)
        return conv.apply({"params": {"kernel": kernel[:, None]}}, x)

    assert_same_value_and_gradient(gradients.filter_features, theirs, normal(2, 9, 4), normal(5, 4))


@pytest.mark.parametrize(("stride", "padded"), [(1, True), (2, False), (5, False)])
def test_conv_is_flaxs(stride, padded):
    x, kernel, bias = normal(2, 17, 3), normal(5, 3, 4), normal(4)
    ours = layers.Conv(4, 5, stride, padded)
    theirs = nn.Conv(4, (5,), stride, "SAME" if padded else "VALID")
    np.testing.assert_allclose(
        ours.apply({"params": {"kernel": kernel.reshape(15, 4), "bias": bias}}, x),
        theirs.apply({"params": {"kernel": kernel, "bias": bias}}, x),
        atol=1e-5,
    )


def flax_cell(cell, kernel, bias, recurrent):
    """Flax's cell, and our weights under its names."""
    gates = "rzn" if cell == "gru" else "ifgo"
    parts = (np.split(array, len(gates), axis=-1) for array in (kernel, bias, recurrent))
    params = {}
    for gate, gate_kernel, gate_bias, gate_recurrent in zip(gates, *parts, strict=True):
        params[f"i{gate}"], params[f"h{gate}"] = {"kernel": gate_kernel}, {"kernel": gate_recurrent}
        params[f"i{gate}" if cell == "gru" else f"h{gate}"]["bias"] = gate_bias
    if cell == "gru":
        params["hn"]["bias"] = np.zeros(5, np.float32)
    return (nn.GRUCell if cell == "gru" else nn.LSTMCell)(5), {"params": {"cell": params}}


@pytest.mark.parametrize(("cell", "gates"), [("gru", 3), ("lstm", 4)])
def test_bidirectional_cells_are_flaxs(cell, gates):
    x = normal(2, 6, 3)
    weights = normal(3, 10 * gates), normal(10 * gates), normal(5, 10 * gates, seed=1)
    params = {
        "input": {"kernel": weights[0], "bias": weights[1]},
        "steps": {"recurrent_kernel": weights[2]},
    }
    ours = layers.Recurrent(cell, 5, directions=2).apply({"params": params}, x)
    for direction, half in enumerate(np.split(np.asarray(ours), 2, axis=-1)):
        module, variables = flax_cell(cell, *(np.split(w, 2, axis=-1)[direction] for w in weights))
        theirs = nn.RNN(module, reverse=bool(direction), keep_order=True).apply(variables, x)
        np.testing.assert_allclose(half, theirs, atol=1e-5)


def test_batch_norm_is_flaxs_in_training_and_after():
    x, key = 3 * normal(8, 5, 4) + 1, jax.random.key(0)
    ours, theirs = layers.BatchNorm(), nn.BatchNorm(momentum=0.9)
    mine, flaxs = ours.init(key, x, train=True), theirs.init(key, x, False)
    y, state = ours.apply(mine, x, train=True, mutable="batch_stats")
    expected, expected_state = theirs.apply(flaxs, x, False, mutable="batch_stats")
    np.testing.assert_allclose(y, expected, atol=1e-5)
    np.testing.assert_allclose(
        ours.apply(mine | state, x, train=False),
        theirs.apply(flaxs | expected_state, x, True),
        atol=1e-5,
    )


def test_denoise_is_scipys_median_then_butterworth():
    x = normal(2, 40, 3)
    median = ndimage.median_filter(x, (1, 3, 1), mode="nearest")
    expected = signal.filtfilt(*signal.butter(3, 0.8), median, axis=1)
    np.testing.assert_allclose(layers.Denoise().apply({}, x), expected, atol=1e-4)


def test_max_pool_drops_the_steps_left_over():
    x = jnp.array([1.0, 3, 2, -1, 9]).reshape(1, 5, 1)
    assert layers.MaxPool(2).apply({}, x).ravel().tolist() == [3, 2]


def test_a_window_too_short_is_explained():
    with pytest.raises(UserError, match=r"data\.window"):
        layers.Conv(2, 5, padded=False).init(jax.random.key(0), normal(1, 4, 3))
    with pytest.raises(UserError, match=r"model\.frame"):
        layers.Spectrum(32, 16).apply({}, normal(1, 20, 3))


def test_gain_control_keeps_the_mean_and_takes_the_fourth_root_of_the_size():
    movement = normal(1, 40, 3)
    movement -= movement.mean(1, keepdims=True)
    movement /= abs(movement).mean()
    tilt, sizes = np.float32([2, -1, 0]), np.float32([0, 0.1, 1, 16])[:, None, None]
    y = layers.GainControl().apply({}, tilt + sizes * movement)
    np.testing.assert_allclose(y - tilt, sizes**0.25 * movement, rtol=0.02, atol=1e-4)


def test_statistics_pool_gives_the_mean_the_deviation_and_the_step():
    x = jnp.array([[0.0, 5], [4, 5], [2, 5], [2, 5]])[None]
    assert layers.StatisticsPool().apply({}, x).tolist() == [[2, 5, 1, 0, 2, 0]]
    with pytest.raises(UserError, match=r"data\.window"):
        layers.StatisticsPool().apply({}, x[:, :1])
