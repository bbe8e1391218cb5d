import contextlib
import functools
import importlib.util
import types
from unittest import mock

import jax
import numpy as np
import pytest

from jaxhar.data.spec import Splits, Windows
from jaxhar.export.tflite import export_tflite, writer
from jaxhar.export.tflite.child import Child
from tests.untrained import untrained


@pytest.fixture(scope="session")
def extra():
    if not all(map(importlib.util.find_spec, ("tensorflow", "ai_edge_litert", "tflite_micro"))):
        pytest.skip("the tflite extra is not installed")


@pytest.fixture(scope="session")
def child(extra):
    """One child for all tests, as TensorFlow is slow to import."""
    with Child() as process:
        yield process


@pytest.fixture(scope="session")
def untrained_run():
    """A function to what the export needs of a `Run`. The labels are the model's own answers."""

    @functools.cache
    def make(name, **settings):
        module, variables, spec, x = untrained(name, **settings)
        logits = np.asarray(jax.jit(module.apply)(variables, spec.normalise(x)))
        windows = Windows(x, logits.argmax(1), np.zeros(len(x), int))
        return types.SimpleNamespace(
            module=module,
            spec=spec,
            samples=windows,
            expected=logits,
            variables=lambda: variables,
            logits=lambda x: np.asarray(jax.jit(module.apply)(variables, spec.normalise(x))),
            data=lambda: Splits(spec, windows, windows, windows[:16]),
        )

    return make


@pytest.fixture(scope="session")
def export(child, tmp_path_factory):
    """`export_tflite` into a new folder, in the shared child."""

    def call(run, *arguments, **options):
        with mock.patch.object(writer, "Child", lambda: contextlib.nullcontext(child)):
            return export_tflite(run, tmp_path_factory.mktemp("tflite"), *arguments, **options)

    return call
