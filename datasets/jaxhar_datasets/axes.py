"""The text of `--axes`, such as `y,-x,z`: one sensor's x, y and z as another's."""

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import AXES


def parse(text: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """For x, y and z, the axis that gives it; and its sign. No text is no turn."""
    words = [word.strip().lower() for word in (text or "x,y,z").split(",")]
    letters = [word[1:] if word[:1] in "+-" else word for word in words]
    if sorted(letters) != sorted(AXES):
        raise UserError(
            f"--axes={text} must name x, y and z once each, with any minus signs. With "
            "--axes=y,-x,z the model's x is the device's y."
        )
    return tuple(map(AXES.index, letters)), tuple(-1 if w.startswith("-") else 1 for w in words)
