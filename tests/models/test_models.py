import jax
import numpy as np
import pytest

from jaxhar import models
from jaxhar_datasets.errors import UserError
from tests.untrained import random_variables, untrained


def count_params(name, window, classes, **settings):
    variables = random_variables(models.build({"name": name, **settings}, classes), window)
    return sum(leaf.size for leaf in jax.tree.leaves(variables["params"]))


@pytest.mark.parametrize(
    ("settings", "published"),
    [
        ({}, 19_753),
        ({"width": 64}, 72_201),
        ({"width": 16}, 5_817),
        ({"depth": 4}, 36_841),
        ({"depth": 1}, 11_209),
        ({"pooling": "average"}, 18_664),
        ({"positional_mixing": False}, 19_625),
    ],
)
def test_storm_has_the_published_parameters(settings, published):
    assert count_params("storm", (64, 6), 8, **settings) == published


def test_storm_has_the_published_multiply_accumulates():
    assert models.count_macs(models.Storm(8), (64, 6)) == 1_421_568


@pytest.mark.parametrize(
    ("name", "published", "second_biases"),
    [("deepconvlstm", 424_262, 4 * 128), ("tinyhar", 29_828, 4 * 40), ("tinierhar", 9_589, 6 * 16)],
)
def test_baselines_differ_from_pytorch_only_by_its_second_biases(name, published, second_biases):
    assert count_params(name, (128, 9), 6) == published - second_biases


def test_spectra_grows_as_the_papers_does_and_is_no_larger():
    base = count_params("spectra", (128, 9), 6)
    assert base <= 10_812
    assert base - count_params("spectra", (128, 8), 6) == 320
    assert base - count_params("spectra", (128, 9), 5) == 33


@pytest.mark.parametrize("name", ["cnn", "lstm", "gru", "hybrid"])
def test_matched_networks_have_about_19_000_parameters(name):
    assert count_params(name, (64, 6), 8) == pytest.approx(19_000, rel=0.03)


def test_spiking_statistics_count_the_spikes():
    module, variables, spec, x = untrained("spiking", width=8)
    _, state = module.apply(
        variables, spec.normalise(x), mutable=["statistics"], capture_intermediates=True
    )
    first, second = (state["intermediates"][f"neurons{i}"]["__call__"][0] for i in range(2))
    (rate,), (operations,) = (
        state["statistics"][k] for k in ("firing_rate", "synaptic_operations")
    )
    assert 0 < rate == pytest.approx(np.mean([first, second]))
    assert operations == pytest.approx((first.sum() * 8 + second.sum() * module.classes) / len(x))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"name": "strom"}, "one of: spectra, storm"),
        ({"name": "storm", "pooling": "max"}, "one of attention, average"),
        ({"name": "storm", "width": 0}, "at least 1"),
        ({"name": "storm", "hop": 2}, "no setting 'hop'"),
        ({"name": "spectra", "dropout": 1.0}, "under 1"),
        ({"name": "storm", "heads": 5}, "must divide"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(UserError, match=message):
        models.count_macs(models.build(settings, 4), (64, 6))
