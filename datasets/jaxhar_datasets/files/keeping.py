"""What a run keeps of a reading, so that it can read its logs again, and new ones like them."""

import collections
from typing import Any

from jaxhar_datasets.files.description import Description
from jaxhar_datasets.files.reading import Reading
from jaxhar_datasets.files.rules.kept import Form, Kept
from jaxhar_datasets.files.saving import unstated
from jaxhar_datasets.recording import Recording

_OF_A_FORM = (
    *("rate_hz", "time_unit", "max_gap_s", "acc_unit", "acc_zero", "gyro_unit", "gravity"),
    *("acc_sign", "axes", "encoding", "decimal", "columns", "row_channels", "sensor_codes"),
    *("extra_channels", "pattern", "label_names"),
)
_MOST = 0.8  # of a form's files; the rest are exceptions


def _usual(each: list[dict[str, Any]]) -> dict[str, Any]:
    counts = collections.Counter(item for settings in each for item in settings.items())
    return {key: value for (key, value), count in counts.items() if count >= _MOST * len(each)}


def of(description: Description) -> Kept:
    given, found = collections.defaultdict(list), collections.defaultdict(list)
    for log in description.logs:
        for file in log.files:
            values = ((key, getattr(file.entry.settings, key)) for key in _OF_A_FORM)
            said = {key: value for key, value in values if value}
            if "=" not in said.get("label_names", "="):  # a file, which new logs may lack
                said["label_names"] = ",".join(f"{a}={b or ''}" for a, b in log.tags.names.items())
            given[file.form].append(said)
            found[file.form].append(unstated(log, file))
    forms = (Form(form, _usual(given[form]), _usual(found[form])) for form in given)
    return Kept(description.sheets, tuple(forms))


def mended(description: Description) -> tuple[str, ...]:
    """The logs that the description relabels, trims or turns; and the files that it ignores.

    What it does to most of the logs only says how the folder is laid out.
    """
    changed = [
        log.name
        for log in description.logs
        if log.tags.is_relabelled or log.settings.keep is not None or log.settings.axes
    ]
    ignored = [entry.name for entry in description.entries if entry.settings.ignore]
    few = (names for names in (changed, ignored) if 2 * len(names) < len(description.logs))
    return tuple(name for names in few for name in names)


def taken_apart(reading: Reading) -> tuple[str, ...]:
    """The classes whose logs the user has had cut into takes."""
    asked = {log.name for log in reading.description.logs if log.settings.takes == "split"}
    cut = {
        log.intervals[0].label for log in reading.logs if log.source in asked and _is_of_takes(log)
    }
    return tuple(sorted(cut))


def _is_of_takes(log: Recording) -> bool:
    return len({each.label for each in log.intervals}) == 1 < len(log.intervals)
