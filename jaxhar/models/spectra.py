"""SPECTRA (Gurung, Ray, Liu, Zhou and Lukowicz 2026, arXiv:2603.26482)."""

from typing import Literal

import flax.linen as nn
from jaxtyping import Array, Float

from jaxhar import layers
from jaxhar.models.base import Classifier, Logits, Signals

PerChannel = Float[Array, "batch frame channel feature"]
PerFrame = Float[Array, "batch frame feature"]


class Spectra(Classifier):
    """STFT, separable convolutions, attention across channels, a Bi-GRU and attention pooling.

    `signed_mean` and `compress` go beyond the paper (see `layers.Spectrum`); turn both off for its
    front end. The four switches are its ablations.
    """

    frame: int = 32
    hop: int = 16
    width: int = 20
    hidden: int = 16
    blocks: int = 2
    dropout: float = 0.1
    signed_mean: bool = True
    compress: bool = True
    front_end: Literal["stft", "none", "fft", "cwt", "mfcc"] = "stft"
    convolution: Literal["separable", "none", "standard"] = "separable"
    attention: Literal["channel", "none", "temporal", "full"] = "channel"
    sequence: Literal["gru", "none", "lstm", "conv"] = "gru"
    any_mounting: bool = False

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        if self.any_mounting:
            x = layers.Invariants(name="invariants")(x)
        x = self._transform(x)
        for index in range(0 if self.convolution == "none" else self.blocks):
            x = self._convolve(x, f"conv{index}", train)
        if self.attention != "none":
            x = layers.Add(gated=True, name="gate")(x, self._attend(x))
        x = layers.Dense(self.hidden, name="project")(layers.flatten_channels(x))
        x = self._relate_frames(x)
        x = layers.SoftmaxPool(name="pool")(x, layers.Dense(1, name="score")(x))
        x = nn.Dropout(self.dropout, deterministic=not train)(x)
        return layers.Dense(self.classes, name="head")(x)

    def _transform(self, x: Signals) -> PerChannel:
        if self.front_end == "none":
            return layers.split_channels(x)
        if self.front_end == "mfcc":
            x = layers.Spectrum(
                self.frame, self.hop, "fourier", signed_mean=False, compress=False, name="stft"
            )(x)
            return layers.Cepstrum(name="mfcc")(x)
        size = x.shape[1] if self.front_end == "fft" else self.frame
        bank = "morlet" if self.front_end == "cwt" else "fourier"
        return layers.Spectrum(
            size,
            self.hop,
            bank,
            signed_mean=self.signed_mean,
            compress=self.compress,
            name=self.front_end,
        )(x)

    def _convolve(self, x: PerChannel, name: str, train: bool) -> PerChannel:
        if self.convolution == "separable":
            y = layers.Depthwise(3, name=f"{name}_depthwise")(x)
            y = layers.Dense(self.width, use_bias=False, name=name)(y)
        else:
            y = layers.Conv(self.width, 3, use_bias=False, name=name)(x)
        y = layers.Activation("relu")(layers.BatchNorm(name=f"{name}_norm")(y, train=train))
        return layers.Add(name=f"{name}_sum")(x, y) if x.shape == y.shape else y

    def _attend(self, x: PerChannel) -> PerChannel:
        attend = layers.SelfAttention(use_bias=False, name="attention")
        if self.attention == "temporal":
            return layers.SwapTimeAndChannel()(attend(layers.SwapTimeAndChannel()(x)))
        if self.attention == "full":
            return layers.Reshape(x.shape[1:])(attend(layers.Reshape((-1, x.shape[-1]))(x)))
        return attend(x)

    def _relate_frames(self, x: PerFrame) -> PerFrame:
        if self.sequence == "none":
            return x
        if self.sequence == "conv":
            return layers.Activation("relu")(layers.Conv(2 * self.hidden, 3, name="conv")(x))
        return layers.Recurrent(self.sequence, self.hidden, directions=2, name=self.sequence)(x)
