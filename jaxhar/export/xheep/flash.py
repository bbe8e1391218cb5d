"""Weights that stay in X-HEEP's external flash, and are copied to RAM one layer at a time."""

from typing import Any

import numpy as np

from jaxhar.export.c.constants import Fields, WeightsHeader
from jaxhar.export.render import render


class FlashConstants(WeightsHeader):
    """Each layer's arrays are one block of flash, and its pointers lead into one shared buffer.

    Attributes:
        blocks: The bytes of each layer's arrays, by the name of its struct.
    """

    ALLOWS_PARTS = False  # as each part would read the weights again

    def __init__(self) -> None:
        super().__init__()
        self.blocks: dict[str, bytes] = {}
        self._block = bytearray()

    @property
    def buffer_bytes(self) -> int:
        return max(map(len, self.blocks.values()))

    def __str__(self) -> str:
        words = {layer: np.frombuffer(block, "<u4") for layer, block in self.blocks.items()}
        head = render("xheep/flash.h", "", blocks=words, buffer_bytes=self.buffer_bytes)
        return f"{head}\n{super().__str__()}"

    def struct(self, kind: str, name: str, fields: Fields, about: str) -> None:
        self._block = bytearray()
        super().struct(kind, name, fields, about)
        if self._block:
            self.blocks[name] = bytes(self._block)

    def before(self, name: str) -> list[str]:
        read = f"jaxhar_flash_read({name}_flash, flash_buffer, sizeof {name}_flash)"
        return [f"if (!{read}) return -1;"] if name in self.blocks else []

    def _value(self, name: str, value: Any, indent: str) -> str:
        if not isinstance(value, np.ndarray):
            return super()._value(name, value, indent)
        start = len(self._block) // 4
        self._block += value.astype(value.dtype.newbyteorder("<")).tobytes()
        self._block += bytes(-len(self._block) % 4)
        return f"(const void *)(flash_buffer + {start})"
