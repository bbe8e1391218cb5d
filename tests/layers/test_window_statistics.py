"""The layers of `statnet`, in float and in integers, against plain NumPy and SciPy."""

import jax
import numpy as np
import pytest
import scipy.signal
from scipy.spatial.transform import Rotation

from jaxhar import layers
from jaxhar.integer import ops
from jaxhar.integer.ops import Tensor
from jaxhar.layers.linear import folded
from jaxhar.layers.window_statistics import FLOOR, at_filter_length, channel_lags
from jaxhar_datasets.errors import UserError
from tests.untrained import signals

SCALE = 2.0**-11  # so that full scale is 16 training deviations


def by_hand(signal, lags):
    deviation = np.log2(np.abs(signal - signal.mean()).mean() + FLOOR)
    changes = [np.log2(np.abs(signal[lag:] - signal[:-lag]).mean() + FLOOR) for lag in lags]
    return [signal.max(), signal.min(), signal.mean(), deviation, *(changes - deviation)]


def statistics(x):
    layer = layers.WindowStatistics(filters=3)
    found, variables = layer.init_with_output(jax.random.key(0), x)
    return np.asarray(found), at_filter_length(np.asarray(variables["params"]["kernel"]))


def test_the_statistics_are_those_described():
    x = signals(1, 64, 2)
    (found,), kernel = statistics(x)
    expected = [value for channel in x[0].T for value in by_hand(channel, (1, 3, 6, 16))]
    for weights in kernel.T:
        filtered = scipy.signal.correlate(x[0], weights.reshape(4, 2), "valid")[::2, 0]
        expected += np.delete(by_hand(filtered, [2]), 2).tolist()
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_lags_fit_any_window():
    for steps in range(2, 600):
        lags = channel_lags(steps)
        assert lags[0] == 1 and max(lags) < steps and len(set(lags)) == min(4, steps - 1)
    with pytest.raises(UserError, match="too short"):
        channel_lags(1)


@pytest.mark.parametrize("size", [0, 0.002, 0.02, 1, "full scale"])
def test_integer_statistics_hold_from_rest_to_full_scale_and_with_a_dead_channel(size):
    rng = np.random.default_rng(0)
    if size == "full scale":
        counts = rng.choice([-32768, 32767], (20, 64, 6))
    else:
        x = rng.normal(size=(20, 1, 6)) + size * rng.normal(size=(20, 64, 6))
        counts = np.round(x / SCALE).astype(np.int32)
    counts[..., 4] = 0
    expected, kernel = statistics((counts * SCALE).astype(np.float32))
    op = ops.WindowStatistics.from_float(Tensor((64, 6), 16, SCALE), kernel.T.reshape(3, 4, 6), 2)
    errors = np.abs(op(counts) / 256 - expected)
    assert errors[:, :48].max() < 0.03
    assert size == "full scale" or errors[:, 48:].max() < 0.07  # there, a filter saturates


def test_the_longest_window_at_full_scale_fits_a_word():
    steps = 2**14
    counts = np.where(np.arange(steps) % 2, 32767, -32768)[None, :, None]
    op = ops.WindowStatistics.from_float(Tensor((steps, 1), 16, SCALE))
    assert 65535 * steps << op.fraction_bits < 2**32
    np.testing.assert_allclose(op(counts)[0, :5] / 256, [16, -16, 0, 4, 1], atol=0.02)
    with pytest.raises(OverflowError):
        ops.WindowStatistics.from_float(Tensor((steps + 1, 1), 16, SCALE))


def test_a_standardised_dense_layer_folds_into_a_plain_one():
    x, layer = signals(200)[:, 0] * [1, 9, 0, 1, 1, 1], layers.StandardisedDense(4)
    variables = layer.init(jax.random.key(0), x, train=False)
    step = jax.jit(lambda variables: layer.apply(variables, x, train=True, mutable=True))
    for _ in range(300):
        trained, variables = step(variables)
    kernel, bias = folded({**variables["params"], **variables["batch_stats"]})
    np.testing.assert_allclose(x @ kernel + bias, trained, atol=1e-3)


def worn(size, seed):
    """Gravity and some motion, in training deviations; and the same under random turns."""
    x = (size * signals(20, 50, seed=seed) / 3 + [0, 2, 1, 0, 0, 0]).astype(np.float32)
    turns = Rotation.random(20, seed).as_matrix()
    return x, np.concatenate([x[..., :3] @ turns, x[..., 3:] @ turns], -1).astype(np.float32)


def test_invariants_worked_by_hand():
    x = np.float32([[[3, 0, 5, 0, 2, 7], [-3, 0, 3, 1, 0, 0]]])  # so the vertical is z
    expected = [[5, 3, 34**0.5, 7, 2, 0, 6 / 5.05], [3, 3, 18**0.5, 0, 1, -3 / 4.05, 0]]
    np.testing.assert_allclose(layers.Invariants().apply({}, x)[0], expected, atol=1e-5)


@pytest.mark.parametrize("channels", [3, 6])
@pytest.mark.parametrize("size", [0, 0.01, 1.5])
def test_no_turn_changes_the_invariants_in_float_or_in_integers(channels, size):
    x, turned = (own[..., :channels] for own in worn(size, seed=channels))
    expected = layers.Invariants().apply({}, x)
    np.testing.assert_allclose(layers.Invariants().apply({}, turned), expected, atol=1e-4)
    op = ops.Invariants.from_float(Tensor(x.shape[1:], 16, SCALE))
    found = op(np.round(turned / SCALE).astype(np.int32)) * SCALE
    np.testing.assert_allclose(found, expected, atol=0.002 + 0.01 * size)
