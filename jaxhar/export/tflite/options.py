"""What a user can choose about the integer file."""

import dataclasses

from jaxhar_datasets.errors import UserError


@dataclasses.dataclass(frozen=True)
class Precision:
    """Word sizes, and how near the trained model they must stay on validation subjects.

    Attributes:
        most_lost: Of macro-F1.
        most_changed: The share of windows that get another class. Errors that cancel on a few
            validation subjects need not cancel on other people.
    """

    input_bits: int
    bits: int
    most_lost: float = 1.0
    most_changed: float = 1.0

    def __str__(self) -> str:
        return f"{self.input_bits}-bit input and {self.bits}-bit activations"


PRECISIONS = {
    "int8": Precision(8, 8, most_lost=0.005, most_changed=0.015),
    "mixed": Precision(8, 16, most_lost=0.01, most_changed=0.05),
    "int16": Precision(16, 16),
}
"""In the order that "auto" tries them. Weights have 8 bits in all."""


@dataclasses.dataclass(frozen=True)
class Options:
    precision: str = "auto"
    per_tensor_dense: bool = False

    def __post_init__(self) -> None:
        if self.precision not in ("auto", *PRECISIONS):
            raise UserError(
                f"There is no precision '{self.precision}'. "
                f"Choose one of: auto, {', '.join(PRECISIONS)}."
            )
