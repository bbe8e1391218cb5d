"""Each integer op against real arithmetic, at seeded odd sizes."""

import numpy as np
import pytest
from scipy import special

from jaxhar import layers
from jaxhar.integer import ops
from jaxhar.integer.ops import Tensor
from jaxhar.integer.ops.base import fixed_point
from jaxhar.integer.ops.recurrent import CURRENT_SCALE, DRIVE_SCALE, OUTPUT_SCALES
from jaxhar.integer.ops.spectrum import power_code


@pytest.fixture(params=range(8))
def rng(request):
    return np.random.default_rng(request.param)


def draw(rng, shape, bits, extent):
    """A tensor, four windows of its integers, and the real values that they stand for."""
    tensor = Tensor(tuple(map(int, shape)), bits, extent / 2 ** (bits - 1))
    values = rng.integers(-tensor.bound, tensor.bound, (4, *shape), dtype=np.int32)
    return tensor, values, values * tensor.scale


def holding(real, bits):
    return Tensor(real.shape[1:], bits, float(np.abs(real).max()) / (2 ** (bits - 1) - 1))


def assert_near(integers, tensor, real, share):
    """Within one step, plus a share of the range."""
    tolerance = tensor.scale + share * np.abs(real).max()
    np.testing.assert_allclose(integers * tensor.scale, real, atol=tolerance, rtol=0)


def test_fixed_point_is_the_finest_that_fits(rng):
    ratio, bound = 10 ** rng.uniform(-3, 2), int(rng.integers(2**12, 2**20))
    (multiplier,), shift = fixed_point([ratio], [bound])
    assert multiplier * bound + 2**shift // 2 < 2**31 <= (2 * multiplier + 1) * bound + 2**shift
    assert multiplier == round(ratio * 2**shift)


@pytest.mark.parametrize("bits", [8, 16])
def test_linear_matches_and_its_worst_input_does_not_overflow(rng, bits):
    inputs, outputs = rng.integers(1, 200), rng.integers(1, 9)
    source, x, real_x = draw(rng, (3, inputs), bits, 4)
    residual, r, real_r = draw(rng, (3, outputs), 16, 4)
    weights, bias = rng.normal(size=(outputs, 1, inputs)), rng.normal(size=outputs)
    real = real_x @ weights[:, 0].T + bias + real_r
    result = holding(real, int(rng.choice([8, 16])))
    op = ops.Linear.from_float(weights, bias, source, result, residual)
    assert_near(op(x, r), result, real, 0.02)

    worst = np.where(op.weights[:, 0] > 0, -source.bound, source.bound - 1).astype(np.int32)
    low, stage = np.full((outputs, outputs), -(2**15), np.int32), op.rescale
    exact = (worst.astype(object) @ op.weights[:, 0].T + stage.bias) * stage.multiplier
    exact = (exact + low.astype(object) * stage.residual_multiplier) >> stage.shift
    assert op(worst, low).tolist() == np.clip(exact, -result.bound, result.bound - 1).tolist()


def test_layer_norm(rng):
    width = rng.integers(8, 300)
    source, x, _ = draw(rng, (5, width), 16, 8)
    x = x >> int(rng.integers(0, 5))
    gain, bias = rng.normal(size=(2, width))
    centred = (x - x.mean(-1, keepdims=True)) * source.scale
    real = centred / np.sqrt(centred.var(-1, keepdims=True) + 1e-5) * gain + bias
    result = holding(real, 8)
    assert_near(ops.LayerNorm.from_float(gain, bias, 1e-5, source, result)(x), result, real, 0.01)


@pytest.mark.parametrize("width", [2, 32, 33, 128])
def test_layer_norm_of_flat_and_full_scale_rows(width):
    source, result = Tensor((width,), 16, 1e-3), Tensor((width,), 8, 1 / 64)
    op = ops.LayerNorm.from_float(np.ones(width), np.zeros(width), 1e-5, source, result)
    swing = np.where(np.arange(width) % 2, -(2**15), 2**15 - 1).astype(np.int32)
    assert not op(np.full((1, width), -(2**15), np.int32)).any()
    np.testing.assert_allclose(
        op(swing[None])[0], 64 * (swing - swing.mean()) / swing.std(), atol=1
    )


def test_attention(rng):
    heads, depth, length, radius = map(int, rng.integers((1, 1, 1, 0), (4, 10, 40, 6)))
    tensors, integers, reals = zip(
        *(draw(rng, (length, heads * depth), 8, 2) for _ in range(3)), strict=True
    )
    q, k, v = (x.reshape(4, length, heads, depth) for x in reals)
    scores = np.einsum("bqhd,bkhd->bhqk", q, k) / np.sqrt(depth)
    far = np.abs(np.arange(length)[:, None] - np.arange(length)) > (radius or length)
    weights = special.softmax(np.where(far, -np.inf, scores), axis=-1)
    real = np.einsum("bhqk,bkhd->bqhd", weights, v).reshape(4, length, -1)
    result = holding(real, 8)
    assert_near(
        ops.Attend.from_float(heads, radius, *tensors, result)(*integers), result, real, 0.03
    )


@pytest.mark.parametrize("bits", [8, 16])
def test_table(rng, bits):
    source, x, real_x = draw(rng, (50,), bits, 12)
    result = Tensor((50,), bits, source.scale)
    op = ops.Table.from_float("silu", lambda x: x * special.expit(x), source, result)
    assert_near(op(x), result, real_x * special.expit(real_x), 1e-4)


def test_spectrum(rng):
    size, hop = int(rng.integers(8, 40)), int(rng.integers(1, 20))
    source, x, _ = draw(rng, (64, 3), 16, 16)
    x = x >> 1
    layer = layers.Spectrum(size, hop)
    frames = np.lib.stride_tricks.sliding_window_view(x * source.scale, size, axis=1)[:, ::hop]
    mean, hann = frames.mean(-1, keepdims=True), np.hanning(size + 1)[:-1]
    magnitudes = np.abs(np.fft.rfft((frames - mean) * hann)) / np.linalg.norm(hann)
    real = np.concatenate([np.sqrt(magnitudes), mean], axis=-1)
    result = holding(real, 16)
    op = ops.Spectrum.from_float(layer.filters(), hop, True, True, source, result)
    assert_near(op(x), result, real, 0.015)


def test_power_codes_rise_without_a_gap_and_fill_the_table():
    powers = np.unique(np.geomspace(1, 2**31, 5000).astype(np.int64))
    codes = power_code(np.concatenate([[0], powers, [2**31]]))
    assert set(np.diff(codes)) == {0, 1}
    assert (codes[0], codes[-1]) == (0, 448)


@pytest.mark.parametrize(("cell", "gates"), [("gru", 3), ("lstm", 4)])
def test_recurrence_does_not_drift_over_100_steps(cell, gates):
    rng = np.random.default_rng(0)
    drive = rng.integers(-6000, 6000, (4, 100, 2 * gates * 7), dtype=np.int32)
    kernel = (rng.normal(size=(7, 2 * gates * 7)) / 3).astype(np.float32)
    real = layers.Recurrence(cell, 7, 2).apply(
        {"params": {"recurrent_kernel": kernel}}, (drive * DRIVE_SCALE).astype(np.float32)
    )
    op = ops.Recurrence.from_float(cell, kernel.T.reshape(2, -1, 7), 16)
    np.testing.assert_allclose(op(drive) * OUTPUT_SCALES[16], real, atol=0.015)


def test_neurons_fire_as_in_float():
    rng = np.random.default_rng(0)
    current = rng.integers(-1000, 1500, (4, 30, 20), dtype=np.int32)
    logit = rng.uniform(0, 3, 20).astype(np.float32)
    real = layers.LIF().apply(
        {"params": {"beta_logit": logit}}, current * np.float32(CURRENT_SCALE)
    )
    assert 0.1 < real.mean() < 0.5
    assert (ops.LIF.from_float(special.expit(logit))(current) == real).mean() > 0.995
