"""What all models share."""

import flax.linen as nn

from jaxhar.arrays import Logits, Signals

__all__ = ["Classifier", "Logits", "Signals"]


class Classifier(nn.Module):
    """A model. Fields typed `Literal` are switches, and `build` checks their values."""

    classes: int
