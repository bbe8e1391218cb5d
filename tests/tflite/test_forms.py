import jax
import numpy as np
import pytest

from jaxhar import layers, models
from jaxhar.export.tflite import forms, spectrum
from jaxhar.export.tflite.operators import MICRO_METHODS
from jaxhar_datasets.errors import UserError

GAIN_CONTROL = {"width": 16, "depth": 1, "hidden": 16, "window": 32, "patch": 4}
GAIN_CONTROL |= {"gain_control": True, "pooling": "statistics"}
# Between them: every model that converts, every layer, and each switch of SPECTRA and STORM.
VARIANTS = [
    ("spectra", {"front_end": "cwt", "attention": "temporal", "sequence": "lstm"}),
    ("spectra", {"front_end": "fft", "attention": "full", "convolution": "standard"}),
    ("spectra", {"front_end": "none", "attention": "none", "sequence": "conv", "window": 16}),
    (
        "spectra",
        {"compress": False, "signed_mean": False, "convolution": "none", "sequence": "none"},
    ),
    ("storm", {"radius": 0, "pooling": "average", "positional_mixing": False, "depth": 1}),
    ("snap", {"width": 16, "depth": 1, "hidden": 16, "window": 16}),
    ("snap", GAIN_CONTROL),
    ("deepconvlstm", {"width": 8, "hidden": 16, "window": 40}),
    ("tinyhar", {"width": 8, "window": 40}),
    ("cnn", {"window": 16}),
    ("lstm", {"window": 12}),
    ("gru", {"window": 6}),
    ("hybrid", {"window": 6}),
]


def test_the_tests_reach_every_model():
    elsewhere = {"spiking", "statnet", "tinierhar"}
    assert {name for name, _ in VARIANTS} | elsewhere == set(models.MODELS)


@pytest.mark.parametrize(("name", "settings"), VARIANTS)
def test_a_variant_runs_in_integers_in_both_interpreters(child, name, settings):
    operators, errors = child.call("tests.tflite.jobs:integer_errors", name, settings)
    assert set(operators) <= set(MICRO_METHODS)
    for (precision, runtime), error in errors.items():
        assert error < {"int8": 0.15, "mixed": 0.06, "int16": 0.04}[precision], (precision, runtime)


def test_spiking_neurons_run_in_integers(child):
    """Rounding moves some voltages across the threshold, so the errors are larger."""
    operators, errors = child.call("tests.tflite.jobs:integer_errors", "spiking", {"window": 48})
    assert set(operators) <= set(MICRO_METHODS)
    assert max(errors["int16", "run_litert"], errors["int16", "run_micro"]) < 0.1


@pytest.mark.parametrize("settings", [{}, {"any_mounting": True, "filters": 0}])
def test_statnet_holds_from_still_to_violent_windows(child, settings):
    operators, errors = child.call("tests.tflite.jobs:integer_errors", "statnet", settings, 3)
    assert set(operators) <= set(MICRO_METHODS)
    assert max(errors["int16", "run_litert"], errors["int16", "run_micro"]) < 0.04, errors


def test_layer_norm_holds_from_still_to_violent_windows(child):
    _, errors = child.call("tests.tflite.jobs:integer_errors", "storm", VARIANTS[4][1], 5)
    assert max(errors["int16", "run_litert"], errors["int16", "run_micro"]) < 0.04


def test_gain_control_holds_from_still_to_violent_windows(child):
    _, errors = child.call("tests.tflite.jobs:integer_errors", "snap", GAIN_CONTROL, 5)
    assert max(errors["int16", "run_litert"], errors["int16", "run_micro"]) < 0.04


@pytest.mark.parametrize(
    ("name", "settings", "layer"),
    [("spectra", {"front_end": "mfcc"}, "'mfcc'")],
)
def test_a_layer_with_no_form_is_named(name, settings, layer):
    module = models.build({"name": name, **settings}, 4)
    with pytest.raises(UserError, match=layer):
        forms.check_layers(module, (64, 6))


@pytest.mark.parametrize("amplitude", [0.01, 0.3, 5])
def test_the_spectrum_without_roots_is_as_good_for_still_windows(amplitude):
    x = amplitude * np.random.default_rng(0).normal(size=(1, 64, 6)).astype(np.float32) + 1
    layer = layers.Spectrum(32, 16)
    expected = np.asarray(jax.jit(layer.apply)({}, x))
    found = np.asarray(jax.jit(lambda x: spectrum.without_roots(layer, x))(x))
    in_range = expected > np.sqrt(0.002)
    assert in_range.mean() > 0.9
    np.testing.assert_allclose(found[in_range], expected[in_range], rtol=0.025)
