"""The Arduino sketch that prints an IMU's samples for `record`."""

import re
from pathlib import Path

from jaxhar.export import imus
from jaxhar.export.render import render
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import write_atomically


def write(folder: Path, imu: str) -> Path:
    if not (library := imus.named(imu).arduino):
        known = ", ".join(name for name, part in imus.IMUS.items() if part.arduino)
        raise UserError(
            f"There is a sketch for each of {known}, which have Arduino's own libraries. For the "
            f"{imu}, start from one of those, or use any sketch that prints a sample on each line."
        )
    if not re.fullmatch(r"\w[\w.-]*", name := folder.resolve().name, re.ASCII):
        raise UserError(f"Arduino can't open a sketch called '{name}'. Try --sketch=Record.")
    path, text = folder / f"{name}.ino", render("arduino/Record.ino", "har", library=library)
    if path.exists() and path.read_bytes().replace(b"\r\n", b"\n") != text.encode():
        raise UserError(f"{path} exists, and is left as it is. Give --sketch a new folder.")
    write_atomically(path, text)
    return path
