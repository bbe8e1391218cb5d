"""Columns other than acceleration and rotation: their names as channels, and which are chosen."""

import fnmatch
import re

from jaxhar_datasets.files.description import EXTRA, Columns, Signal
from jaxhar_datasets.files.guessing import hints, names
from jaxhar_datasets.files.options import items
from jaxhar_datasets.files.text import cells
from jaxhar_datasets.recording import AXES


def _name(title: str, sensor: str) -> str:
    """`Pressure (hPa)` is `pressure`, `magX` is `mag_x`, and so is `X` in `Magnetometer.csv`."""
    text = names.words(re.sub(r"\s*[(\[].*", "", title))
    if text in AXES:
        lead = names.words(sensor) if names.find_sensor(names.words(sensor))[0] else ""
        text = f"{names.sensor_words(lead)} {text}".strip()
    text = hints.MAGNETIC.sub(lambda axis: f"mag {axis[1] or axis[2]}", text)
    return re.sub(r" (?=\d)", "", text).replace(" ", "_")


def names_of(columns: Columns, samples: list[list[str]], sensor: str) -> dict[int, str]:
    """A channel's name for each column of numbers. `sensor` is the name of the file."""
    taken = set(columns.single.values())
    return {
        index: _name(title, sensor) or f"column{index + 1}"
        for index, title in enumerate(columns.header)
        if index not in taken
        and names.meaning(title).role != "time"
        and any(map(cells.is_number, samples[index][:20]))
    }


def matches(item: str, name: str, title: str, index: int) -> bool:
    """Whether an item of the option, such as `mag_*` or `pressure=Baro`, chooses a column."""
    _, renames, column = item.rpartition("=")
    if renames and column == str(index + 1):
        return True
    texts = (name, title.casefold())
    return names.words(column) == names.words(title) != "" or any(
        fnmatch.fnmatchcase(text, column.casefold()) for text in texts
    )


def chosen(spare: dict[int, str], header: list[str], option: str) -> list[Signal]:
    """A signal for each column that the `extra_channels` option asks for."""
    found: dict[int, str] = {}
    for item in items(option):
        for index, name in spare.items():
            if matches(item, name, header[index], index):
                found.setdefault(index, item.rpartition("=")[0] or name)
    return [Signal((index,), EXTRA, placement=name) for index, name in found.items()]
