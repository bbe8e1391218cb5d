"""A spiking network, whose cost on the device follows its firing rate."""

from typing import Literal

import flax.linen as nn
import jax.numpy as jnp

from jaxhar import layers
from jaxhar.models.base import Classifier, Logits, Signals


class Spiking(Classifier):
    """Layers of leaky integrate-and-fire neurons, read out by their mean rates.

    It sows a penalty on the firing rate, and two statistics per window: the firing rate, and the
    synaptic operations (each spike times the number of weights that it adds).

    Attributes:
        patch: Samples to a time step.
        depth: Spiking layers after the first.
        rate_penalty: The weight in the loss of the share of neurons that fire at a step.
    """

    patch: int = 4
    width: int = 96
    depth: int = 1
    surrogate: Literal["arctangent", "fast_sigmoid"] = "arctangent"
    rate_penalty: float = 0.3

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        x = layers.Conv(
            self.width, self.patch, self.patch, padded=False, use_bias=False, name="synapses0"
        )(x)
        counts = []
        for index in range(self.depth + 1):
            if index:
                x = layers.Dense(self.width, use_bias=False, name=f"synapses{index}")(x)
            x = layers.BatchNorm(name=f"norm{index}")(x, train=train)
            x = layers.LIF(self.surrogate, name=f"neurons{index}")(x)
            counts.append(x.sum((1, 2)).mean())
        spikes = jnp.stack(counts)
        rate = spikes.mean() / (x.shape[1] * self.width)
        if not self.is_initializing():
            self.sow("penalties", "firing_rate", self.rate_penalty * rate)
            self.sow("statistics", "firing_rate", rate)
            operations = spikes[:-1].sum() * self.width + spikes[-1] * self.classes
            self.sow("statistics", "synaptic_operations", operations)
        return layers.Dense(self.classes, name="head")(layers.MeanPool(name="rates")(x))
