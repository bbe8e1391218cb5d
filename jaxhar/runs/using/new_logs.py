"""Reads new logs for a run, as the run's own logs of the same form were read."""

import dataclasses
import fnmatch
from pathlib import Path

from jaxhar.data.sensors import describe
from jaxhar.runs.stored import files
from jaxhar.runs.stored.run import Run
from jaxhar_datasets.files import Reading, reader
from jaxhar_datasets.files.options import ReadOptions, items


def _options_for(run: Run, given: ReadOptions) -> ReadOptions:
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


def read(run: Run, path: Path, options: ReadOptions, *, labelled: bool) -> Reading:
    """Flags, and the new logs' own description, win over what the run has kept."""
    forms = files.read_kept(run.workdir).forms
    reading = reader.read_as(path, _options_for(run, options), forms=forms, labelled=labelled)
    reading.log()
    return reading
