"""Converts a model three ways and proves each file. This runs in the child process."""

import logging
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np

from jaxhar.arrays import Readings
from jaxhar.data.spec import Splits
from jaxhar.export.tflite import forms, runtimes
from jaxhar.export.tflite.arena import estimated_arena
from jaxhar.export.tflite.flatbuffer import Flatbuffer
from jaxhar.export.tflite.operators import MICRO_METHODS
from jaxhar.export.tflite.options import PRECISIONS, Options
from jaxhar.export.tflite.precision import IntegerFile, choose
from jaxhar.export.tflite.result import Built
from jaxhar.layers import LIF
from jaxhar.layers.trace import trace
from jaxhar.metrics import macro_f1
from jaxhar.training.inference import apply_of, infer

_FLOAT_TOLERANCE = 1e-4
_FLIPPED_WINDOWS = 0.02  # in which rounding may move a voltage across its threshold
# Optimised kernels take scratch space that the reference ones do not, and the start is aligned.
_MARGIN_SHARE, _MARGIN_BYTES = 0.1, 1024
_log = logging.getLogger(__name__)


def _check_operators(model: Flatbuffer) -> None:
    if strangers := sorted(set(model.kinds()) - set(MICRO_METHODS)):
        raise RuntimeError(f"the converter chose operators with no integer kernel: {strangers}")


def _check_logits(outputs: dict[str, np.ndarray], expected: np.ndarray, spiking: bool) -> float:
    """The largest error of the float32 file. Rounding grows with the logits, and so may this."""
    errors = np.max([np.abs(logits - expected).max(1) for logits in outputs.values()], axis=0)
    checked = np.quantile(errors, 1 - _FLIPPED_WINDOWS * spiking, method="lower")
    if not checked <= _FLOAT_TOLERANCE * max(1, np.abs(expected).max()):
        raise RuntimeError(f"the float32 file's logits differ from JAX's by {checked:.2g}")
    return float(errors.max())


def _run(kind: str, content: bytes, x: np.ndarray) -> dict[str, np.ndarray]:
    _log.info("Running the %s file on %d windows.", kind, len(x))
    installed = runtimes.installed()
    names = ["litert"] if kind == "float16" else list(installed)
    return {name: installed[name](content, x) for name in names}


def _describe(integer: IntegerFile, golden: np.ndarray) -> dict[str, Any]:
    """What firmware must know about the integer file."""
    model = Flatbuffer(integer.content)
    result = model.graph.outputs[0]
    grid = model.tensors[result].quantization
    has_micro = "micro" in runtimes.installed()
    smallest = runtimes.smallest_arena(integer.content, golden[None]) if has_micro else None
    needed = smallest or estimated_arena(model)
    return {
        "input_dtype": integer.encoding.dtype,
        "input_offset": list(integer.encoding.spec.mean),
        "input_scale": integer.encoding.scale,
        "output_dtype": model.dtype(result),
        "output_scale": float(grid.scale[0]),
        "output_zero_point": int(grid.zeroPoint[0]),
        "precision": integer.precision,
        "activation_bits": PRECISIONS[integer.precision].bits,
        "operators": model.kinds(),
        "smallest_arena_bytes": smallest,
        "arena_bytes": -(-round(needed * (1 + _MARGIN_SHARE) + _MARGIN_BYTES) // 16) * 16,
        "validation_trials": integer.trials,
    }


def build(module: nn.Module, variables: Any, data: Splits, options: Options) -> Built:
    """The three files, once each has run on every test window."""
    _log.info("Loading TensorFlow and converting.")
    from jaxhar.export.tflite.convert import convert

    spec, test = data.spec, data.test
    window = spec.window, len(spec.channels)
    exact = forms.export_form(module, variables, forms.EXACT)

    def trained(x: Readings) -> np.ndarray:
        return infer(apply_of(module), variables, x, spec)[0]

    def from_si(x: Any) -> Any:
        return exact(jnp.asarray(spec.normalise(x)))

    files = {"float32": convert(from_si, window), "float16": convert(from_si, window, half=True)}
    source = convert(forms.export_form(module, variables, forms.INTEGER), window)
    _check_operators(Flatbuffer(source))
    integer = choose(source, trained, data, options)
    files["int8"], counts = integer.content, integer.encoding.counts(test.x)

    outputs = {
        kind: _run(kind, content, counts if kind == "int8" else test.x)
        for kind, content in files.items()
    }
    expected = infer(lambda _, x, **__: (jax.vmap(exact)(x[:, None])[:, 0], {}), {}, test.x, spec)
    spiking = any(isinstance(call.layer, LIF) for call in trace(module, window)[0])
    error = _check_logits(outputs["float32"], expected[0], spiking)
    scores = {
        kind: {"bytes": len(files[kind])}
        | {f"{name}_macro_f1": macro_f1(test.y, logits.argmax(1)) for name, logits in each.items()}
        for kind, each in outputs.items()
    }
    liveliest = int(counts.std(1).sum(1).argmax())
    checks = {
        "checked_windows": len(test),
        "float32_logit_error": error,
        "models": scores,
    }
    interface = _describe(integer, counts[liveliest])
    logits = {
        (kind, name): values for kind, each in outputs.items() for name, values in each.items()
    }
    for name, quantised in outputs["int8"].items():
        shifted = quantised.astype(np.float64) - interface["output_zero_point"]
        logits["int8", name] = shifted * interface["output_scale"]
    if "micro" in outputs["int8"]:
        golden = outputs["int8"]["micro"][liveliest]
    else:
        golden = runtimes.run_litert(files["int8"], counts[[liveliest]], reference=True)[0]
    return Built(files, interface, checks, counts[liveliest], golden, logits=logits)
