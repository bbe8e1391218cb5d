import jax
import numpy as np
import pytest
import scipy.stats
from scipy.spatial.transform import Rotation

from jaxhar.data import augment, draws, faults, motion
from jaxhar.data.noise import noise_profile
from tests.untrained import signals, spec_of

X = signals(256, 40)
SPEC = spec_of(X, 2)
CONTEXT = faults.Context(SPEC.channels, np.float32(SPEC.mean), np.float32(SPEC.std))
KEY = jax.random.key(0)
FAULTS = {fault.name: fault for fault in faults.catalogue(SPEC.channels)}


@jax.jit
def _all_augmentations(x, strengths):
    return augment.augment(KEY, x, strengths, CONTEXT)


def augmented(**strengths):
    return np.asarray(_all_augmentations(X, dict.fromkeys(augment.AUGMENTATIONS, 0.0) | strengths))


def test_draws_are_normal_and_independent():
    keys = draws.split(KEY, 3)
    values = np.asarray(jax.jit(jax.vmap(lambda key: draws.normal(key, (40_000,))))(keys))
    assert scipy.stats.kstest(values.ravel(), "norm").statistic < 0.006
    lagged = np.concatenate([np.roll(values, lag, axis=1) for lag in (0, 1, 2, 6, 256)])
    np.testing.assert_allclose(np.corrcoef(lagged), np.eye(15), atol=0.02)


def test_a_strength_of_zero_changes_nothing():
    np.testing.assert_array_equal(augmented(), X)


@pytest.mark.parametrize(
    ("name", "place"),
    [("rotation_degrees", 1), ("gain", 2), ("mounting", 7), ("moving_degrees", 8)],
)
def test_an_augmentation_keeps_the_random_numbers_that_stored_runs_trained_with(name, place):
    alone = augment.AUGMENTATIONS[name](draws.split(KEY, 20)[place], X, 0.5, CONTEXT)
    assert np.abs(alone - X).max() > 0.01
    np.testing.assert_allclose(augmented(**{name: 0.5}), alone, atol=1e-3)


def test_what_is_not_named_is_not_compiled():
    lowered = jax.jit(lambda key, x: augment.augment(key, x, {}, CONTEXT)).lower(KEY, X)
    assert "xor" not in lowered.as_text()


def test_rotation_matches_scipy_and_follows_placements():
    sensors = ("acc", "body_acc", "gyro", "arm_acc")
    channels = [f"{sensor}_{axis}" for sensor in sensors for axis in "xyz"] + ["mag_x", "pulse"]
    x, turns = signals(5, 4, 14), np.float32(np.random.default_rng(0).normal(size=(5, 2, 3)))
    turns[0] = 0
    result = np.asarray(jax.jit(lambda: motion.rotate(x, turns, channels))())
    for start, placement in ((0, 0), (3, 0), (6, 0), (9, 1)):
        matrices = Rotation.from_rotvec(turns[:, placement]).as_matrix()
        expected = np.einsum("bij,btj->bti", matrices, x[..., start : start + 3])
        np.testing.assert_allclose(result[..., start : start + 3], expected, atol=1e-4)
    np.testing.assert_array_equal(result[..., 12:], x[..., 12:])


def test_the_rotation_for_movement_spares_still_windows():
    x = np.zeros((2000, 40, 6), np.float32)
    x[..., 2] = 9.8
    sway = np.repeat([0.45, 0.55], 1000)[:, None]
    x[..., 0] = sway * (-1) ** np.arange(40)
    turned = np.asarray(augment.augment(KEY, x, {"moving_degrees": 10.0}, CONTEXT))
    np.testing.assert_array_equal(turned[:1000], x[:1000])
    tilt = np.degrees(np.arcsin(turned[1000:, :, :2].mean(1) / 9.8))
    np.testing.assert_allclose(tilt.std(0), 10, rtol=0.08)


def test_each_augmentation_has_its_stated_strength():
    gains = augmented(gain=0.1)[:, 0] / X[:, 0]
    np.testing.assert_allclose(gains[:, 0], gains[:, 2], rtol=1e-5)
    assert gains.std() == pytest.approx(0.1, rel=0.15)
    assert ((augmented(jitter=0.2) - X) / SPEC.std).std() == pytest.approx(0.2, rel=0.03)
    curves = augmented(magnitude_warp=0.1) / X
    assert np.diff(curves, axis=1).std() < 0.3 * curves.std() < 0.04
    masked = (augmented(time_mask=0.5) != X).all(2).mean(1)
    assert masked.max() <= 0.5
    assert masked.mean() == pytest.approx(0.25, abs=0.03)
    warped = augmented(time_warp=0.2)
    np.testing.assert_allclose(warped[:, [0, -1]], X[:, [0, -1]], atol=1e-3)
    assert abs(warped - X).mean() > 0.1
    turned = augmented(rotation_degrees=10.0)[..., :3]
    lengths = np.linalg.norm(X[..., :3], axis=2)
    np.testing.assert_allclose(np.linalg.norm(turned, axis=2), lengths, rtol=1e-4)
    angles = np.arccos(np.clip((turned * X[..., :3]).sum(2) / lengths**2, -1, 1))
    assert np.degrees(np.sqrt(np.mean(angles**2))) == pytest.approx(10 * 2**0.5, rel=0.1)


def test_training_faults_hit_one_sensor_of_a_share_of_windows():
    hit = (augmented(faults=0.5) != X).any(1).reshape(-1, 2, 3).any(2)
    assert not hit.all(1).any()
    np.testing.assert_allclose(hit.mean(0), 0.25, atol=0.08)


@pytest.mark.parametrize("alpha", [0.0, 0.2, 2.0])
def test_mixup_blends_windows_and_targets_by_a_beta_weight(alpha):
    targets = np.eye(2, dtype=np.float32)[np.arange(2000) % 2]
    x, mixed = jax.jit(augment.mixup)(KEY, targets[:, None], targets, alpha)
    np.testing.assert_allclose(x[:, 0], mixed, atol=1e-6)
    other = np.asarray(mixed).min(1)
    if alpha:
        gap = scipy.stats.kstest(other, lambda v: 2 * scipy.stats.beta.cdf(v, alpha, alpha))
        assert gap.statistic < 0.06
    else:
        assert not other.any()


def test_the_published_faults_follow_their_rules():
    assert sum(fault.group == "single_sensor" for fault in FAULTS.values()) == 10
    acc = {}
    for family in ("off", "dropout", "noise", "stuck", "drift"):
        faulty = FAULTS[f"acc_{family}"].inject(X, SPEC)
        np.testing.assert_array_equal(faulty[..., 3:], X[..., 3:])
        acc[family] = faulty[..., :3]
    assert not acc["off"].any()
    zeroed = acc["dropout"] == 0
    assert (zeroed.all(2) == zeroed.any(2)).all()
    assert zeroed.mean() == pytest.approx(0.3, abs=0.02)
    np.testing.assert_allclose(((acc["noise"] - X[..., :3]) / SPEC.std[:3]).std(), 0.5, rtol=0.03)
    starts = (acc["stuck"] == acc["stuck"][:, -1:]).all(2).argmax(1)
    assert (starts.min(), starts.max()) == (10, 29)
    np.testing.assert_allclose(acc["drift"], X[..., :3] * np.linspace(1, 2, 40)[:, None], rtol=1e-5)
    assert (FAULTS["gyro_y_off"].inject(X, SPEC).any((0, 1)) == [1, 1, 1, 1, 0, 1]).all()


def test_faults_are_seeded_and_only_for_sensors_that_exist():
    noisy = FAULTS["acc_noise"].inject
    np.testing.assert_array_equal(noisy(X[:9], SPEC), noisy(X, SPEC)[:9])
    assert (noisy(X, SPEC, seed=1) != noisy(X, SPEC)).any()
    assert not any("gyro" in fault.name for fault in faults.catalogue(SPEC.channels[:3]))


def test_unseen_faults():
    ramp = np.broadcast_to(np.arange(40, dtype=np.float32)[:, None], X.shape).copy()
    np.testing.assert_allclose(
        np.diff(FAULTS["rate_fast"].inject(ramp, SPEC), axis=1), 1 / 1.1, 1e-4
    )
    assert abs(SPEC.normalise(FAULTS["clipped"].inject(X, SPEC))).max() == pytest.approx(1.5)


def test_noise_profile_measures_a_known_ratio():
    motion = np.sqrt(2) * np.sin(2 * np.pi * 2 * np.arange(100) / 50)[:, None]
    noise = np.random.default_rng(0).normal(size=(200, 100, 3))
    clean, noisy = (noise_profile(9.8 + motion + size * noise, 50) for size in (0.01, 3))
    assert clean.snr_db == pytest.approx(10 * np.log10(1 / (0.6 * 0.01**2)), abs=0.3)
    assert (clean.augment, clean.model["norm"]) == ({"time_warp": 0.1, "mixup": 2.0}, "batch")
    assert (noisy.augment, noisy.model["norm"]) == ({"time_warp": 0.3, "mixup": 0.5}, "layer")
    assert not noise_profile(np.ones((3, 100, 2)), 50).noisy


def test_mounting_turns_windows_evenly_to_every_orientation():
    x = np.tile(np.float32([0, 0, 9.8, 0, 0, 1]), (4000, 2, 1))
    up = np.asarray(augment.augment(KEY, x, {"mounting": 1.0}, CONTEXT))[:, 0]
    np.testing.assert_allclose(up[:, :3] / 9.8, up[:, 3:], atol=1e-5)
    for axis in up[:, 3:].T:  # on a sphere, each coordinate is uniform
        np.testing.assert_allclose(np.quantile(axis, [0.1, 0.5, 0.75]), [-0.8, 0, 0.5], atol=0.05)
