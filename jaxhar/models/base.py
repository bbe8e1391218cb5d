"""What all models share."""

import flax.linen as nn
from jaxtyping import Array, Float

Signals = Float[Array, "batch time channel"]
Logits = Float[Array, "batch class"]


class Classifier(nn.Module):
    """A model. Fields typed `Literal` are switches, and `build` checks their values."""

    classes: int
