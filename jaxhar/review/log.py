"""One log on the page: its samples as they were recorded, and what the description says of it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from jaxhar.data.mounting import Mounting
from jaxhar_datasets import axes, spelling
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import repetitions
from jaxhar_datasets.files.description import LogDescription
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.recording import Interval, Recording

Span = tuple[float, float]


def _with_labels(stretch: Recording, parts: Sequence[Interval]) -> Recording:
    start_s, seconds = stretch.start_s, stretch.seconds
    within = tuple(
        Interval(max(a - start_s, 0), min(b - start_s, seconds), label)
        for a, b, label in parts
        if a < start_s + seconds and b > start_s
    )
    return dataclasses.replace(stretch, label=None, intervals=within)


@dataclasses.dataclass(eq=False)
class Log:
    """Times are in seconds from its first sample.

    Attributes:
        stretches: Neither trimmed nor turned, so that either can be taken back.
        settings: What the description says now. `description` has what it said at the reading.
    """

    description: LogDescription
    stretches: list[Recording]
    settings: Settings

    @property
    def name(self) -> str:
        return self.description.name

    @property
    def end_s(self) -> float:
        return round(max(each.start_s + each.seconds for each in self.stretches), 3)

    @property
    def people(self) -> list[str]:
        return sorted({each.subject for each in self.stretches if each.subject})

    @property
    def mounting(self) -> Mounting:
        return Mounting(*axes.parse(self.settings.axes or ""))

    @property
    def kept(self) -> list[Span]:
        keep = self.settings.keep
        if keep is None:
            return [(0.0, self.end_s)]
        return [(a, min(b, self.end_s)) for a, b in keep if a < self.end_s]

    def _renamed(self, label: str) -> str | None:
        """By the `label_names` option, which also applies to what a block says."""
        names = {spelling.key(str(old)): new for old, new in self.description.tags.names.items()}
        return names.get(spelling.key(label), label) or None

    def to_write(self, label: str) -> str:
        """What a block must say for the log to get this label."""
        for written in (label, *self.description.tags.names):
            if not label or self._renamed(str(written)) == label:
                return str(written)
        raise UserError(f"label_names gives '{label}' another name, so no log can have it.")

    def _labelled(self) -> list[Recording]:
        now, then = self.settings, self.description.settings
        if (now.label, now.spans) == (then.label, then.spans):
            return self.stretches
        if now.spans is None:
            label = self._renamed(now.label or "")
            found = [dataclasses.replace(s, label=label, intervals=()) for s in self.stretches]
        else:
            parts = [Interval(a, b, name) for a, b, x in now.spans if (name := self._renamed(x))]
            found = [_with_labels(each, parts) for each in self.stretches]
        return list(map(repetitions.split, found)) if now.takes == "split" else found

    def labels(self) -> tuple[str | None, list[Interval]]:
        """The label of the whole, if it has one; and its labelled parts."""
        stretches = self._labelled()
        if len(whole := {each.label for each in stretches}) == 1 and (label := whole.pop()):
            return label, [Interval(0.0, self.end_s, label)]
        parts = []
        for each in stretches:
            spans = [Interval(0.0, each.seconds, each.label)] if each.label else each.intervals
            at = each.start_s
            parts += [Interval(round(at + a, 3), round(at + b, 3), label) for a, b, label in spans]
        return None, sorted(parts)

    def turned(self) -> list[Recording]:
        return [
            dataclasses.replace(each, signals=self.mounting.turn(each.signals, each.channels))
            for each in self.stretches
        ]

    def state(self) -> dict[str, Any]:
        """Under the keys of a block."""
        label, parts = self.labels()
        return {
            "label": label,
            "intervals": [list(part) for part in parts],
            "keep": [list(span) for span in self.kept],
            "axes": str(self.mounting),
            "ignore": bool(self.settings.ignore),
        }
