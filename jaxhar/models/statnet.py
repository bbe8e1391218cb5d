"""A model of a few thousand parameters, on statistics of the channels and of learnt filters."""

import flax.linen as nn

from jaxhar import layers
from jaxhar.models.base import Classifier, Logits, Signals


class StatNet(Classifier):
    """`layers.WindowStatistics`, one hidden layer, and the classes.

    Attributes:
        noise: Is added to each standardised statistic in training.
    """

    filters: int = 12
    size: int = 4
    stride: int = 2
    hidden: int = 24
    noise: float = 0.2
    any_mounting: bool = False

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Logits:
        if self.any_mounting:
            x = layers.Invariants(name="invariants")(x)
        x = layers.WindowStatistics(self.filters, self.size, self.stride, name="statistics")(x)
        x = layers.StandardisedDense(self.hidden, self.noise, name="hidden")(x, train=train)
        return layers.Dense(self.classes, name="head")(layers.Activation("relu")(x))
