"""What apps write beside their samples: a phone's platform, and an experiment's pauses."""

import re
from pathlib import Path

from jaxhar_datasets.files.description import Basis, Entry, Fact, FileDescription
from jaxhar_datasets.files.guessing import apps, names
from jaxhar_datasets.files.text import cells, decoding, layout


def _find(folder: Path, *parts: str) -> Path | None:
    """A file beside the logs, in any usual letter case."""
    for part in parts:
        spellings = (folder / name for name in (part, part.capitalize(), part.upper()))
        if not (found := next(filter(Path.exists, spellings), None)):
            return None
        folder = found
    return folder if folder.is_file() else None


def _records(path: Path | None) -> list[dict[str, str]]:
    if not path:
        return []
    lines = next(decoding.blocks(path, "", 1 << 16), "").split("\n")
    separator = next((mark for mark in ";\t" if sum(line.count(mark) for line in lines) > 1), ",")
    rows = [row for line in lines if layout.filled(row := layout.split(line, separator)) > 1]
    return [dict(zip(map(names.words, rows[0]), row, strict=False)) for row in rows[1:]]


def acc_sign(file: FileDescription) -> Fact[str] | None:
    """`ios` where acceleration is known to be negated, and `android` where it only may be."""
    app, path, header = apps.called(file.app), file.entry.path, file.columns.header
    if app is apps.CORE_MOTION:
        return Fact("ios", Basis.FORMAT)
    is_open = False
    if app is apps.SENSOR_LOGGER:
        about = next(iter(_records(_find(path.parent, "metadata.csv"))), {})
        if about.get("standardisation", "").casefold() in ("true", "1"):
            return None
        if about.get("platform", "").casefold() in ("ios", "ipados", "watchos"):
            return Fact("ios", Basis.FILE)
        is_open = not about.get("platform") and not path.with_name("TotalAcceleration.csv").exists()
    if apps.hints_at_ios(app, header):
        return Fact("android", Basis.NAMES)
    return Fact("android", Basis.ASSUMED) if is_open else None


def pauses(entry: Entry) -> tuple[float, ...]:
    """When a phyphox experiment was resumed, by its own clock, which stops during a pause."""
    sheets = (path for name, path in entry.sheets.items() if names.words(name) == "metadata time")
    starts = []
    for event in _records(next(sheets, None) or _find(entry.path.parent, "meta", "time.csv")):
        time = event.get("experiment time", "").replace(",", ".")
        if event.get("event", "").casefold() == "start" and re.fullmatch(cells.PLAIN, time):
            starts.append(float(time))
    return tuple(starts[1:])
