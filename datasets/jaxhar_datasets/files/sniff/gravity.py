"""Whether acceleration has gravity in it, by one file's values and by those of its kind."""

import dataclasses

from jaxhar_datasets.files.sniff.levels import Levels
from jaxhar_datasets.recording import STANDARD_GRAVITY


@dataclasses.dataclass(frozen=True)
class GravityEvidence:
    """What one file's values say.

    Attributes:
        shows: Whether each second's mean is typically as large as gravity would make it.
        proof: Whether it reads 1 g or nothing while it is still; None if it is never still.
        is_clear: Whether `shows` stands, whatever other files say. Motion may hide gravity, or
            mimic it.
        is_denied: Whether its name says that it has no gravity.
        is_doubtful: Whether the mean is too small for gravity, yet too large to rule it out.
    """

    shows: bool
    proof: bool | None
    is_clear: bool
    is_denied: bool
    is_doubtful: bool

    @classmethod
    def of(cls, levels: Levels, scale: float, *, seconds: float, linear: bool) -> "GravityEvidence":
        """Running leaves a steady part even without gravity, so a name that denies it weighs in."""
        g = STANDARD_GRAVITY / scale
        steady, proof = levels.steady / g, levels.rests_with_gravity(g)
        shows = steady > (0.8 if linear else 0.55)
        is_plain = levels.is_upright(g) if shows else steady < 0.15 and seconds >= 3
        return cls(
            shows=shows,
            proof=proof,
            is_clear=proof == shows or (proof is None and is_plain and not linear),
            is_denied=linear,
            is_doubtful=not (shows or linear) and steady > 0.3 and proof is not False,
        )


def usual(alike: list[GravityEvidence]) -> bool | None:
    """What files with one header say together; None if they say nothing, or both."""
    proofs = [each.proof for each in alike if each.proof is not None]
    proofs = proofs or [each.shows for each in alike if each.is_clear]
    if proofs:
        share = sum(proofs) / len(proofs)
        if 0.2 < share < 0.8:
            return None
        return share >= 0.8
    share = sum(each.shows for each in alike) / len(alike)
    if alike[0].is_denied:
        return share > 0.8
    return True if share >= 0.5 else None
