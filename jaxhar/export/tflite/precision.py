"""Chooses the integer file's input range and word sizes, with no look at the test subjects."""

import dataclasses
import functools
import logging
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.special
from jaxtyping import Float, Int

from jaxhar.arrays import Readings
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.data.windows import some_of
from jaxhar.export.tflite import calibrate, runtimes
from jaxhar.export.tflite.options import PRECISIONS, Options
from jaxhar.export.tflite.quantise import quantise
from jaxhar.metrics import macro_f1

Model = Callable[[Readings], Float[np.ndarray, "window class"]]
"""From SI units to logits."""

_CALIBRATION_WINDOWS, _VALIDATION_WINDOWS = 768, 2000
_NARROW_RANGES = (2, 2.5, 3, 4, 5, 6.5, 8, 11, 16)  # in standard deviations
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class Encoding:
    """How SI units become the file's input: a count is `step` standard deviations of a channel."""

    spec: DataSpec
    step: float
    dtype: str

    @property
    def scale(self) -> list[float]:
        return [self.step * std for std in self.spec.std]

    def counts(self, x: Readings) -> Int[np.ndarray, "window time channel"]:
        limits = np.iinfo(self.dtype)
        counts = np.round((x - np.array(self.spec.mean)) / self.scale)
        return np.clip(counts, limits.min, limits.max).astype(self.dtype)

    def rounded(self, x: Readings) -> Readings:
        """What is left of `x`, still in SI units."""
        return (self.counts(x) * np.array(self.scale) + self.spec.mean).astype(np.float32)


@dataclasses.dataclass(frozen=True)
class IntegerFile:
    """The chosen file. `trials` has the validation figures of each precision that was tried."""

    content: bytes
    encoding: Encoding
    precision: str
    trials: list[dict[str, Any]]


def _encoding(trained: Model, spec: DataSpec, x: Readings, bits: int) -> Encoding:
    """16 bits hold all that training saw. 8 take the range that moves the model's beliefs least."""
    if bits == 16:
        reach = ((np.array(spec.peak) + np.abs(spec.mean)) / spec.std).max()
        return Encoding(spec, float(reach) / 32767, "int16")
    beliefs = scipy.special.softmax(trained(x), axis=1)

    def change(encoding: Encoding) -> float:
        return np.abs(scipy.special.softmax(trained(encoding.rounded(x)), axis=1) - beliefs).sum()

    return min((Encoding(spec, reach / 127, "int8") for reach in _NARROW_RANGES), key=change)


def choose(content: bytes, trained: Model, data: Splits, options: Options) -> IntegerFile:
    """Quantises a float file of normalised input at the narrowest precision that is good enough."""
    x = some_of(data.train, _CALIBRATION_WINDOWS).x
    validation = some_of(data.validation, _VALIDATION_WINDOWS)
    expected = trained(validation.x).argmax(1)

    @functools.cache
    def calibrated(input_bits: int) -> tuple[Encoding, calibrate.Extremes]:
        encoding = _encoding(trained, data.spec, x, input_bits)
        return encoding, calibrate.measure(content, data.spec.normalise(encoding.rounded(x)))

    trials = []
    for name in PRECISIONS if options.precision == "auto" else [options.precision]:
        precision = PRECISIONS[name]
        _log.info("Trying %s.", precision)
        encoding, extremes = calibrated(precision.input_bits)
        integer = quantise(content, extremes, encoding.step, precision, options.per_tensor_dense)
        counts = encoding.counts(validation.x)
        answers = [run(integer, counts).argmax(1) for run in runtimes.installed().values()]
        worst = min(macro_f1(validation.y, said) for said in answers)
        lost = macro_f1(validation.y, expected) - worst
        changed = max(float(np.mean(said != expected)) for said in answers)
        trials.append({"precision": name, "macro_f1_lost": lost, "decisions_changed": changed})
        if lost <= precision.most_lost and changed <= precision.most_changed:
            break
    return IntegerFile(integer, encoding, name, trials)
