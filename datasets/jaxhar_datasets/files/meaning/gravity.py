"""Whether acceleration has gravity in it, by one file's values and by those of its kind."""

import dataclasses

from jaxhar_datasets.files.meaning.scales import Levels
from jaxhar_datasets.recording import STANDARD_GRAVITY


@dataclasses.dataclass(frozen=True)
class Evidence:
    """What one file's values say.

    Attributes:
        shows: Whether each second's mean is as large as gravity would make it.
        is_clear: False if motion may have hidden gravity, or have mimicked it.
        is_denied: Whether its name says that it has no gravity.
        is_near: Whether the mean is too large to be sure that there is none.
    """

    shows: bool
    is_clear: bool
    is_denied: bool
    is_near: bool

    @classmethod
    def of(cls, levels: Levels, scale: float, *, seconds: float, linear: bool) -> "Evidence":
        """Running leaves a steady part even without gravity, so a name that denies it weighs in."""
        steady, length = (
            size * scale / STANDARD_GRAVITY for size in (levels.steady, levels.length)
        )
        if steady > (0.8 if linear else 0.55):
            is_clear = levels.is_calm and 0.8 < steady < 1.2 and not linear
            return cls(shows=True, is_clear=is_clear, is_denied=linear, is_near=True)
        is_clear = linear or length < 0.35 or (steady < 0.15 and seconds >= 3)
        return cls(shows=False, is_clear=is_clear, is_denied=linear, is_near=steady > 0.3)


def usual(alike: list[Evidence]) -> bool | None:
    """What files with one header say together; None if they say nothing, or both."""
    showing = sum(each.shows for each in alike)
    with_it = sum(each.shows and each.is_clear for each in alike)
    without = sum(each.is_clear and not each.shows for each in alike)
    if alike[0].is_denied and 5 * without >= len(alike):
        return False
    if (with_it or 2 * showing >= len(alike)) and 10 * without <= showing:
        return True
    return False if without and not with_it and 2 * showing < len(alike) else None
