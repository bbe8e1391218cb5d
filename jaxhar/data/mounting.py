"""How a sensor is turned against the one that recorded the training data."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from jaxhar.data.sensors import describe
from jaxhar_datasets.axes import parse as parse_axes
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import AXES


@dataclasses.dataclass(frozen=True)
class Mounting:
    """The model's x, y and z, each as one of the device's axes and a sign."""

    axes: tuple[int, ...] = (0, 1, 2)
    signs: tuple[int, ...] = (1, 1, 1)

    @classmethod
    def parse(cls, text: str, *, mirrored: bool = False) -> "Mounting":
        """From the value of `--axes`, such as `y,-x,z`. No text is no turn."""
        mounting = cls(*parse_axes(text))
        signs = mounting.signs
        if mirrored and mounting in TURNS:
            raise UserError(
                "--mirrored needs --axes that are a mirror image, such as --axes=-y,-x,z for "
                "Arduino's library for the BMI270."
            )
        if not mirrored and mounting not in TURNS:
            nearest = (cls(mounting.axes, _flipped(signs, index)) for index in range(3))
            raise UserError(
                f"--axes={text} is a mirror image, which no turn of a sensor gives. Did you mean "
                f"{' or '.join(map(str, nearest))}? For acceleration of the opposite sign, as on "
                "iOS, use --acc_sign=ios in predict. If the device's axes really are left-handed, "
                "add --mirrored."
            )
        return mounting

    def __str__(self) -> str:
        pairs = zip(self.axes, self.signs, strict=True)
        return ",".join(f"-{AXES[axis]}" if sign < 0 else AXES[axis] for axis, sign in pairs)

    def then(self, turn: "Mounting") -> "Mounting":
        """This turn, and then another."""
        pairs = zip(turn.axes, turn.signs, strict=True)
        axes, signs = zip(*((self.axes[a], self.signs[a] * sign) for a, sign in pairs), strict=True)
        return Mounting(axes, signs)

    def for_channels(self, channels: Sequence[str]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """For each of a model's channels, the device's channel that gives it, and its sign."""
        source, signs = [], []
        for name in channels:
            sensor, _, _, axis = describe(name)
            origin = name if axis is None else f"{sensor}_{AXES[self.axes[axis]]}"
            if origin not in channels:
                raise UserError(f"--axes={self} needs {origin}, which this model does not take.")
            source.append(channels.index(origin))
            signs.append(1 if axis is None else self.signs[axis])
        return tuple(source), tuple(signs)

    def turn(
        self, x: Float[np.ndarray, "*rows channel"], channels: Sequence[str]
    ) -> Float[np.ndarray, "*rows channel"]:
        """A device's readings, in the model's axes."""
        source, signs = self.for_channels(channels)
        return x[..., list(source)] * np.array(signs, x.dtype)


def _flipped(signs: tuple[int, ...], index: int) -> tuple[int, ...]:
    return tuple(-sign if place == index else sign for place, sign in enumerate(signs))


TURNS = tuple(
    Mounting(axes, signs)
    for axes in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
    if np.linalg.det(np.eye(3)[list(axes)]) * np.prod(signs) > 0
)
"""The 24 rotations by quarter turns. The first is none."""
