"""What the reader returns: the recordings, and an account of how it understood them."""

import collections
import dataclasses
import logging
from typing import SupportsInt

from jaxhar_datasets.copies import Copy
from jaxhar_datasets.errors import listed
from jaxhar_datasets.files import doubt
from jaxhar_datasets.files.description import Description
from jaxhar_datasets.files.doubt import Doubt
from jaxhar_datasets.recording import Recording

_log = logging.getLogger(__name__)


@dataclasses.dataclass
class Source:
    """One log: a file, or the files that an app wrote side by side for its sensors.

    Attributes:
        name: As in `Recording.source`.
        columns: From each signal, and `time`, `label` and `subject`, to its columns in the files.
        inferred: From a topic, such as `acc_unit` or `gravity`, to what was decided and why.
        dropped_rows: Counts, by cause.
        cuts: Long gaps, pauses and restarts, each of which ended a recording.
        unused_columns: Those of its files that give no channel, time, label or subject.
        origins: For each value that is known, whether it was `stated`, `measured` or `guessed`.
    """

    name: str
    format: str = "table"
    files: list[str] = dataclasses.field(default_factory=list)
    columns: dict[str, str] = dataclasses.field(default_factory=dict)
    inferred: dict[str, str] = dataclasses.field(default_factory=dict)
    rate_hz: float = 0.0
    rows: int = 0
    dropped_rows: dict[str, int] = dataclasses.field(default_factory=dict)
    filled_gaps: int = 0
    filled_s: float = 0.0
    cuts: int = 0
    warnings: list[str] = dataclasses.field(default_factory=list)
    unused_columns: list[str] = dataclasses.field(default_factory=list)
    origins: dict[str, str] = dataclasses.field(default_factory=dict)

    def drop(self, cause: str, rows: SupportsInt) -> None:
        if rows:
            self.dropped_rows[cause] = self.dropped_rows.get(cause, 0) + int(rows)

    def warn(self, message: str) -> None:
        if message and message not in self.warnings:
            self.warnings.append(message)


@dataclasses.dataclass(frozen=True)
class Reading:
    """Everything found under a path.

    Attributes:
        recordings: Cut at each change of label.
        skipped: The reason for each file left out.
        warnings: With a line for each of the `doubts`.
        logs: The same data uncut: a recording for each gap-free stretch of one subject, with
            `intervals` where its label changes. Their `pieces()` are `recordings`.
        description: With `copies`, for jaxhar's own use.
    """

    recordings: list[Recording]
    sources: list[Source]
    skipped: dict[str, str]
    warnings: list[str]
    logs: list[Recording] = dataclasses.field(default_factory=list)
    doubts: list[Doubt] = dataclasses.field(default_factory=list)
    description: Description = dataclasses.field(default=Description((), (), (), ()), repr=False)
    copies: list[Copy] = dataclasses.field(default_factory=list, repr=False)

    @property
    def notes(self) -> list[str]:
        """The warnings that are no doubts."""
        doubted = {each.line for each in self.doubts}
        return [warning for warning in self.warnings if warning not in doubted]

    def account(self) -> list[str]:
        """What was inferred, a line for each topic, with counts where the sources differ."""
        topics: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
        for source in self.sources:
            facts = {"format": source.format, "rate": f"{source.rate_hz:g} Hz", **source.inferred}
            for topic, finding in facts.items():
                topics[topic][finding] += 1
        lines = [f"description: {sheet.file}" for sheet in self.description.sheets]
        for topic, counts in topics.items():
            findings = [
                finding if count == len(self.sources) else f"{finding} [{count}]"
                for finding, count in counts.most_common()
            ]
            lines.append(f"{topic}: {listed(findings, 4, '; ')}")
        if unused := dict.fromkeys(n for source in self.sources for n in source.unused_columns):
            lines.append(f"unused columns: {listed(unused, 20)}")
        return lines

    def log(self) -> None:
        """Logs the account and the warnings, for commands whose result is something else."""
        seconds = sum(recording.seconds for recording in self.recordings)
        dropped = sum(sum(source.dropped_rows.values()) for source in self.sources)
        _log.info(
            "Read %d recording(s), %.0f s in all; %d row(s) dropped, %d file(s) skipped.\n  %s",
            *(len(self.recordings), seconds, dropped, len(self.skipped)),
            "\n  ".join(self.account()),
        )
        self.log_warnings()

    def log_warnings(self) -> None:
        for note in self.notes:
            _log.warning("warning: %s", note)
        if self.doubts:
            _log.warning("%s\n", doubt.show(self.doubts))
