"""STORM (Varaldi, Genta, Manzone and Vacca 2026, doi:10.3390/electronics15091924)."""

from typing import Literal

import flax.linen as nn
from jaxtyping import Array, Float

from jaxhar import layers
from jaxhar.models.base import Classifier, Logits, Signals


class StormEncoder(nn.Module):
    """The convolutional stem and the transformer blocks: one token per sample."""

    width: int
    depth: int
    heads: int
    radius: int
    positional_mixing: bool
    gain_control: bool = False

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Float[Array, "batch token width"]:
        if self.gain_control:
            x = layers.GainControl(name="gain_control")(x)
        x = layers.Activation("silu", name="silu")(layers.Conv(self.width, 5, name="stem")(x))
        if self.positional_mixing:
            x = layers.Add()(x, layers.Depthwise(3, name="mix")(x))
        for index in range(self.depth):
            block = layers.TransformerBlock(
                self.heads, 2 * self.width, self.radius, name=f"block{index}"
            )
            x = block(x)
        return layers.LayerNorm(name="norm")(x)


class Storm(Classifier):
    """A small transformer with local attention. The defaults are the paper's.

    Attributes:
        radius: A token sees those up to this many steps away; 0 is global attention.
        gain_control: Lifts faint movement, such as the sway that tells standing from sitting. It
            is not in the paper.
    """

    width: int = 32
    depth: int = 2
    heads: int = 4
    radius: int = 16
    positional_mixing: bool = True
    pooling: Literal["attention", "average"] = "attention"
    gain_control: bool = False

    @nn.nowrap
    def encoder(self) -> nn.Module:
        """The part that pretraining learns. Its variables are those under "encoder"."""
        sizes = self.width, self.depth, self.heads, self.radius
        return StormEncoder(
            *sizes,
            positional_mixing=self.positional_mixing,
            gain_control=self.gain_control,
            name="encoder",
        )

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        x = layers.LayerNorm(name="pool_norm")(self.encoder()(x, train=train))
        if self.pooling == "attention":
            hidden = layers.Dense(32, name="score_hidden")(x)
            hidden = layers.Activation("gelu", name="score_gelu")(hidden)
            x = layers.SoftmaxPool(name="pool")(x, layers.Dense(1, name="score")(hidden))
        else:
            x = layers.MeanPool(name="pool")(x)
        return layers.Dense(self.classes, name="head")(layers.LayerNorm(name="head_norm")(x))
