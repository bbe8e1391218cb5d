"""Tables in which a column says which sensor, or which device, each row is from."""

import dataclasses
import re

import numpy as np

from jaxhar_datasets.errors import UserError, listed
from jaxhar_datasets.files.meaning import apps, names, scales
from jaxhar_datasets.files.options import ReadOptions, items
from jaxhar_datasets.files.problems import Question
from jaxhar_datasets.files.reading import Source
from jaxhar_datasets.files.timing.stream import Stream

_LEGEND = re.compile(
    r"([A-Za-z][A-Za-z ]+?)\s*[=:]\s*(\d+)\b|\b(\d+)\s*[=:]\s*([A-Za-z][A-Za-z ]+)"
)


def _legend(title: str, options: ReadOptions) -> dict[str, str]:
    """Each code's sensor, from the option or from lines such as `Gyroscope = 1` above the table."""
    stated = {m[2] or m[3]: m[1] or m[4] for m in _LEGEND.finditer(title)}
    stated = {
        code: name for code, name in stated.items() if names.find_sensor(names.words(name))[0]
    }
    return stated | dict(item.partition("=")[::2] for item in items(options.sensor_codes))


def _part(stream: Stream, rows: np.ndarray, **meaning: str) -> Stream:
    part = dataclasses.replace(stream, signal=dataclasses.replace(stream.signal, **meaning))  # type: ignore[arg-type]
    part.keep(rows)
    return part


def _ask(stream: Stream, codes: np.ndarray, texts: list[str | None]) -> Question:
    levels = {
        text: scales.Levels.of([stream.values[codes == code]], 50)
        for code, text in enumerate(texts)
        if text and np.count_nonzero(codes == code) > 1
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


def by_sensor(stream: Stream, title: str, options: ReadOptions, source: Source) -> list[Stream]:
    """A stream for each kind of sensor. `title` is the text above the table."""
    column, legend = stream.text.pop("sensor"), _legend(title, options)
    found: dict[str, Stream] = {}
    unused = []
    for code, text in enumerate(column.texts):
        name = legend.get(text or "", text or "")
        role = names.find_sensor(names.words(name))[0]
        role = apps.acc_role(stream.app, name) if role == "acc" else role
        if role not in names.SIGNALS or names.is_uncalibrated(names.words(name)):
            unused.append(name)
        elif role in found:
            raise UserError(f"two of its sensors are of the kind '{text}'. Keep one to a file.")
        else:
            found[role] = _part(stream, column.codes == code, role=role)
    if not found:
        counts = np.bincount(column.codes, minlength=len(column.texts))
        if (
            sum(bool(text) and count > 1 for text, count in zip(column.texts, counts, strict=True))
            > 1
        ):
            raise _ask(stream, column.codes, column.texts)
        return [stream]
    if "acc" in found and "linear" in found:
        del found["linear"]
        unused.append("linear acceleration")
    source.unused_columns += [f"the rows of {name}" for name in unused if name]
    return list(found.values())


def by_device(stream: Stream, title: str) -> list[Stream]:
    """A stream for each device, placed at its name. `title` is the column's, for bare numbers."""
    column = stream.text.pop("device")
    lead = (names.words(title).split() or ["sensor"])[0]
    places = {
        code: lead + text if text.isdecimal() else names.words(text).replace(" ", "")
        for code, text in enumerate(column.texts)
        if text and np.count_nonzero(column.codes == code) > 1
    }
    return [
        _part(stream, column.codes == code, placement=place)
        for code, place in sorted(places.items(), key=lambda item: item[1])
    ]
