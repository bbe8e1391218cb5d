"""Reads new logs for a run, as the run's own logs of the same form were read."""

import dataclasses
import fnmatch
from pathlib import Path

from jaxhar.data.sensors import describe
from jaxhar.runs.stored import files
from jaxhar.runs.stored.run import Run
from jaxhar_datasets import spelling
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import Reading, reader, wording
from jaxhar_datasets.files.options import ReadOptions, items
from jaxhar_datasets.files.remarks import OF_LABELS
from jaxhar_datasets.files.rules.kept import Form
from jaxhar_datasets.files.samples import Loss
from jaxhar_datasets.recording import Recording


def options_for(run: Run, given: ReadOptions) -> ReadOptions:
    """The user's options, with the run's extra channels unless the user has chosen some."""
    chosen = items(run.config.data.files.extra_channels)
    renamed = {item.partition("=")[0]: item for item in chosen if "=" in item}
    extras = [
        renamed.get(name, name)
        for name in run.spec.channels
        if describe(name).kind not in ("acc", "gyro")
        or name in renamed
        or any(fnmatch.fnmatchcase(name, item) for item in chosen if not item.startswith("*"))
    ]
    return dataclasses.replace(given, extra_channels=given.extra_channels or ",".join(extras))


def forms_of(run: Run) -> tuple[Form, ...]:
    return files.read_kept(run.workdir).forms


def read(run: Run, path: Path, options: ReadOptions, *, labelled: bool) -> Reading:
    """Flags, and the new logs' own description, win over what the run has kept."""
    forms = forms_of(run)
    reading = reader.read_as(path, options_for(run, options), forms=forms, labelled=labelled)
    reading.log()
    return reading


def _with_known_labels(reading: Reading, run: Run) -> list[Recording]:
    """Without a label that was only guessed from a name, and is no class of the run."""
    known = set(map(spelling.key, run.spec.classes))
    guessed = {each.name for each in reading.sources if each.origins.get("label") == "guessed"}
    logs = []
    for log in reading.logs:
        labels = (
            {log.label, *(each.label for each in log.intervals)} if log.source in guessed else ()
        )
        strange = (label for label in labels if label and spelling.key(label) not in known)
        logs.append(spelling.relabelled(log, dict.fromkeys(strange)))
    return logs


def read_to_predict(run: Run, path: Path, options: ReadOptions) -> Reading:
    """With their labels, where those are plain. Nothing that is wrong with labels matters here."""
    try:
        forms = forms_of(run)
        reading = reader.read_as(path, options_for(run, options), forms=forms, unsaid=OF_LABELS)
    except UserError:
        return read(run, path, options, labelled=False)
    if any(wording.LOSSES[Loss.ONE_SAMPLE] in each.dropped_rows for each in reading.sources):
        return read(run, path, options, labelled=False)
    reading = dataclasses.replace(reading, logs=_with_known_labels(reading, run))
    reading.log()
    return reading
