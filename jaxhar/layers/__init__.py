"""The layers that all models are made of.

Activations are `[batch, time, feature]`, or `[batch, time, channel, feature]` where sensor
channels share weights. A model must do all its arithmetic through these layers: that is what
lets `jaxhar.integer` derive its integer form by watching it run.
"""

from jaxhar.layers.attention import Attend, Positions, SelfAttention, TransformerBlock
from jaxhar.layers.base import Layer
from jaxhar.layers.denoise import Denoise
from jaxhar.layers.elementwise import Activation, Add
from jaxhar.layers.gain import GainControl
from jaxhar.layers.invariants import Invariants
from jaxhar.layers.linear import Conv, Dense, Depthwise, StandardisedDense
from jaxhar.layers.norm import BatchNorm, LayerNorm
from jaxhar.layers.pooling import LastStep, MaxPool, MeanPool, SoftmaxPool, StatisticsPool
from jaxhar.layers.recurrent import Recurrence, Recurrent
from jaxhar.layers.shape import Reshape, SwapTimeAndChannel, flatten_channels, split_channels
from jaxhar.layers.spectrum import Cepstrum, Spectrum
from jaxhar.layers.spiking import LIF
from jaxhar.layers.window_statistics import WindowStatistics

__all__ = [
    "LIF",
    "Activation",
    "Add",
    "Attend",
    "BatchNorm",
    "Cepstrum",
    "Conv",
    "Denoise",
    "Dense",
    "Depthwise",
    "GainControl",
    "Invariants",
    "LastStep",
    "Layer",
    "LayerNorm",
    "MaxPool",
    "MeanPool",
    "Positions",
    "Recurrence",
    "Recurrent",
    "Reshape",
    "SelfAttention",
    "SoftmaxPool",
    "Spectrum",
    "StandardisedDense",
    "StatisticsPool",
    "SwapTimeAndChannel",
    "TransformerBlock",
    "WindowStatistics",
    "flatten_channels",
    "split_channels",
]
