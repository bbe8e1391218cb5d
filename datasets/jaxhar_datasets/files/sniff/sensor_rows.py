"""Tables in which a column says which sensor, or which device, each row is from."""

import re

import numpy as np

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.guessing import apps, names
from jaxhar_datasets.files.options import items
from jaxhar_datasets.files.problems import Question
from jaxhar_datasets.files.samples import Table, TextColumn
from jaxhar_datasets.files.sniff.levels import Levels
from jaxhar_datasets.files.sniff.survey import LogFile

_LEGEND = re.compile(
    r"([A-Za-z][A-Za-z ]+?)\s*[=:]\s*(\d+)\b|\b(\d+)\s*[=:]\s*([A-Za-z][A-Za-z ]+)"
)


def _legend(title: str, option: str) -> dict[str, str]:
    """Each code's sensor, from the option or from lines such as `Gyroscope = 1` above the table."""
    stated = {m[2] or m[3]: m[1] or m[4] for m in _LEGEND.finditer(title)}
    stated = {
        code: name for code, name in stated.items() if names.find_sensor(names.words(name))[0]
    }
    return stated | dict(item.partition("=")[::2] for item in items(option))


def _common(column: TextColumn) -> dict[str, int]:
    """The code of each text that more than one row has."""
    counts = np.bincount(column.codes, minlength=len(column.texts))
    return {text: code for code, text in enumerate(column.texts) if text and counts[code] > 1}


def _ask(values: np.ndarray, column: TextColumn) -> Question:
    sound = np.isfinite(values).all(axis=1)
    levels = {
        text: Levels.of([values[sound & (column.codes == code)]], 50)
        for text, code in _common(column).items()
        if np.count_nonzero(sound & (column.codes == code)) > 1
    }
    steadiness = {text: each.steady / max(each.length, 1e-9) for text, each in levels.items()}
    acc = max(levels, key=lambda text: (bool(levels[text].gravity_unit()), steadiness[text]))
    others = sorted(levels.keys() - {acc}, key=steadiness.__getitem__)
    return Question(
        f"its rows are from the sensors {listed(levels)}, and it does not say what they are. "
        "This is a guess from their values.",
        option="sensor_codes",
        value=",".join([f"{acc}=acc", *(f"{text}=gyro" for text in others[:1])]),
    )


def sensors(file: LogFile, table: Table) -> dict[str, str]:
    """The role of each sensor that is read, by its text; nothing if the rows are of one sensor."""
    bare = [signal for signal in file.columns.signals if signal.role == "axis"]
    if "sensor" not in table.text or not bare:
        return {}
    column = table.text["sensor"]
    legend = _legend(file.opened.content.title, file.entry.settings.sensor_codes)
    by_role: dict[str, str] = {}
    for text in filter(None, column.texts):
        name = legend.get(text, text)
        role = names.find_sensor(names.words(name))[0]
        role = apps.acc_role(file.app, name) if role == "acc" else role
        if role not in names.SIGNALS or names.is_uncalibrated(names.words(name)):
            continue
        if by_role.setdefault(role, text) != text:
            raise UserError(f"two of its sensors are of the kind '{text}'. Keep one to a file.")
    if not by_role and len(_common(column)) > 1:
        raise _ask(table.vectors[bare[0].indices], column)
    if "acc" in by_role:
        by_role.pop("linear", None)
    return {text: role for role, text in by_role.items()}


def devices(file: LogFile, table: Table) -> dict[str, str]:
    """Each device's placement, by its text. A bare number follows the column's name."""
    if "device" not in table.text:
        return {}
    lead = (names.words(file.columns.title(file.columns.single["device"])).split() or ["sensor"])[0]
    places = {
        text: lead + text if text.isdecimal() else names.words(text).replace(" ", "")
        for text in _common(table.text["device"])
    }
    return dict(sorted(places.items(), key=lambda item: item[1]))
