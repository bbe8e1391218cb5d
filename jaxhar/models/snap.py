"""SNAP-HAR (Liu, "Signal-Neural Adaptive Processing for Robust Human Activity Recognition")."""

from typing import Literal

import flax.linen as nn
from jaxtyping import Array, Float

from jaxhar import layers
from jaxhar.models.base import Classifier, Logits, Signals


class SnapEncoder(nn.Module):
    """Conditioning of the signal, then a transformer over tokens of `patch` samples."""

    patch: int
    width: int
    depth: int
    heads: int
    denoise: bool
    gain_control: bool = False

    @nn.nowrap
    def condition(self, x: Signals) -> Signals:
        """The steps before the first weights. Pretraining hides parts of their result."""
        if self.denoise:
            x = layers.Denoise(name="denoise")(x)
        return layers.GainControl(name="gain_control")(x) if self.gain_control else x

    @nn.nowrap
    def unconditioned(self) -> nn.Module:
        """The same encoder, for input that has been through `condition`."""
        return self.clone(denoise=False, gain_control=False)

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Float[Array, "batch token width"]:
        x = self.condition(x)
        x = layers.Conv(self.width, self.patch, self.patch, padded=False, name="embed")(x)
        x = layers.Positions(name="positions")(x)
        for index in range(self.depth):
            x = layers.TransformerBlock(self.heads, 2 * self.width, name=f"block{index}")(x)
        return layers.LayerNorm(name="norm")(x)


class Snap(Classifier):
    """A transformer encoder, made to be pretrained, under a perceptron head.

    `gain_control` and the pooling of statistics go beyond the paper.

    Attributes:
        norm: Of the head, as is `activation`. With `augment.auto`, "auto" follows the data's noise
            profile; without it, "auto" is the paper's choice for clean data: BatchNorm and ReLU.
    """

    patch: int = 1
    width: int = 128
    depth: int = 3
    heads: int = 4
    hidden: int = 128
    dropout: float = 0.1
    denoise: bool = True
    norm: Literal["auto", "batch", "layer"] = "auto"
    activation: Literal["auto", "relu", "gelu"] = "auto"
    gain_control: bool = False
    pooling: Literal["mean", "statistics"] = "mean"

    @nn.nowrap
    def encoder(self) -> nn.Module:
        """The part that pretraining learns. Its variables are those under "encoder"."""
        sizes = self.patch, self.width, self.depth, self.heads
        return SnapEncoder(
            *sizes, denoise=self.denoise, gain_control=self.gain_control, name="encoder"
        )

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        pool = layers.StatisticsPool if self.pooling == "statistics" else layers.MeanPool
        x = pool(name="pool")(self.encoder()(x, train=train))
        for index in range(2):
            x = layers.Dense(self.hidden, name=f"hidden{index}")(x)
            if self.norm == "layer":
                x = layers.LayerNorm(name=f"norm{index}")(x)
            else:
                x = layers.BatchNorm(name=f"norm{index}")(x, train=train)
            x = layers.Activation("gelu" if self.activation == "gelu" else "relu")(x)
            x = nn.Dropout(self.dropout, deterministic=not train)(x)
        return layers.Dense(self.classes, name="head")(x)
