"""How to read new logs for a run."""

import dataclasses
import fnmatch

from jaxhar.data.sensors import describe
from jaxhar.runs.stored.run import Run
from jaxhar_datasets.files.options import ReadOptions, items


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
