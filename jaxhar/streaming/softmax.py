"""Class probabilities from integer logits, with no exponential."""

import numpy as np
from jaxtyping import Int, UInt16

ONE = 2**12
"""A probability of 1."""
CERTAIN = 10_000
"""A confidence of 100%."""
_TOP = 2**16  # the weight of the largest logit, so that the product of two weights fits a word


def decay_table(gain: float, bits: int) -> UInt16[np.ndarray, " bit"]:
    """`65536 * exp(-gain * gap)`, for gaps between two logits of 1, 2, 4 ... counts."""
    decay = np.round(_TOP * np.exp(-gain * 2.0 ** np.arange(bits)))
    return np.minimum(decay, _TOP - 1).astype(np.uint16)


def _weights(
    logits: Int[np.ndarray, "window class"], decay: UInt16[np.ndarray, " bit"]
) -> Int[np.ndarray, "window class"]:
    """The exponential of a gap is a product over its bits."""
    gaps = logits.max(1, keepdims=True).astype(np.int64) - logits
    weights = np.full(gaps.shape, _TOP, np.int64)
    for bit, factor in enumerate(decay.tolist()):
        weights = np.where(gaps >> bit & 1, (weights * factor + _TOP // 2) >> 16, weights)
    return weights


def probabilities(
    logits: Int[np.ndarray, "window class"], decay: UInt16[np.ndarray, " bit"]
) -> Int[np.ndarray, "window class"]:
    """Out of `ONE`."""
    weights = _weights(logits, decay)
    return weights * ONE // weights.sum(1, keepdims=True)


def confidence(
    logits: Int[np.ndarray, "window class"], decay: UInt16[np.ndarray, " bit"]
) -> Int[np.ndarray, " window"]:
    """The largest probability, out of `CERTAIN`."""
    total = _weights(logits, decay).sum(1)
    return (CERTAIN * _TOP + total // 2) // total
