"""Both kinds of unfamiliar check, against real numbers."""

from pathlib import Path

import numpy as np
import pytest
import scipy.spatial.distance

from jaxhar import runs
from jaxhar.data.spec import Windows
from jaxhar.integer.window_statistics import statistics_of_data
from jaxhar.streaming import whitened
from tests.untrained import signals, spec_of


def labelled(count, seed=0, channels=6):
    x = signals(count, channels=channels, seed=seed)
    return Windows(x, (x[:, :, 0].mean(1) > 0).astype(int), np.arange(count) % 8)


def fitted(windows, kind="full"):
    graph = statistics_of_data(spec_of(windows.x, 2), any_mounting=False)
    check = whitened.fit(graph, windows, 2, kind)
    return check, lambda x: whitened.statistics(graph, x)


def test_the_distance_is_mahalanobis():
    windows = labelled(3000, channels=3)
    check, statistics = fitted(windows, "plain")
    found = statistics(windows.x)
    gaps = found - np.array([found[windows.y == label].mean(0) for label in (0, 1)])[windows.y]
    covariance = np.cov(gaps.T) + np.diag([(0.3 * 256) ** 2, 0, 0, 0, 0, 0] * 3)  # the means' too
    exact = scipy.spatial.distance.cdist(
        gaps, 0 * gaps[:1], "mahalanobis", VI=np.linalg.inv(covariance)
    )
    ours = np.sqrt(check.distances(found, windows.y) / whitened.UNIT)
    np.testing.assert_allclose(ours, exact[:, 0], rtol=0.2)


@pytest.mark.parametrize(("kind", "weights"), [("full", 666), ("plain", 666), ("light", 126)])
def test_it_flags_a_twentieth_of_new_windows_and_all_of_another_kind(kind, weights):
    (check, statistics), fresh = fitted(labelled(1000), kind), labelled(1000, seed=1)
    usual, far = check.limits
    assert len(check.weights) == weights
    assert 0.02 < np.mean(check.distances(statistics(fresh.x), fresh.y) > usual) < 0.08
    jagged = fresh.x + fresh.x.std(1, keepdims=True) * (-1) ** np.arange(64)[:, None]
    assert np.mean(check.distances(statistics(jagged), fresh.y) > usual) > 0.95
    assert (check.distances(statistics(0 * fresh.x), fresh.y) > far).all()


def test_a_dead_channel_and_a_handful_of_windows_still_give_a_check():
    windows = labelled(12)
    windows.x[..., 4] = 0
    spec = spec_of(labelled(12).x, 3)  # and one class has no windows
    graph = statistics_of_data(spec, any_mounting=False)
    check = whitened.fit(graph, windows, 3)
    assert (
        check.distances(whitened.statistics(graph, windows.x), windows.y) < check.limits[0]
    ).all()


@pytest.mark.parametrize("scale", [1e-3, 0.02])
def test_a_stored_runs_integer_distances_follow_the_real_ones_on_any_sensor(scale):
    run = runs.load(Path(__file__).parents[1] / "released" / "format-1-search")
    stored, (x, y, _) = run.policy.familiarity, vars(run.samples).values()
    tables = stored.tables(run.spec.window, [scale] * len(run.spec.channels))
    rounded = tables.distances(np.round(x / scale).astype(np.int16), y)
    np.testing.assert_allclose(rounded / 64, stored.distances(x, y), rtol=0.15, atol=1)
