"""The computer's side of the messages that `NAME_verify.h` describes."""

import binascii
import collections
import json
import time
from typing import NamedTuple

from jaxhar.board.port import Port
from jaxhar.export import SensorSettings
from jaxhar_datasets.errors import UserError

_PATIENCE_S, _ASK_EVERY_S = 10.0, 0.5
_ADVICE = "So the link is at fault, and says nothing of the model. Check the cable and --baud."


class Message(NamedTuple):
    kind: str
    data: bytes


class Hello(NamedTuple):
    """What a firmware says of itself."""

    model_id: str
    sensor: SensorSettings
    has_sensor: bool


def _crc(text: str) -> str:
    return f"{binascii.crc_hqx(text.encode(), 0xFFFF):04x}"


def _line(kind: str, data: bytes = b"") -> str:
    text = f"{kind}{data.hex()}{2 * len(data):04x}"
    return text + _crc(text)


def _damage(missing: int, way: str) -> UserError:
    what = "a bit flipped"
    if missing:
        what = "a byte was dropped" if missing > 0 else "a byte was added"
    return UserError(f"On the way {way} the board, {what}. {_ADVICE}")


def _parsed(line: str) -> Message | None:
    if len(line) < 9 or _crc(line[:-4]) != line[-4:]:
        return None
    return Message(line[0], bytes.fromhex(line[1:-8]))


class Link:
    """Attributes:
    lengths: Of the data of each kind of message from the board, in bytes.
    """

    def __init__(self, port: Port) -> None:
        self.port, self.lengths = port, {"A": 4, "E": 4}
        self._waiting: collections.deque[str] = collections.deque()
        self._sent = 0

    def _next_line(self, seconds: float) -> str | None:
        until = time.perf_counter() + seconds
        while not self._waiting and time.perf_counter() < until:
            self._waiting.extend(self.port.read()[1])
        return self._waiting.popleft() if self._waiting else None

    def hello(self) -> Hello:
        """Asks again and again, since opening a port restarts many boards."""
        until, last = time.perf_counter() + _PATIENCE_S, ""
        while time.perf_counter() < until:
            self.port.write(f"\n{_line('?')}\n")
            again = time.perf_counter() + _ASK_EVERY_S
            while line := self._next_line(again - time.perf_counter()):
                if (message := _parsed(line)) and message.kind == "I":
                    self._settle()
                    return self._hello(message.data)
                last = line
        sent = f"It sent {last[:60]!a}" if last else "It sent nothing"
        raise UserError(
            f"The board on {self.port.name} does not answer. {sent}. Flash the export's Verify "
            "sketch, or a firmware with its NAME_verify.h, and check --baud."
        )

    def _settle(self) -> None:
        """Passes over the answers to any other hellos."""
        while self._next_line(_ASK_EVERY_S / 2):
            pass

    @staticmethod
    def _hello(data: bytes) -> Hello:
        settings, _, model_id = data[1:].decode(errors="replace").rpartition(" ")
        try:
            return Hello(model_id, SensorSettings(**json.loads(settings)), bool(data[0]))
        except (TypeError, ValueError):
            raise UserError(
                "The board's export is from a newer jaxhar. Upgrade this one."
            ) from None

    def _silence(self) -> UserError:
        if self.port.partial:
            return _damage(1, "from")
        self.port.write("\n")
        if self._next_line(_ASK_EVERY_S):
            return _damage(1, "to")
        return UserError(
            "The board has stopped answering. It may have crashed: give its stack 1 KiB to spare."
        )

    def _checked(self, line: str) -> Message:
        if not (message := _parsed(line)):
            misses = (9 + 2 * length - len(line) for length in self.lengths.values())
            raise _damage(min(misses, key=abs), "from")
        if message.kind == "E":
            raise _damage(self._sent - int.from_bytes(message.data), "to")
        return message

    def ask(self, kind: str, data: bytes = b"") -> tuple[int, list[Message]]:
        """The board's answer, and the messages that it sent before that."""
        self._sent = len(line := _line(kind, data))
        self.port.write(line + "\n")
        before: list[Message] = []
        while reply := self._next_line(_PATIENCE_S):
            if (message := self._checked(reply)).kind == "A":
                return int.from_bytes(message.data, signed=True), before
            before.append(message)
        raise self._silence()

    def listen(self, seconds: float) -> list[Message]:
        until, heard = time.perf_counter() + seconds, []
        while (left := until - time.perf_counter()) > 0:
            if line := self._next_line(left):
                heard.append(self._checked(line))
        return heard
