"""A serial port, or standard input, as lines of text."""

import contextlib
import os
import re
import sys
import time
from collections.abc import Iterator

import serial

from jaxhar_datasets.errors import UserError

BAUD = 115_200

_WAIT_S = 0.05
_CHUNK = 1 << 16
_LONGEST = 1 << 14  # bytes with no line end, which then count as a line


class GoneError(UserError):
    """The cable was pulled, or the input has ended."""


def find() -> str:
    """The only port on USB."""
    from serial.tools import list_ports  # it does not load on every system, such as Wine

    ports = [port for port in list_ports.comports() if port.vid is not None]
    if len(ports) == 1:
        return str(ports[0].device)
    if not ports:
        raise UserError("No board was found on USB. Plug it in, or name its port with --port.")
    found = "; ".join(f"{port.device} ({port.description})" for port in ports)
    raise UserError(f"There are several ports: {found}. Choose one with --port.")


class Lines:
    """Attributes:
    is_live: Whether lines come as they are made, so that their times of arrival mean something.
    partial: What has come of the next line.
    """

    name, is_live, partial = "standard input", False, b""

    def _bytes(self) -> bytes:
        if chunk := os.read(sys.stdin.fileno(), _CHUNK):
            return chunk
        if self.partial:
            return b"\n"
        raise GoneError("The input has ended.")

    def read(self) -> tuple[float, list[str]]:
        """The time, and any lines that have been completed since the last call."""
        chunk, now = self._bytes(), time.perf_counter()
        *lines, self.partial = re.split(rb"[\r\n]", self.partial + chunk)
        if len(self.partial) > _LONGEST:
            lines, self.partial = [*lines, self.partial], b""
        return now, [line.decode("utf-8-sig", errors="replace") for line in lines if line]


class Port(Lines):
    is_live = True

    def __init__(self, link: serial.Serial) -> None:
        self.name, self._link = str(link.port), link

    @contextlib.contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise GoneError(f"The board on {self.name} is gone. Was its cable pulled?") from error

    def _bytes(self) -> bytes:
        with self._plugged_in():
            return bytes(self._link.read(self._link.in_waiting or 1))

    def write(self, text: str) -> None:
        with self._plugged_in():
            self._link.write(text.encode())


@contextlib.contextmanager
def opened(name: str | None, baud: int = BAUD) -> Iterator[Port]:
    name = name or find()
    try:
        link = serial.Serial(name, baud, timeout=_WAIT_S, write_timeout=5, exclusive=True)
    except (OSError, ValueError) as error:
        raise UserError(
            f"The port {name} can't be opened: {error}. Close any serial monitor that has it. On "
            "Linux you must also be in the port's group, which is usually dialout."
        ) from None
    with link:
        yield Port(link)
