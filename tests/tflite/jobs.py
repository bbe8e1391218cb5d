"""What the tests run in the child process, where TensorFlow is."""

import importlib
import sys

import jax
import numpy as np
import pytest

from jaxhar.export.tflite import calibrate, forms, runtimes
from jaxhar.export.tflite.build import build
from jaxhar.export.tflite.flatbuffer import Flatbuffer
from jaxhar.export.tflite.options import PRECISIONS
from jaxhar.export.tflite.quantise import quantise
from tests.untrained import untrained


def integer_errors(name, settings, loudness=1):
    """The operators, and by precision and runtime the logits' error as a share of their spread."""
    from jaxhar.export.tflite.convert import convert

    module, variables, spec, x = untrained(name, **settings)
    x = (
        spec.normalise(x[:8])
        * np.geomspace(1 / loudness, loudness, 8, dtype=np.float32)[:, None, None]
    )
    expected = np.asarray(jax.jit(module.apply)(variables, x))
    source = convert(forms.export_form(module, variables, forms.INTEGER), x.shape[1:])
    extremes, errors = calibrate.measure(source, x), {}
    for label, precision in PRECISIONS.items():
        step = np.abs(x).max() / (2 ** (precision.input_bits - 1) - 1)
        content = quantise(source, extremes, step, precision, per_tensor_dense=False)
        model = Flatbuffer(content)
        grid = model.tensors[model.graph.outputs[0]].quantization
        for run in (runtimes.run_litert, runtimes.run_micro):
            counts = run(content, np.round(x / step).astype(f"int{precision.input_bits}"))
            logits = (counts - grid.zeroPoint) * grid.scale
            errors[label, run.__name__] = (
                np.sqrt(np.mean((logits - expected) ** 2)) / expected.std()
            )
    return Flatbuffer(source).kinds(), errors


def build_without_micro(*arguments):
    """As on Windows, which has neither that interpreter nor `resource`."""
    importlib.import_module("jaxhar.export.tflite.convert")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "tflite_micro", None)
        patch.setitem(sys.modules, "resource", None)
        return build(*arguments)
