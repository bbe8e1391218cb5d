"""Finds the layers of a model, and how they are wired, by watching it run."""

import dataclasses
from collections.abc import Callable
from typing import Any

import flax.linen as nn
import jax
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar_datasets.errors import UserError

MOST_LAYERS = 500
INPUT = "input"
OUTSIDE = "?"
"""Stands for an array that no layer made."""


def name_of(path: tuple[str, ...]) -> str:
    """Of the layer at a module path, and of the array that it makes."""
    return "/".join(path)


@dataclasses.dataclass(frozen=True)
class Call:
    """One use of a layer. An array is named after the layer that made it.

    Attributes:
        layer: The layer's settings, unbound; `path` leads to its variables.
        shape: Of the output, for one window.
    """

    layer: Layer
    path: tuple[str, ...]
    inputs: tuple[str, ...]
    shape: Shape

    @property
    def name(self) -> str:
        return name_of(self.path)


def watching(visit: Callable[[Layer, tuple[Array, ...], Array], Array]) -> Any:
    """A context in which each layer's output is replaced by `visit(layer, inputs, output)`."""

    def intercept(call: Callable[..., Any], args: Any, kwargs: Any, context: Any) -> Any:
        result = call(*args, **kwargs)
        if isinstance(context.module, Layer) and context.method_name == "__call__":
            return visit(context.module, args, result)
        return result

    return nn.intercept_methods(intercept)


def trace(module: nn.Module, window: Shape) -> tuple[list[Call], str]:
    """The layers that classify one window, in order, and the name of the model's output."""
    calls: list[Call] = []
    named: list[tuple[Array, str]] = []

    def maker_of(array: Array) -> str:
        return next((name for known, name in reversed(named) if known is array), OUTSIDE)

    def visit(layer: Layer, inputs: tuple[Array, ...], result: Array) -> Array:
        if len(calls) == MOST_LAYERS:
            raise UserError(
                f"The model has more than {MOST_LAYERS:,} layers, which is the limit. "
                "Lower model.depth or model.blocks."
            )
        calls.append(
            Call(layer.clone(), layer.path, tuple(map(maker_of, inputs)), result.shape[1:])
        )
        named.append((result, calls[-1].name))
        return result

    outputs: list[str] = []

    def run(x: Float[Array, "1 time channel"]) -> None:
        named.append((x, INPUT))
        with watching(visit):
            logits, _ = module.init_with_output(jax.random.key(0), x, train=False)
        outputs.append(maker_of(logits))

    jax.eval_shape(run, jax.ShapeDtypeStruct((1, *window), "float32"))
    return calls, outputs[0]
