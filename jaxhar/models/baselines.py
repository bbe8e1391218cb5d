"""The three networks that the SPECTRA paper compares with. Channels share convolution weights."""

import flax.linen as nn

from jaxhar import layers
from jaxhar.models.base import Classifier, Logits, Signals

_STRIDES = (1, 2, 1, 2)


class DeepConvLSTM(Classifier):
    """Ordóñez and Roggen (2016), with one LSTM layer."""

    width: int = 64
    hidden: int = 128
    dropout: float = 0.5

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        x = layers.split_channels(x)
        for index, stride in enumerate(_STRIDES):
            x = layers.Conv(self.width, 5, stride, padded=False, name=f"conv{index}")(x)
            x = layers.Activation("relu")(x)
        x = nn.Dropout(self.dropout, deterministic=not train)(layers.flatten_channels(x))
        x = layers.LastStep(name="last")(layers.Recurrent("lstm", self.hidden, name="lstm")(x))
        return layers.Dense(self.classes, name="head")(x)


class TinyHAR(Classifier):
    """Zhou et al. (2022)."""

    width: int = 20

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        x = layers.split_channels(x)
        for index, stride in enumerate(_STRIDES):
            x = layers.Conv(self.width, 5, stride, padded=False, name=f"conv{index}")(x)
            x = layers.BatchNorm(name=f"norm{index}")(layers.Activation("relu")(x), train=train)
        attended = layers.SelfAttention(use_bias=False, name="attention")(x)
        x = layers.flatten_channels(layers.Add(gated=True, name="channel_gate")(x, attended))
        x = layers.Activation("relu")(layers.Dense(2 * self.width, name="fuse")(x))
        x = layers.Recurrent("lstm", 2 * self.width, name="lstm")(x)
        hidden = layers.Dense(2 * self.width, name="score_hidden")(x)
        hidden = layers.Activation("tanh", name="score_tanh")(hidden)
        scores = layers.Dense(1, use_bias=False, name="score")(hidden)
        pooled = layers.SoftmaxPool(name="pool")(x, scores)
        x = layers.Add(gated=True, name="time_gate")(layers.LastStep(name="last")(x), pooled)
        return layers.Dense(self.classes, name="head")(x)


class _SeparableBlock(nn.Module):
    width: int

    @nn.compact
    def __call__(self, x: Signals, *, train: bool) -> Signals:
        y = layers.Dense(self.width, name="pointwise")(layers.Depthwise(5, name="depthwise")(x))
        y = layers.Activation("relu")(layers.BatchNorm(name="norm")(y, train=train))
        if x.shape != y.shape:
            x = layers.Dense(self.width, name="shortcut")(x)
            x = layers.BatchNorm(name="shortcut_norm")(x, train=train)
        return layers.Add(name="sum")(x, y)


class TinierHAR(Classifier):
    """TinierHAR (2025, arXiv:2507.07949)."""

    width: int = 4
    hidden: int = 16
    dropout: float = 0.3

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        x = layers.split_channels(x)
        for index in range(6):
            width = 2 * self.width if index else self.width
            x = _SeparableBlock(width, name=f"block{index}")(x, train=train)
            if index < 2:
                x = layers.MaxPool(2, name=f"pool{index}")(x)
        x = nn.Dropout(self.dropout, deterministic=not train)(layers.flatten_channels(x))
        x = layers.Recurrent("gru", self.hidden, directions=2, name="gru")(x)
        x = layers.SoftmaxPool(name="pool")(x, layers.Dense(1, name="score")(x))
        return layers.Dense(self.classes, name="head")(x)
