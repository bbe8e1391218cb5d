"""The STORM paper's four baselines. It gives no shapes, so these match its size: about 19,000."""

import flax.linen as nn

from jaxhar import layers
from jaxhar.models.base import Classifier, Logits, Signals


def _convolve(x: Signals, width: int, index: int, train: bool) -> Signals:
    x = layers.Conv(width, 5, use_bias=False, name=f"conv{index}")(x)
    return layers.Activation("relu")(layers.BatchNorm(name=f"norm{index}")(x, train=train))


def _read_out(x: Signals, classes: int) -> Logits:
    return layers.Dense(classes, name="head")(layers.MeanPool(name="pool")(x))


class MatchedCNN(Classifier):
    """Three convolutions."""

    width: int = 41
    any_mounting: bool = False

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        if self.any_mounting:
            x = layers.Invariants(name="invariants")(x)
        for index in range(3):
            x = _convolve(x, self.width, index, train)
        return _read_out(x, self.classes)


class MatchedLSTM(Classifier):
    """One LSTM layer."""

    hidden: int = 65

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        return _read_out(layers.Recurrent("lstm", self.hidden, name="lstm")(x), self.classes)


class MatchedGRU(Classifier):
    """One GRU layer."""

    hidden: int = 76

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        return _read_out(layers.Recurrent("gru", self.hidden, name="gru")(x), self.classes)


class MatchedHybrid(Classifier):
    """A convolution, then a GRU."""

    width: int = 32
    hidden: int = 61

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        x = layers.Recurrent("gru", self.hidden, name="gru")(_convolve(x, self.width, 0, train))
        return _read_out(x, self.classes)
