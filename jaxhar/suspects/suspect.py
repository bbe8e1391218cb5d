"""One thing that looks wrong with one recording."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from jaxhar_datasets.recording import Recording


@dataclasses.dataclass(frozen=True)
class Suspect:
    """The seconds from `start_s` to `end_s` of the log `source`.

    Attributes:
        kind: `label`, `mounting`, `edges`, `copy` or `sensor`.
        suggestion: For a label, the likelier class. For a mounting, the `axes` that turn it back.
            For edges and a frozen sensor, the parts to `keep`. For a copy, the other log.
        severity: The higher, the worse. For a label it is the log of the odds against it.
    """

    source: str
    subject: str | None
    kind: str
    reason: str
    suggestion: Any
    label: str | None
    start_s: float
    end_s: float
    severity: float

    @classmethod
    def of(
        cls, recording: Recording, kind: str, reason: str, suggestion: Any, severity: float
    ) -> "Suspect":
        start_s, end_s = recording.start_s, recording.start_s + recording.seconds
        return cls(
            recording.source,
            recording.subject,
            kind,
            reason,
            suggestion,
            recording.label,
            round(start_s, 3),
            round(end_s, 3),
            round(float(severity), 3),
        )


def summarised(suspects: Iterable[Suspect]) -> list[Suspect]:
    """With one recording to stand for all that a person wore turned in one way."""
    distinct: dict[tuple, Suspect] = {}
    for each in suspects:
        place = (each.subject, each.suggestion) if each.kind == "mounting" else (id(each),)
        distinct.setdefault(place, each)
    return list(distinct.values())


def line(suspect: Suspect) -> str:
    """Where it is, and what is wrong."""
    place = f" at {suspect.start_s:g} s" if suspect.start_s else ""
    return f"{suspect.source}{place}: {suspect.reason}"
