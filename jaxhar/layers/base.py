"""What makes a module a layer."""

import flax.linen as nn

Shape = tuple[int, ...]


class Layer(nn.Module):
    """One step of a model: arrays in, by position, and one array out.

    A trace of a model records its layers and does not look inside them. Plain modules that only
    wire layers together, such as a transformer block, are seen through.
    """

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        """Multiply-accumulates for one window, given the shapes of the first input and output."""
        return 0
