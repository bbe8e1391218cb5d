"""Self-attention, and the transformer block built on it."""

import math

import flax.linen as nn
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar.layers.elementwise import Activation, Add
from jaxhar.layers.gradients import attention
from jaxhar.layers.linear import Dense
from jaxhar.layers.norm import LayerNorm
from jaxhar_datasets.errors import UserError

Tokens = Float[Array, "*batch token feature"]


def visible(length: int, radius: int) -> Bool[np.ndarray, "query key"]:
    """Which keys each query sees: those within `radius` steps, or all if `radius` is 0."""
    offsets = np.subtract.outer(np.arange(length), np.arange(length))
    return np.abs(offsets) <= (radius or length)


class Attend(Layer):
    """Scaled dot-product attention along the second-last axis, with no weights of its own."""

    heads: int = 1
    radius: int = 0

    def __call__(self, query: Tokens, key: Tokens, value: Tokens) -> Tokens:
        length, width = query.shape[-2:]
        if width % self.heads:
            raise UserError(f"model.heads ({self.heads}) must divide model.width ({width}).")
        q, k, v = (
            x.reshape(-1, length, self.heads, width // self.heads).swapaxes(1, 2)
            for x in (query, key, value)
        )
        mask = np.where(visible(length, self.radius), 0, -1e30).astype(np.float32)
        mixed = attention(q / math.sqrt(q.shape[-1]), k, v, mask)
        return mixed.swapaxes(1, 2).reshape(query.shape)

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        length = source[-2]
        return 2 * int(visible(length, self.radius).sum()) * math.prod(source) // length


class SelfAttention(nn.Module):
    """Queries, keys and values from the same tokens. There is no output projection."""

    heads: int = 1
    radius: int = 0
    use_bias: bool = True

    @nn.compact
    def __call__(self, x: Tokens) -> Tokens:
        key, value, query = (
            Dense(x.shape[-1], self.use_bias, name=name)(x) for name in ("key", "value", "query")
        )
        return Attend(self.heads, self.radius, name="attend")(query, key, value)


class TransformerBlock(nn.Module):
    """Attention, then a two-layer perceptron, each normalised first and added to its input."""

    heads: int
    hidden: int
    radius: int = 0
    activation: str = "gelu"

    @nn.compact
    def __call__(self, x: Tokens) -> Tokens:
        y = LayerNorm(name="attention_norm")(x)
        y = SelfAttention(self.heads, self.radius, name="attention")(y)
        x = Add()(x, Dense(x.shape[-1], name="project")(y))
        y = Dense(self.hidden, name="expand")(LayerNorm(name="mlp_norm")(x))
        y = Activation(self.activation, name=self.activation)(y)
        return Add()(x, Dense(x.shape[-1], name="contract")(y))


def position_code(length: int, width: int) -> Float[np.ndarray, "token feature"]:
    feature = np.arange(width)
    angle = np.outer(np.arange(length), 1e-4 ** (feature // 2 * 2 / width))
    return np.where(feature % 2, np.cos(angle), np.sin(angle))


class Positions(Layer):
    """Adds the sinusoidal position code of Vaswani et al. (2017)."""

    def __call__(self, x: Tokens) -> Tokens:
        return x + position_code(*x.shape[-2:]).astype(np.float32)
