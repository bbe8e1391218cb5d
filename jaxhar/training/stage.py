"""What the trainer is given, and what it gives back."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from jaxtyping import Array, Float, Int

from jaxhar.data.spec import Windows

Variables = Mapping[str, Any]
Settings = Mapping[str, Any]
"""Numbers that are traced, so that they may differ between the members of one program."""


@dataclasses.dataclass(frozen=True)
class Stage:
    """What all members share: one compiled program.

    Attributes:
        name: Of the stage's checkpoints and learning curves.
        apply: Has the signature of `module.apply`.
        examples: `(key, x in SI units, labels, settings)` to a batch's inputs and targets.
        loss: The mean loss of `apply`'s output against the targets.
        slice_size: Gradients are summed over slices of this many windows; 0 is the whole batch.
        trainable: Whether the parameter at a path learns.
        keep_zeros: Whether weights that start at exactly 0 stay there, as pruned ones must.
        score_name: What `Member.score` measures.
    """

    name: str
    apply: Callable[..., Any]
    examples: Callable[
        [Array, Float[Array, "batch time channel"], Int[Array, " batch"], Settings], tuple[Any, Any]
    ]
    loss: Callable[[Any, Any], Float[Array, ""]]
    batch_size: int
    slice_size: int = 0
    trainable: Callable[[tuple[str, ...]], bool] = lambda path: True
    keep_zeros: bool = False
    score_name: str = "macro_f1"


@dataclasses.dataclass(frozen=True, eq=False)
class Member:
    """One model in training. Nothing here forces another compilation.

    Attributes:
        variables: To start from.
        settings: "learning_rate", "weight_decay", and whatever `Stage.examples` reads.
        score: Of variables on the validation subjects; higher is better.
        balanced: Whether each class fills the same share of an epoch.
        keep_best: Whether the result is the epoch with the best score, or else the last.
        average: The share of the last steps whose mean weights stand for the last epoch's.
    """

    seed: int
    variables: Variables
    windows: Windows
    settings: Settings
    score: Callable[[Variables], float]
    epochs: int
    balanced: bool = False
    keep_best: bool = True
    average: float = 0.0


@dataclasses.dataclass(frozen=True, eq=False)
class Fitted:
    """A member after a stage.

    Attributes:
        curve: "loss" and "validation", per epoch, and "kept_epoch", counted from 1.
        windows_per_s: Of all members that trained together, without compiling and validation.
    """

    variables: Variables
    curve: dict[str, Any]
    windows_per_s: float
