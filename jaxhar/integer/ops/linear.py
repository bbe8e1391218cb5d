"""Dense layers and convolutions: INT8 weights, 32-bit sums, one 32-bit product to rescale."""

import dataclasses

import numpy as np
from jaxtyping import Float, Int8, Int16, Int32

from jaxhar.integer.ops.base import INT32_LIMIT, Ints, Tensor, dot, saturate


@dataclasses.dataclass(frozen=True, eq=False)
class Rescale:
    """The output stage, from sums of products to activations.

    Attributes:
        bias: Includes the half that turns the shift into rounding.
        multiplier: At least 1.
        residual_multiplier: 0 where the op has no second input to add.
    """

    bias: Int32[np.ndarray, " out"]
    multiplier: Int16[np.ndarray, " out"]
    residual_multiplier: int
    shift: int
    relu: bool
    bits: int

    def __call__(self, sums: Ints, residual: Ints | None = None) -> Ints:
        y = (sums + self.bias) * self.multiplier
        if residual is not None:
            y += residual * self.residual_multiplier
        y = saturate(y >> self.shift, self.bits)
        return np.maximum(y, 0) if self.relu else y


def _quantise(
    weights: Float[np.ndarray, "out tap"],
    bias: Float[np.ndarray, " out"],
    source: Tensor,
    result: Tensor,
    residual: Tensor | None,
    relu: bool,
) -> tuple[Int8[np.ndarray, "out tap"], Rescale]:
    """Symmetric weights per output, with the largest shift at which nothing can overflow.

    Each multiplier is rounded up first and the weights are then fitted to it. So a short
    multiplier costs a sliver of the weights' range, and no error of gain.
    """
    weights = weights.astype(np.float64) * (source.scale / result.scale)
    for shift in range(30, -1, -1):
        one = 2.0**shift
        multiplier = np.maximum(1, np.ceil(np.abs(weights).max(1) / 127 * one))
        rounded = np.round(weights * one / multiplier[:, None])
        offset = np.round((bias / result.scale * one + one // 2) / multiplier)
        worst = (np.abs(rounded).sum(1) * source.bound + np.abs(offset)) * multiplier
        carried = 0
        if residual:
            carried = max(1, round(residual.scale / result.scale * one))
            worst += carried * residual.bound
        if worst.max() < INT32_LIMIT and multiplier.max() < 2**15:
            integers = offset.astype(np.int32), multiplier.astype(np.int16)
            return rounded.astype(np.int8), Rescale(*integers, carried, shift, relu, result.bits)
    raise OverflowError("its sums cannot be held in 32 bits")


def _taps(x: Ints, size: int, stride: int, pad: int) -> list[Ints]:
    x = np.pad(x, [(0, 0), (pad, pad)] + [(0, 0)] * (x.ndim - 2))
    return [x[:, tap : tap + x.shape[1] - size + 1 : stride] for tap in range(size)]


@dataclasses.dataclass(frozen=True, eq=False)
class Linear:
    """A convolution along time, of `[time, ..., in]`; with one tap, a dense layer of `[..., in]`.

    Input, residual and output may each have 8 or 16 bits.

    Attributes:
        pad: Steps of zeros before and after the input.
        spikes: The input is all 0 or 1, so a kernel can add one row of weights per 1. Only dense.
    """

    weights: Int8[np.ndarray, "out tap in"]
    rescale: Rescale
    stride: int = 1
    pad: int = 0
    spikes: bool = False

    @classmethod
    def from_float(
        cls,
        weights: Float[np.ndarray, "out tap in"],
        bias: Float[np.ndarray, " out"],
        source: Tensor,
        result: Tensor,
        residual: Tensor | None = None,
        relu: bool = False,
    ) -> "Linear":
        rows = weights.reshape(len(weights), -1)
        rounded, rescale = _quantise(rows, bias, source, result, residual, relu)
        return cls(rounded.reshape(weights.shape), rescale)

    def __call__(self, x: Ints, residual: Ints | None = None) -> Ints:
        outputs, size, _ = self.weights.shape
        if (size, self.stride, self.pad) != (1, 1, 0):
            x = np.concatenate(_taps(x, size, self.stride, self.pad), axis=-1)
        bound = 128 * x.shape[-1] * int(max(x.max(), -x.min()))
        sums = dot(x.reshape(-1, x.shape[-1]), self.weights.reshape(outputs, -1).T, bound)
        return self.rescale(sums.reshape(*x.shape[:-1], outputs), residual)


@dataclasses.dataclass(frozen=True, eq=False)
class Sparse:
    """A dense layer with its arithmetic unchanged, of which a device stores only the weights that
    are not 0. That saves flash, and costs cycles."""

    dense: Linear

    def __call__(self, x: Ints, residual: Ints | None = None) -> Ints:
        return self.dense(x, residual)


@dataclasses.dataclass(frozen=True, eq=False)
class Depthwise:
    """One filter per feature along the time of `[time, ..., feature]`, padded to keep the length.

    The count of taps is odd. With one, it is a gain and a bias. Any tensor may have 8 or 16 bits.
    """

    weights: Int8[np.ndarray, "tap feature"]
    rescale: Rescale

    @classmethod
    def from_float(
        cls,
        weights: Float[np.ndarray, "tap feature"],
        bias: Float[np.ndarray, " feature"],
        source: Tensor,
        result: Tensor,
        residual: Tensor | None = None,
        relu: bool = False,
    ) -> "Depthwise":
        rounded, rescale = _quantise(weights.T, bias, source, result, residual, relu)
        return cls(np.ascontiguousarray(rounded.T), rescale)

    def __call__(self, x: Ints, residual: Ints | None = None) -> Ints:
        size = len(self.weights)
        sums = np.zeros_like(x)
        for weights, shifted in zip(self.weights, _taps(x, size, 1, size // 2), strict=True):
            sums += weights * shifted
        return self.rescale(sums, residual)
