"""What a model costs, from its shapes alone, and the limits on that."""

import math

import flax.linen as nn
import jax

from jaxhar.layers.trace import INPUT, trace
from jaxhar_datasets.errors import UserError

MOST_PARAMETERS = 20_000_000
MOST_ACTIVATIONS = 20_000_000  # of all layers together, for one window


def count_macs(module: nn.Module, window: tuple[int, int]) -> int:
    """Multiply-accumulates to classify one window of shape (time, channel)."""
    calls, _ = trace(module, window)
    shapes = {INPUT: window} | {call.name: call.shape for call in calls}
    known = (call for call in calls if call.inputs[0] in shapes)
    return sum(call.layer.macs(shapes[call.inputs[0]], call.shape) for call in known)


def check_size(module: nn.Module, window: tuple[int, int], classes: int) -> None:
    """Raises for a model that is past the limits, or gives no logits. Allocates nothing."""
    calls, _ = trace(module, window)
    x = jax.ShapeDtypeStruct((1, *window), "float32")
    logits, variables = jax.eval_shape(
        lambda x: module.init_with_output(jax.random.key(0), x, train=False), x
    )
    if (shape := getattr(logits, "shape", None)) != (1, classes):
        raise UserError(
            f"{type(module).__name__} must return logits of shape (batch, {classes}), a value for "
            f"each of `self.classes`. For one window it returns {shape or type(logits).__name__}."
        )
    parameters = sum(math.prod(leaf.shape) for leaf in jax.tree.leaves(variables))
    activations = sum(math.prod(call.shape) for call in calls)
    for count, most, what in (
        (parameters, MOST_PARAMETERS, "parameters"),
        (activations, MOST_ACTIVATIONS, "activations for each window"),
    ):
        if count > most:
            raise UserError(
                f"The model would have {count:,} {what}, and the limit is {most:,}. "
                "Lower its sizes, such as model.width, or data.window."
            )
